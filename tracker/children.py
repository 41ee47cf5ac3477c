"""Child processes that cannot outlive their parent, however it ends, and nor can their own.

Messages are pickles on the child's standard input and output. The parent holds the only writing
end of the input, so the child sees it close even after a SIGKILL.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any, NoReturn, cast

_ONE_THREAD = ("OMP", "OPENBLAS", "MKL", "NUMBA")


class ChildLost(Exception):
    """The child process ended."""


class Child:
    """The parent's end. Runs `python -m module`, which opens a `Parent`."""

    def __init__(self, module: str, *, quiet: bool = False, hash_seed: int | None = None) -> None:
        environment = {**os.environ, **{f"{name}_NUM_THREADS": "1" for name in _ONE_THREAD}}
        environment["PYTHONPATH"] = os.pathsep.join(path or "." for path in sys.path)
        if hash_seed is not None:
            environment["PYTHONHASHSEED"] = str(hash_seed)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL if quiet else None,
            env=environment,
            # Ctrl-C in a terminal is then for the parent alone, which ends its children itself.
            start_new_session=True,
        )
        self._killing = threading.Lock()
        self._input = cast(IO[bytes], self._process.stdin)
        self._output = cast(IO[bytes], self._process.stdout)

    def send(self, message: Any) -> None:
        try:
            _write(self._input, message)
        except (OSError, ValueError):
            raise self._lost() from None

    def receive(self) -> Any:
        try:
            return pickle.load(self._output)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            raise self._lost() from None

    def kill(self) -> None:
        """With all that it has started."""
        with self._killing:
            if self._process.returncode is None:  # Else its id may be another's by now.
                _kill_family(self._process.pid)
                self._process.kill()
                self._process.wait()
        for pipe in (self._input, self._output):
            with suppress(OSError):
                pipe.close()

    def _lost(self) -> ChildLost:
        self.kill()
        code = self._process.returncode
        how = f"was ended by signal {-code}" if code < 0 else f"ended with exit code {code}"
        return ChildLost(f"the process {how}")


class Parent:
    """The child's end."""

    def __init__(self) -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        self._input, self._output = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        # Users' code may print or read: that must not touch the messages.
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        self._sending = threading.Lock()
        self.messages: SimpleQueue[Any] = SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def send(self, message: Any) -> None:
        try:
            with self._sending:
                _write(self._output, message)
        except BrokenPipeError:
            _exit()

    def _listen(self) -> None:
        try:
            while True:
                self.messages.put(pickle.load(self._input))
        finally:
            _exit()


def _exit() -> NoReturn:
    try:
        _kill_family(os.getpid())
    finally:
        os._exit(1)


def _kill_family(head: int) -> None:
    """Its descendants, and the orphans that are still in its process group, as it is itself."""
    import psutil

    descendants = []
    with suppress(psutil.Error):
        descendants = psutil.Process(head).children(recursive=True)
    if head != os.getpid():  # It must not live to take a killed simulator's end for an answer.
        _kill_group(head)
    for process in descendants:
        with suppress(psutil.Error):
            process.kill()
    if head == os.getpid():
        _kill_group(head)


def _kill_group(leader: int) -> None:
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


def _write(pipe: IO[bytes], message: Any) -> None:
    pickle.dump(message, pipe, protocol=pickle.HIGHEST_PROTOCOL)
    pipe.flush()
