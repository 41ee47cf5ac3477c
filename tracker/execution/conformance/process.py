"""The process that a check's runs take turns in. It is ended if an algorithm hangs."""

import os
import signal
import sys
import threading
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

from numba.core import event

from tracker.children import Child, ChildLost, Parent
from tracker.execution.conformance.watching import Observation, Watcher
from tracker.execution.job import Job


class Process:
    def __init__(self, timeout: float, hash_seed: int | None = None) -> None:
        self._timeout = timeout
        self._child = Child("tracker.execution.conformance.process", hash_seed=hash_seed)
        self._messages: SimpleQueue[Any] = SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def observe(self, job: Job) -> Observation:
        """Any message but an observation is a sign of life. The first says that the job began."""
        try:
            self._child.send(job)
            message = self._messages.get()
            while message is None:
                message = self._messages.get(timeout=self._timeout)
        except ChildLost as loss:
            message = loss
        except Empty:
            message = f"it neither evaluated anything nor returned for {self._timeout:g} s"
        if isinstance(message, Observation):
            return message
        return Observation(error=str(message), is_last=True)

    def close(self) -> None:
        process = self._child._process
        if process.returncode is None and hasattr(os, "killpg"):
            # Processes that the algorithm forked would live on, and keep the pipes open.
            with suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL)
        self._child.kill()

    def _listen(self) -> None:
        try:
            while True:
                self._messages.put(self._child.receive())
        except ChildLost as loss:
            self._messages.put(loss)


class _OurCompiling(event.Listener):  # type: ignore[misc]
    """The time that our own kernels take to compile is not held against the algorithm."""

    def __init__(self, parent: Parent) -> None:
        self._parent = parent

    def on_start(self, compiling: Any) -> None:
        home = str(compiling.data["dispatcher"].py_func.__module__)
        if home.startswith(("algorithms.", "structures.")):
            self._parent.send(None)

    on_end = on_start


def main() -> None:
    parent = Parent()
    event.register("numba:compile", _OurCompiling(parent))

    def report(observation: Observation) -> None:
        sys.stdout.flush()
        parent.send(observation)
        if observation.is_last:
            os._exit(0)

    while True:
        job = parent.messages.get()
        parent.send(None)
        report(Watcher(partial(parent.send, None), report).observe(job))


if __name__ == "__main__":
    main()
