"""Report on an attempt from a thread of its own, so that a call that hangs holds nothing back."""

import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress

from tracker.execution.live.attempt import Attempt
from tracker.execution.live.threads import meanwhile
from tracker.results import SHORT_RUN_SECONDS, Update

SECONDS_BETWEEN_UPDATES = 2.0
_POLL_SECONDS = 0.25
_BYTES_PER_SECOND = 2_000_000


def reporting(
    attempt: Attempt, send: Callable[[Update], None], is_wanted: Callable[[], bool] = lambda: True
) -> AbstractContextManager[None]:
    # The run's outcome is whole without its updates, and meets any lasting fault itself.
    def report(ended: threading.Event) -> None:
        due, is_short = 0.0, True
        with suppress(Exception):
            while not ended.wait(_POLL_SECONDS):
                if not is_wanted():
                    attempt.abandoned.set()
                    return
                if (is_short := is_short and _seems_short(attempt)) or time.monotonic() < due:
                    continue
                if update := attempt.update():
                    send(update)
                    due = time.monotonic() + _pause(update)

    return meanwhile(report)


def _seems_short(attempt: Attempt) -> bool:
    seconds = attempt.stopwatch.seconds
    return seconds < max(SECONDS_BETWEEN_UPDATES, SHORT_RUN_SECONDS * attempt.share_done)


def _pause(update: Update) -> float:
    """Longer for a large archive, whose designs are written whole each time."""
    record = update.outcome.record
    size = record.designs.values.nbytes if record else 0
    return max(SECONDS_BETWEEN_UPDATES, size / _BYTES_PER_SECOND)
