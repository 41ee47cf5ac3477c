"""Find out whether a problem would still give what was logged, at the cost of one design or so."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import Any, TypeAlias

import numpy as np

from structures.support.arrays import Floats
from tracker.execution.live.calls import Call, Unreplayable, restore, unpacked
from tracker.problems.base import Built, Outputs
from tracker.results import LoggedBatch
from tracker.usercode.chance import Chance
from tracker.usercode.fingerprint import Fingerprint

Prepare: TypeAlias = Callable[[], AbstractContextManager[tuple[Built, Any, Chance]]]
_ROUNDING, _CHANGE = 1e-6, 1e-3
"""Relative. Answers that agree within the first, and miss the log by the second, have changed."""


def without_last_outage(log: Sequence[LoggedBatch]) -> Sequence[LoggedBatch]:
    """Answers that were all undefined at a log's end may be those of a simulator that was down."""

    def is_defined(end: int) -> Any:
        return np.isfinite(np.hstack(unpacked(log[end - 1]).outputs)).all(axis=1)

    end = len(log)
    while end and not is_defined(end).any():
        end -= 1
    began_earlier = 0 < end < len(log) and not is_defined(end)[-1]
    return log[: end - began_earlier]


def check_log(name: str, last: Call, prepare: Prepare) -> dict[str, str]:
    """Warnings by topic. `prepare` makes the problem as it is at the start of the run."""
    remarks = {}

    def afresh(designs: Floats) -> Outputs:
        with prepare() as (built, _, chance):
            restore(chance, last.before)
            before, outputs = _memory(built), built.compute(designs)
            if _memory(built) != before:
                remarks["memory"] = (
                    f"{name} keeps something between calls, which a replay does not restore. A "
                    "count or an exact cache does no harm. If its values depend on earlier calls, "
                    "a resumed run differs from an uninterrupted one."
                )
            return outputs

    if not _is_repeatable(last, afresh):
        remarks["unrepeatable"] = (
            f"{name} does not give the same values twice, so its log cannot be checked. The run "
            "goes on from it. If the problem has changed meanwhile, delete the run."
        )
    return remarks


def _is_repeatable(call: Call, afresh: Callable[[Floats], Outputs]) -> bool:
    """A problem that never gives the same twice has no one result, so its log is as good as any.

    One that agrees with itself and not with its log has changed, or remembers its calls.
    """
    # One design may come out differently alone, or be refused: noise is drawn by the batch.
    for count in dict.fromkeys([1, whole := len(call.variables)]):
        designs, logged = call.variables[:count], tuple(part[:count] for part in call.outputs)
        try:
            if _agree(first := afresh(designs), logged, 0):
                return True
            second = afresh(designs)
        except Exception:
            if count == whole:
                raise
            continue
        has_changed = _agree(first, second, _ROUNDING) and not _agree(first, logged, _CHANGE)
        if not (has_changed or _agree(first, second, 0)):
            return False
    raise Unreplayable(
        "the problem now gives other values than were logged, so it has changed or it remembers "
        "its earlier calls"
    )


def _agree(first: Outputs, second: Outputs, tolerance: float) -> bool:
    return all(
        a.shape == b.shape and np.allclose(a, b, rtol=tolerance, atol=0, equal_nan=True)
        for a, b in zip(first, second, strict=True)
    )


def _memory(built: Built) -> str:
    """All that the user's code can reach, but for the states of its generators."""
    return Fingerprint(built.stages and built.stages.subject, unseeded=lambda _: True).contents
