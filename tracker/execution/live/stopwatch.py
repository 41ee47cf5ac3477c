"""The time that a run has taken. Any thread may read it."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from numba.core import event


class Stopwatch(event.Listener):  # type: ignore[misc]
    """It stands still while the run's thread compiles or loads kernels."""

    def __init__(self) -> None:
        self._thread, self._depth = 0, 0
        self._reading: tuple[float, float | None] = (0.0, None)
        """Seconds so far, and since when more are being added. Replaced whole, never changed."""

    @property
    def seconds(self) -> float:
        seconds, since = self._reading
        return seconds if since is None else seconds + time.perf_counter() - since

    @contextmanager
    def running(self) -> Iterator[None]:
        self._thread = threading.get_ident()
        self._reading = (self.seconds, time.perf_counter())
        try:
            with event.install_listener("numba:compiler_lock", self):
                yield
        finally:
            self._reading = (self.seconds, None)

    def on_start(self, _: object) -> None:
        self._step(+1)

    def on_end(self, _: object) -> None:
        self._step(-1)

    def _step(self, change: int) -> None:
        if threading.get_ident() == self._thread:
            self._depth += change
            self._reading = (self.seconds, None if self._depth else time.perf_counter())
