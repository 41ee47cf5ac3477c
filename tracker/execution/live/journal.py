"""Answer a run's calls from its log as far as that goes, and log the costly ones after it.

A call goes by the number of designs that the run had asked for before it. It is logged only if that
is far cheaper than making it again. So a log may have gaps, which a replay computes.
"""

import threading
from bisect import bisect_right
from collections import deque
from collections.abc import Sequence

import numpy as np

from structures.support.arrays import Floats
from tracker.execution.live.calls import Call, Unreplayable, restore, unpacked
from tracker.execution.live.stopwatch import Stopwatch
from tracker.problems.base import Built, Outputs
from tracker.results import LoggedBatch
from tracker.usercode.chance import Chance

_OTHER_DESIGNS = "the replay asked for other designs than were logged"
MOST_BYTES = 250_000_000
_BYTES_PER_SECOND = 1_000_000
_LEAST_SECONDS_PER_CALL = 0.002
_LEAST_SECONDS_IN_ALL = 0.5
_SECONDS_PER_PART = 0.25
_MOST_DEBT = 0.05
"""After quick calls, one that takes this many seconds starts the logging again."""


class Abandoned(BaseException):
    """Nobody waits for this run any more."""


class Journal:
    """Stands between a `Search` and its problem."""

    def __init__(
        self,
        built: Built,
        chance: Chance,
        stopwatch: Stopwatch,
        log: Sequence[LoggedBatch],
        abandoned: threading.Event,
    ) -> None:
        self._built, self._chance, self._stopwatch = built, chance, stopwatch
        self.lower, self.upper = built.evaluator.lower, built.evaluator.upper
        self._log = {logged.batch: logged for logged in log}
        self._starts = sorted(self._log)
        self._next, self._last_logged = 0, max(self._log, default=-1)
        self._is_divisible = bool(built.stages and built.stages.is_divisible)
        self._seconds_per_design = _SECONDS_PER_PART
        self._unsent: deque[Call] = deque()
        self._bytes = sum(len(logged.variables) + len(logged.outputs) for logged in log)
        self._bytes_per_call = 0
        self._bytes_per_design = self._credit = self._logged_seconds = 0.0
        self.replayed_seconds = 0.0
        self._abandoned = abandoned

    @property
    def is_replaying(self) -> bool:
        return self._next <= self._last_logged

    def evaluate(self, variables: Floats) -> tuple[Floats, Floats]:
        first, end, parts = self._next, self._next + len(variables), []
        try:
            while self._next < end:
                parts.append(self._next_part(variables[self._next - first :]))
                self._next += len(parts[-1][0])
        except Exception:
            self._next = end  # The algorithm may go on.
            raise
        outputs = parts[0] if len(parts) == 1 else tuple(map(np.vstack, zip(*parts, strict=True)))
        return self._built.answer(variables, outputs)

    def unsent(self) -> list[LoggedBatch]:
        """For any thread. Nothing until the log is worth keeping."""
        if self._logged_seconds + self.replayed_seconds < _LEAST_SECONDS_IN_ALL:
            return []
        return [self._unsent.popleft().packed() for _ in range(len(self._unsent))]

    def _next_part(self, rest: Floats) -> Outputs:
        """Of the first of these designs, or of all. A slow batch is so not lost as a whole."""
        if self._abandoned.is_set():
            raise Abandoned
        if logged := self._log.get(self._next):
            return self._replay(
                unpacked(logged), rest[: logged.size if self._is_divisible else None]
            )
        count = len(rest)
        if self.is_replaying:
            gap = self._starts[bisect_right(self._starts, self._next)] - self._next
            if gap < count and not self._is_divisible:
                raise Unreplayable(_OTHER_DESIGNS)
            count = min(count, gap)
        elif self._is_divisible and self._credit >= 0:
            count = max(1, round(_SECONDS_PER_PART / max(self._seconds_per_design, 1e-9)))
        return self._compute(rest[:count])

    def _replay(self, call: Call, variables: Floats) -> Outputs:
        if not np.array_equal(call.variables, variables):
            raise Unreplayable(_OTHER_DESIGNS)
        restore(self._chance, call.after)
        self.replayed_seconds += call.seconds
        return call.outputs

    def _compute(self, variables: Floats) -> Outputs:
        is_logged = self._credit >= 0 and self._bytes < MOST_BYTES and not self.is_replaying
        before = self._chance.states() if is_logged else {}
        start = self._stopwatch.seconds
        outputs = self._built.compute(variables)
        seconds = self._stopwatch.seconds - start
        self._seconds_per_design = seconds / len(variables)
        if is_logged:
            after = {key: now for key, now in self._chance.states().items() if now != before[key]}
            copies = tuple(part.copy() for part in outputs)
            before = {key: before[key] for key in after}
            self._note(Call(self._next, variables.copy(), copies, seconds, before, after))
        size = self._bytes_per_call + len(variables) * self._bytes_per_design
        cost = _LEAST_SECONDS_PER_CALL + size / _BYTES_PER_SECOND
        self._credit = max(self._credit + seconds - cost, -_MOST_DEBT)
        return outputs

    def _note(self, call: Call) -> None:
        self._unsent.append(call)
        self._logged_seconds += call.seconds
        for_designs, self._bytes_per_call = call.expected_bytes()
        self._bytes_per_design = for_designs / len(call.variables)
        self._bytes += for_designs + self._bytes_per_call
