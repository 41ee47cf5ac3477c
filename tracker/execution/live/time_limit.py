"""A run's time limit, inside its worker, which alone knows what time went on compiling."""

import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import NamedTuple

from tracker.execution.live.attempt import Attempt
from tracker.execution.live.threads import meanwhile
from tracker.results import Outcome

_SECONDS_BETWEEN_NOTICES = 0.5
_SECONDS_TO_SAVE = 60.0


class Notice(NamedTuple):
    """To the parent: kill this worker if no other message comes in time.

    Compiled code can keep every thread of ours from running.
    """

    seconds: float


class TimedOut(NamedTuple):
    """The worker's last message. Its parent is to kill it."""

    outcome: Outcome


def timeout_error(seconds: float) -> str:
    return f"TimeoutError: the run took more than the {seconds:g} s of --timeout, and was ended."


def limited(
    attempt: Attempt, seconds: float, send: Callable[[Notice | TimedOut], None]
) -> AbstractContextManager[None]:
    def watch(ended: threading.Event) -> None:
        while (left := seconds - attempt.stopwatch.seconds) > 0:
            send(Notice(left))
            if ended.wait(min(max(left, 0.01), _SECONDS_BETWEEN_NOTICES)):
                return
        send(Notice(_SECONDS_TO_SAVE))
        place = "".join(traceback.format_stack(sys._current_frames()[attempt.thread]))
        error = f"Traceback (most recent call last):\n{place}{timeout_error(seconds)}\n"
        send(TimedOut(attempt.failure(error)))

    send(Notice(seconds))
    return meanwhile(watch)
