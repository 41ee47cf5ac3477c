"""Answer a run's calls from its log as far as that goes, and log the costly ones after it.

A call is logged only if that is far cheaper than making it again. So a log may have gaps, which a
replay computes.
"""

import threading
from collections import deque
from collections.abc import Sequence

import numpy as np

from structures.support.arrays import Floats
from tracker.execution.live.calls import Call, Unreplayable, restore, unpacked
from tracker.execution.live.stopwatch import Stopwatch
from tracker.problems.base import Built, Outputs
from tracker.results import LoggedBatch
from tracker.usercode.chance import Chance

MOST_BYTES = 250_000_000
_BYTES_PER_SECOND = 1_000_000
_LEAST_SECONDS_PER_CALL = 0.002
_LEAST_SECONDS_IN_ALL = 0.5
_MOST_DEBT = 0.05
"""After quick calls, one that takes this many seconds starts the logging again."""


class Abandoned(BaseException):
    """Nobody waits for this run any more."""


class Journal:
    """Stands between a `Search` and its problem."""

    def __init__(
        self, built: Built, chance: Chance, stopwatch: Stopwatch, log: Sequence[LoggedBatch]
    ) -> None:
        self._built, self._chance, self._stopwatch = built, chance, stopwatch
        self.lower, self.upper = built.evaluator.lower, built.evaluator.upper
        self._log = {logged.batch: logged for logged in log}
        self._next, self._last_logged = 0, max(self._log, default=-1)
        self._unsent: deque[Call] = deque()
        self._bytes = sum(len(logged.variables) + len(logged.outputs) for logged in log)
        self._bytes_per_design = self._credit = self._logged_seconds = 0.0
        self.replayed_seconds = 0.0
        self.abandoned = threading.Event()

    @property
    def is_replaying(self) -> bool:
        return self._next <= self._last_logged

    def evaluate(self, variables: Floats) -> tuple[Floats, Floats]:
        if self.abandoned.is_set():
            raise Abandoned
        logged = self._log.get(batch := self._next)
        if logged is None:
            self._next += 1  # Even if it raises: the algorithm may go on.
            outputs = self._compute(batch, variables)
        else:
            outputs = self._replay(unpacked(logged), variables)
            self._next += 1
        return self._built.answer(variables, outputs)

    def unsent(self) -> list[LoggedBatch]:
        """For any thread. Nothing until the log is worth keeping."""
        if self._logged_seconds + self.replayed_seconds < _LEAST_SECONDS_IN_ALL:
            return []
        return [self._unsent.popleft().packed() for _ in range(len(self._unsent))]

    def _replay(self, call: Call, variables: Floats) -> Outputs:
        if not np.array_equal(call.variables, variables):
            raise Unreplayable("the replay asked for other designs than were logged")
        restore(self._chance, call.after)
        self.replayed_seconds += call.seconds
        return call.outputs

    def _compute(self, batch: int, variables: Floats) -> Outputs:
        is_logged = self._credit >= 0 and self._bytes < MOST_BYTES
        before = self._chance.states() if is_logged else {}
        start = self._stopwatch.seconds
        outputs = self._built.compute(variables)
        seconds = self._stopwatch.seconds - start
        if is_logged:
            after = {key: now for key, now in self._chance.states().items() if now != before[key]}
            copies = tuple(part.copy() for part in outputs)
            before = {key: before[key] for key in after}
            self._note(Call(batch, variables.copy(), copies, seconds, before, after))
        cost = _LEAST_SECONDS_PER_CALL + len(variables) * self._bytes_per_design / _BYTES_PER_SECOND
        self._credit = max(self._credit + seconds - cost, -_MOST_DEBT)
        return outputs

    def _note(self, call: Call) -> None:
        self._unsent.append(call)
        self._logged_seconds += call.seconds
        self._bytes += (size := call.expected_bytes())
        self._bytes_per_design = size / len(call.variables)
