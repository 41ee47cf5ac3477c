"""Find out whether a problem would still give what was logged, at the cost of one design or so."""

from collections.abc import Callable

import numpy as np

from structures.support.arrays import Floats
from tracker.execution.live.calls import Call, Unreplayable
from tracker.problems.base import Outputs


def is_repeatable(call: Call, afresh: Callable[[Floats], Outputs]) -> bool:
    """`afresh` evaluates designs on a new copy of the problem, with the chance that `call` had.

    A problem that never gives the same twice has no one result to end with, so its log is as good
    as any. One that agrees with itself and not with its log has changed, or remembers its calls.
    """
    # One design may come out differently alone, or be refused: noise is drawn by the batch.
    for count in dict.fromkeys([1, whole := len(call.variables)]):
        designs = call.variables[:count]
        try:
            first = afresh(designs)
            if _are_equal(first, tuple(part[:count] for part in call.outputs)):
                return True
            if not _are_equal(first, afresh(designs)):
                return False
        except Exception:
            if count == whole:
                raise
    raise Unreplayable(
        "the problem now gives other values than were logged, so it has changed or it remembers "
        "its earlier calls"
    )


def _are_equal(first: Outputs, second: Outputs) -> bool:
    return all(np.array_equal(a, b, equal_nan=True) for a, b in zip(first, second, strict=True))
