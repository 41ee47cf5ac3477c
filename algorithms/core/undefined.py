"""Solutions without an answer: an objective or a violation is NaN or infinite."""

from dataclasses import replace
from typing import Any

import numpy as np

from algorithms.core.population import Population
from structures.support.arrays import Floats, as_floats
from structures.support.errors import InputError
from structures.support.jit import compiled

UNDEFINED = 1e100
"""What such a solution violates each constraint by. Finite, so that sums and means stay numbers."""
_BITS_OF_INFINITY = np.float64(np.inf).view(np.uint64)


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


def with_undefined_marked(solutions: Population) -> Population:
    """For solutions whose arrays an algorithm may have changed without their total violation."""
    count = len(solutions)
    objectives = as_floats(solutions.objectives, "objectives").reshape(count, -1)
    violations = as_floats(solutions.violations, "violations").reshape(count, -1)
    defined = np.isfinite(objectives).all(axis=1) & (violations < np.inf).all(axis=1)
    if defined.all():
        return solutions
    total = as_floats(solutions.total_violation, "the total violation", 1)
    worst = UNDEFINED * max(violations.shape[1], 1)
    return replace(solutions, total_violation=np.where(defined, total, worst))


@compiled
def _are_ordinary(objectives: Floats, violations: Floats) -> bool:
    """Whether all values are finite, and no violation is negative."""
    values, bits = objectives.reshape(-1), violations.reshape(-1).view(np.uint64)
    faults = 0
    for index in range(len(values)):
        faults += not abs(values[index]) < np.inf
    # Read as whole numbers, NaN and all negative values lie above infinity: one quick test.
    highest = np.uint64(0)
    for index in range(len(bits)):
        highest = max(highest, bits[index])
    return faults == 0 and bool(highest < _BITS_OF_INFINITY)


@compiled
def _is_undefined(objectives: Floats, violation: Floats, row: int) -> bool:
    """For kernels, which may be handed solutions that did not come from `Search.evaluate`."""
    undefined = violation[row] != violation[row]
    for k in range(objectives.shape[1]):
        undefined |= not abs(objectives[row, k]) < np.inf
    return bool(undefined)
