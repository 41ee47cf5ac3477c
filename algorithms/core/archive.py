"""All feasible, mutually non-dominated solutions so far, and when each came and went."""

from typing import Any, TypeVar

import numpy as np

from algorithms.core.record import NEVER, Designs, Points
from algorithms.core.staircase import POINT, REJECTED, Staircase, insert
from algorithms.core.undefined import _is_undefined
from structures.support.arrays import Floats, Ints, as_count, as_floats
from structures.support.errors import InputError
from structures.support.jit import _SameTypes, compiled

Array = TypeVar("Array", bound=np.ndarray[Any, Any])
_INITIAL_CAPACITY = 256
_LAST_GENERATION = np.iinfo(np.int32).max


class Archive:
    """Holds no two points with equal objectives: the first one stays."""

    def __init__(self, objectives: int, variables: int, *, keep_all_designs: bool = False) -> None:
        self._width = as_count(objectives, "the number of objectives", 1)
        self._design_width = as_count(variables, "the number of variables")
        self._keep_all_designs = keep_all_designs
        self._count = self._size = self._design_count = 0
        self._objectives = np.empty((_INITIAL_CAPACITY, objectives))
        self._lifetimes = np.empty((_INITIAL_CAPACITY, 2), dtype=np.int32)
        self._staircase = Staircase.empty(_INITIAL_CAPACITY)
        self._around = np.empty((_INITIAL_CAPACITY + 2, 3))
        # Beyond two objectives there is no order to search, so the members are just listed.
        self._listed = np.empty(_INITIAL_CAPACITY, dtype=np.int32)
        self._designs = np.empty((_INITIAL_CAPACITY, variables))
        self._design_points = np.empty(_INITIAL_CAPACITY, dtype=np.int64)

    def __len__(self) -> int:
        return self._size

    def offer(
        self, objectives: Floats, variables: Floats, violation: Floats, generation: int
    ) -> None:
        """Admit those solutions that are feasible and that no member equals or dominates.

        A solution with a NaN violation, or an objective that is not finite, is infeasible.
        """
        violation = as_floats(violation, "the total violation", 1)
        offered = len(violation)
        objectives = as_floats(objectives, "objectives", (offered, self._width))
        variables = as_floats(variables, "variables", (offered, self._design_width))
        if (generation := as_count(generation, "generation")) > _LAST_GENERATION:
            raise InputError(f"generation must be at most {_LAST_GENERATION}, not {generation}.")
        if self._count + offered > len(self._objectives):
            self._grow_points(2 * (self._count + offered))
        if self._design_count + offered > len(self._designs):
            self._make_room_for_designs(offered)
        self._count, self._size, self._design_count = _offer(
            (objectives, variables, violation),
            (self._objectives, self._lifetimes, self._staircase, self._around, self._listed),
            (self._designs, self._design_points),
            (self._count, self._size, self._design_count),
            generation,
        )

    def members(self) -> tuple[Floats, Floats]:
        """Copies of the members' objectives and variables, by ascending first objective."""
        points = self._design_points[: self._design_count]
        rows = np.flatnonzero(self._lifetimes[points, 1] == NEVER)
        rows = rows[np.argsort(self._objectives[points[rows], 0], kind="stable")]
        return self._objectives.take(points[rows], axis=0), self._designs.take(rows, axis=0)

    def ranges(self) -> Floats:
        """The members' extent in each objective; zero while there are fewer than two."""
        if self._size < 2:
            return np.zeros(self._objectives.shape[1])
        if self._objectives.shape[1] == 2:
            return np.asarray(np.ptp(self._staircase.ends(), axis=0))
        return np.asarray(np.ptp(self._objectives[self._listed[: self._size]], axis=0))

    def contents(self) -> tuple[Points, Designs]:
        """Everything ever held at the end of a generation, and the designs that were kept."""
        entered, left = self._lifetimes[: self._count].T
        lasted = entered != left
        points = self._design_points[: self._design_count]
        kept = lasted[points] if self._keep_all_designs else left[points] == NEVER
        return (
            Points(self._objectives[: self._count][lasted], entered[lasted], left[lasted]),
            Designs(np.cumsum(lasted)[points[kept]] - 1, self._designs[: len(points)][kept]),
        )

    def _grow_points(self, capacity: int) -> None:
        if self._objectives.shape[1] == 2:
            self._staircase = self._staircase.grown(capacity)
            self._around = np.empty((capacity + 2, 3))
        else:
            self._listed = _with_capacity(self._listed, capacity)
        self._objectives = _with_capacity(self._objectives[: self._count], capacity)
        self._lifetimes = _with_capacity(self._lifetimes[: self._count], capacity)

    def _make_room_for_designs(self, wanted: int) -> None:
        points, designs = self._design_points[: self._design_count], self._designs
        kept = np.flatnonzero((self._lifetimes[points, 1] == NEVER) | self._keep_all_designs)
        self._design_count = len(kept)
        capacity = max(len(designs), 2 * (len(kept) + wanted))
        self._designs = _with_capacity(designs[kept], capacity)
        self._design_points = _with_capacity(points[kept], capacity)


def _with_capacity(rows: Array, capacity: int) -> Array:
    grown: Array = np.empty_like(rows, shape=(capacity, *rows.shape[1:]))
    grown[: len(rows)] = rows
    return grown


@_SameTypes
@compiled
def _offer(
    solutions: tuple[Floats, Floats, Floats],
    store: tuple[Floats, Ints, Staircase, Floats, Ints],
    design_store: tuple[Floats, Ints],
    counts: tuple[int, int, int],
    generation: int,
) -> tuple[int, int, int]:
    objectives, variables, violation = solutions
    points, lifetimes, staircase, around, listed = store
    designs, design_points = design_store
    count, size, design_count = counts
    for row in range(len(objectives)):
        if violation[row] > 0 or _is_undefined(objectives, violation, row):
            continue
        for k in range(points.shape[1]):
            points[count, k] = objectives[row, k]
        if points.shape[1] == 2:
            replaced = insert(staircase, points[count, 0], points[count, 1], count, around)
            for member in range(1, replaced + 1):
                lifetimes[int(around[member, POINT]), 1] = generation
        else:
            replaced = _insert_by_scan(listed, size, points, count, lifetimes, generation)
        if replaced == REJECTED:
            continue
        lifetimes[count, 0], lifetimes[count, 1] = generation, NEVER
        for j in range(designs.shape[1]):
            designs[design_count, j] = variables[row, j]
        design_points[design_count] = count
        count, size, design_count = count + 1, size + 1 - replaced, design_count + 1
    return count, size, design_count


@compiled
def _insert_by_scan(
    members: Ints, size: int, points: Floats, new: int, lifetimes: Ints, generation: int
) -> int:
    replaced = 0
    for position in range(size - 1, -1, -1):
        member = members[position]
        member_covers = new_covers = True
        for k in range(points.shape[1]):
            member_covers &= points[member, k] <= points[new, k]
            new_covers &= points[new, k] <= points[member, k]
        if member_covers:
            return REJECTED
        if new_covers:
            lifetimes[member, 1] = generation
            replaced += 1
            members[position] = members[size - replaced]
    members[size - replaced] = new
    return replaced
