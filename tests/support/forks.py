"""Start our programs by forking a server that has done their imports, which take seconds each time.

They are real processes with their own pipes, folder, environment and signals. But they are not
their starter's children, and those of one kind share a hash seed. A test about either, or about
what is imported, starts them `afresh`. With TRACKER_TEST_AFRESH set, and off Linux, all tests do.
"""

import inspect
import json
import os
import select
import socket
import subprocess
import sys
import tempfile
import weakref
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from pathlib import Path
from types import SimpleNamespace

from tests.support.fork_server import IMPORTS

_ROOT = Path(__file__).parents[2]
_SERVERS = "TRACKER_TEST_FORK_SERVERS"
_READ_AT_START = ("PYTHON", "NUMBA_", "NPY_", "LC_", "LANG", "HOME", "TMPDIR", "TZ")
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
_FORKS_OPTIONS = {"stdin", "stdout", "stderr", "text", "env", "cwd", "start_new_session"}
_MODULES = {"tracker.execution.worker": "worker", "tracker.mirror.follower": "mirror"}
_is_afresh = ContextVar("is_afresh", default=False)


@contextmanager
def fork_servers():
    """One of each kind for all of pytest's processes. Each imports nothing until it is needed."""
    if _SERVERS in os.environ or os.environ.get("TRACKER_TEST_AFRESH") or sys.platform != "linux":
        yield
        return
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="tracker-forks-"))
        for kind in IMPORTS:
            with socket.create_server(f"{folder}/{kind}", family=socket.AF_UNIX) as listener:
                number = listener.fileno()
                server = subprocess.Popen(
                    [sys.executable, "-m", "tests.support.fork_server", kind, str(number)],
                    stdin=subprocess.PIPE,
                    pass_fds=[number],
                    cwd=_ROOT,
                    env=os.environ | (_ONE_THREAD if kind in ("worker", "mirror") else {}),
                    start_new_session=True,
                )
            stack.enter_context(server)
        os.environ[_SERVERS] = json.dumps([folder, _start_settings(os.environ)])
        stack.callback(os.environ.pop, _SERVERS)
        yield


def fork_the_trackers_children():
    """Workers and mirrors. `tracker check` sets its processes' hash seeds, so they start anew."""
    from tracker import children

    children.subprocess = SimpleNamespace(**{**vars(subprocess), "Popen": popen})


@contextmanager
def afresh():
    """Meanwhile, this thread starts new interpreters, as do they."""
    token = _is_afresh.set(True)
    try:
        yield
    finally:
        _is_afresh.reset(token)


def popen(command, unless_forked=None, **options):
    """As `subprocess.Popen`, to which it leaves whatever a fork would not do alike.

    `unless_forked` holds options that only a new interpreter needs.
    """
    command = list(map(str, command))
    environment = options.get("env") or os.environ
    folder, settings = json.loads(environment.get(_SERVERS, "[null, null]"))
    kind = not _is_afresh.get() and _kind(command)
    if kind and options.keys() <= _FORKS_OPTIONS and settings == _start_settings(environment):
        return _Forked(f"{folder}/{kind}", command, **options)
    return subprocess.Popen(command, **(unless_forked or {}) | options)


def _kind(command):
    program = Path(command[0]).name
    if program == "tracker":
        return "mirror" if {"mlflow", "ui"} & set(command) else "command"
    return "dask" if program == "dask" else _MODULES.get(command[-1])


def _start_settings(environment):
    names = {name for name in environment if name.startswith(_READ_AT_START)}
    return {name: environment[name] for name in names - {"PYTHONPATH", *_ONE_THREAD}}


class _Forked(subprocess.Popen):
    def __init__(self, server, command, **options):
        self._line = socket.socket(socket.AF_UNIX)
        weakref.finalize(self, self._line.close)
        super().__init__(command, executable=server, **options)

    def _execute_child(self, *arguments):
        given = inspect.signature(super()._execute_child).bind(*arguments).arguments
        environment = dict(given["env"] or os.environ)
        request = {
            "command": self.args,
            "folder": str(given["cwd"] or Path.cwd()),
            "environment": environment,
            "path": [path for path in environment.get("PYTHONPATH", "").split(os.pathsep) if path],
            "new_session": given["start_new_session"],
        }
        ends = (given[name] for name in ("p2cread", "c2pwrite", "errwrite"))
        self._line.connect(given["executable"])
        socket.send_fds(self._line, [b" "], [n if fd < 0 else fd for n, fd in enumerate(ends)])
        self._line.sendall(json.dumps(request).encode() + b"\n")
        self.pid = int.from_bytes(self._line.recv(4, socket.MSG_WAITALL))
        assert 0 < self.pid < 2**22 + 1, "the fork server failed"
        pipes = ("p2cread", "p2cwrite", "c2pread", "c2pwrite", "errread", "errwrite")
        self._close_pipe_fds(*map(given.get, pipes))

    def poll(self):
        return self._exit_code(0)

    def wait(self, timeout=None):
        if self._exit_code(timeout) is None:
            raise subprocess.TimeoutExpired(self.args, timeout)
        return self.returncode

    def _exit_code(self, timeout):
        (watcher := select.poll()).register(self._line, select.POLLIN)
        if watcher.poll(timeout and max(timeout, 0) * 1000):
            # Only peeked at, since several threads may wait.
            code = self._line.recv(4, socket.MSG_PEEK)
            assert code, "the fork server failed"
            self.returncode = int.from_bytes(code, signed=True)
        return self.returncode
