"""A worker process as its parent sees it: it passes on updates, and can be ended in mid-run."""

import socket
import threading
from collections.abc import Callable
from contextlib import nullcontext

from tracker.children import Child, ChildLost
from tracker.execution.job import Job
from tracker.execution.live.threads import meanwhile
from tracker.execution.live.time_limit import Notice, TimedOut, timeout_error
from tracker.results import Outcome, Update

_GRACE_SECONDS = 2.0
_POLL_SECONDS = 0.25


class Worker:
    def __init__(self) -> None:
        self._child = Child("tracker.execution.worker")
        self.is_alive = True

    def kill(self) -> None:
        self.is_alive = False
        self._child.kill()

    def run(
        self,
        job: Job,
        on_update: Callable[[Update], None],
        is_wanted: Callable[[], bool] = lambda: True,
    ) -> Outcome:
        """Raises `ChildLost` if the process ends, unless that is for the job's time limit."""
        guard = _Guard(self.kill, is_wanted)
        try:
            with meanwhile(guard.count_down) if job.timeout else nullcontext():
                self._child.send(job)
                while not isinstance(message := self._child.receive(), Outcome):
                    if isinstance(message, TimedOut):
                        self.kill()
                        return message.outcome
                    if isinstance(message, Notice):
                        guard.seconds_left = message.seconds + _GRACE_SECONDS
                    else:
                        on_update(message)
                return message
        except BaseException as error:
            self.kill()
            if isinstance(error, ChildLost) and guard.has_expired and job.timeout:
                return Outcome(error=timeout_error(job.timeout), host=socket.gethostname())
            raise


class _Guard:
    """Counts down in steps, so that time in which this process was suspended does not count."""

    def __init__(self, kill: Callable[[], None], is_wanted: Callable[[], bool]) -> None:
        self._kill, self._is_wanted = kill, is_wanted
        self.seconds_left, self.has_expired = float("inf"), False

    def count_down(self, ended: threading.Event) -> None:
        while not ended.wait(_POLL_SECONDS):
            self.seconds_left -= _POLL_SECONDS
            self.has_expired = self.seconds_left < 0
            if self.has_expired or not self._is_wanted():
                self._kill()
                return
