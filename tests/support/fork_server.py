"""Import once what a kind of program needs, and fork a process for each request. See `forks`.

Arguments: the kind, and the descriptor of a listening socket. It ends when its input closes.
"""

import gc
import json
import os
import runpy
import select
import signal
import socket
import sys
from contextlib import suppress
from importlib import import_module

_SOLVING = (
    "tracker.execution.job",
    "tracker.problems.declaration",
    "algorithms.truss.problem",
    "algorithms.truss.design_problem",
)
_STORING = ("tracker.cli", "tracker.execution.runner", "alembic.command", "psycopg")
_DIALECTS = ("sqlalchemy.dialects.sqlite", "sqlalchemy.dialects.postgresql")
_REPORTING = ("pandas", "scipy.stats", "rich.console", "rich.table")
# Never pymoo: a run records its version only if it is imported.
IMPORTS = {
    "worker": _SOLVING,
    "dask": (*_SOLVING, "distributed.cli.dask_scheduler", "distributed.cli.dask_worker"),
    "command": (*_SOLVING, *_STORING, *_DIALECTS, *_REPORTING),
    "mirror": (*_STORING, *_DIALECTS, *_REPORTING, "tracker.mirror.summary", "matplotlib.figure"),
}
# Drawing would take most of a sync's time. A command that starts `afresh` draws the real ones.
QUICK_SUMMARIES = (
    ("tracker.reporting.figures.indicators", "profile_figure", lambda *_: None),
    ("tracker.reporting.figures.style", "save", lambda _, path: path.touch()),
    ("tracker.reporting.report", "render_report", lambda *_: "<html>"),
)


def prepare(kind):
    gc.disable()
    for module in IMPORTS[kind]:
        import_module(module)
    if kind == "mirror":
        import_module("tracker.mirror.library").import_mlflow()
        import_module("mlflow.store.tracking.sqlalchemy_store")
        for module, name, stand_in in QUICK_SUMMARIES:
            setattr(import_module(module), name, stand_in)
    else:
        # Numba imports the other half of itself when the first kernel is called.
        import_module("numba.core.registry").cpu_target.target_context.refresh()
    if kind == "worker":
        load_kernels()
    gc.freeze()
    gc.set_threshold(50_000)
    gc.enable()


def load_kernels():
    """Those of most tests' studies, which each worker would otherwise read from Numba's cache."""
    import numpy as np

    from algorithms import Search
    from algorithms.base import optimise
    from algorithms.core.problem import Preference
    from algorithms.r_woa import RWoa
    from algorithms.truss.problem import TrussProblem
    from structures.benchmarks import benchmark_truss

    problem = TrussProblem(benchmark_truss("10-bar"), discrete=False)
    preference = Preference(np.ones((1, 2)), np.full(2, 0.5))
    optimise(RWoa(), Search(problem, preference, population_size=8, generations=2, seed=1))


def serve(kind, listener):
    """Returns only in a forked process, with its connection."""
    is_prepared = False
    while sys.stdin not in select.select([sys.stdin, listener], [], [])[0]:
        if not is_prepared:
            prepare(kind)
            is_prepared = True
        connection, _ = listener.accept()
        if not os.fork():
            listener.close()
            return connection
        connection.close()
        reap()
    reap()
    os._exit(0)


def reap():
    with suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass


def supervise(connection):
    """Answer with a new process's id, and later its exit code. Returns only in that process."""
    streams = socket.recv_fds(connection, 1, 3)[1]
    with connection.makefile("rb") as lines:
        request = json.loads(lines.readline())
    if not (pid := os.fork()):
        take_on(request, streams)
        connection.sendall(os.getpid().to_bytes(4))
        connection.close()
        return request
    for stream in streams:
        os.close(stream)
    code = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    with suppress(OSError):
        connection.sendall(code.to_bytes(4, signed=True))
    os._exit(0)


def take_on(request, streams):
    """All that a new interpreter would have from its parent, or of its own."""
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
        os.close(stream)
    sys.stdin, sys.stdout = (os.fdopen(n, mode, closefd=False) for n, mode in enumerate("rw"))
    if request["new_session"]:
        os.setsid()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    os.chdir(request["folder"])
    os.environ.clear()
    os.environ.update(request["environment"])
    sys.path[:] = dict.fromkeys([*request["path"], *sys.path])
    sys.modules["numpy"].random.seed()  # `random` and Numba notice a fork themselves.


def run(command):
    if command[1:3] == ["-P", "-m"]:
        sys.argv = command[3:]
        runpy.run_module(command[3], run_name="__main__", alter_sys=True)
    else:
        sys.argv = command
        runpy.run_path(command[0], run_name="__main__")


if __name__ == "__main__":
    connection = serve(sys.argv[1], socket.socket(fileno=int(sys.argv[2])))
    request = supervise(connection)
    import_module("tests.support.forks").fork_the_trackers_children()
    run(request["command"])
