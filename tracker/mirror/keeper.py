"""Run a program that knows nothing of us, and end it with all its workers when we end.

This file runs as a process in between. We hold the only writing end of its input, so it sees that
close even after a SIGKILL.
"""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import IO

import psutil


def start(
    command: Sequence[str], environment: Mapping[str, str], output: IO[bytes]
) -> subprocess.Popen[bytes]:
    """The keeper, which ends with the program's exit code."""
    return subprocess.Popen(
        [sys.executable, "-P", __file__, *command],
        stdin=subprocess.PIPE,
        stdout=output,
        stderr=output,
        env=environment,
        start_new_session=True,
    )


def stop(keeper: subprocess.Popen[bytes]) -> None:
    _kill_family(keeper.pid)
    keeper.communicate()


def _kill_family(leader: int) -> None:
    with suppress(psutil.NoSuchProcess):
        for process in psutil.Process(leader).children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                process.kill()
    if sys.platform != "win32":
        # The group also holds workers whose parent has died, or that started just now.
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)


def _watch() -> None:
    os.read(0, 1)
    _kill_family(os.getpid())


if __name__ == "__main__":
    program = subprocess.Popen(sys.argv[1:], stdin=subprocess.DEVNULL)
    threading.Thread(target=_watch, daemon=True).start()
    code = program.wait()
    sys.exit(code if code >= 0 else 128 - code)
