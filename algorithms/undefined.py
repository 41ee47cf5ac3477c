"""Solutions without an answer: an objective or a violation is NaN or infinite."""

from typing import Any

import numpy as np

from algorithms.population import Population
from structures.arrays import Floats, as_floats
from structures.errors import InputError
from structures.jit import compiled

UNDEFINED = 1e100
"""What such a solution violates each constraint by. Finite, so that sums and means stay numbers."""


def checked_solutions(variables: Floats, answer: Any, typical: Floats) -> Population:
    """A problem's `answer` as a population in which every value is finite.

    An undefined solution gets the worst objectives of the others or, if there are none, of the
    rows of `typical`. That leaves the ranges that the ranking divides by as they are.
    """
    try:
        objectives, violations = answer
    except (TypeError, ValueError):
        raise InputError("a problem must return its objectives and its violations.") from None
    count = len(variables)
    objectives = as_floats(objectives, "the problem's objectives", (count, typical.shape[1]))
    violations = as_floats(violations, "the problem's violations", 2)
    if len(violations) != count:
        raise InputError(f"the problem gave {len(violations)} rows of violations, not {count}.")
    if not violations.size:
        violations = np.zeros((count, 1))  # An undefined solution needs one to violate.
    if not _are_ordinary(objectives, violations):
        objectives, violations = objectives.copy(), np.clip(violations, 0, None)
        defined = np.isfinite(objectives).all(axis=1) & np.isfinite(violations).all(axis=1)
        objectives[~defined] = (objectives[defined] if defined.any() else typical).max(axis=0)
        violations[~defined] = UNDEFINED
    return Population(variables, objectives, violations, np.add.reduce(violations, axis=1))


@compiled
def _are_ordinary(objectives: Floats, violations: Floats) -> bool:
    """Whether all values are finite, and no violation is negative."""
    values, excesses = objectives.reshape(-1), violations.reshape(-1)
    faults = 0
    for index in range(len(values)):
        faults += not abs(values[index]) < np.inf
    for index in range(len(excesses)):
        faults += not ((excesses[index] >= 0) & (excesses[index] < np.inf))
    return faults == 0


@compiled
def _is_undefined(objectives: Floats, violation: Floats, row: int) -> bool:
    """For kernels, which may be handed solutions that did not come from `Search.evaluate`."""
    undefined = violation[row] != violation[row]
    for k in range(objectives.shape[1]):
        undefined |= not abs(objectives[row, k]) < np.inf
    return bool(undefined)
