"""A stiffness matrix for any coefficients, and its factor for `WIDTH` designs."""

from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse

from structures.fem import lanes, ldl
from structures.fem.lanes import WIDTH, if_at_least, load, multiply_add, splat, square_root, store
from structures.fem.pattern import Factor, Pattern, Rows, Terms, as_rows
from structures.fem.schedule import Schedule, make_schedule
from structures.support.arrays import Floats
from structures.support.errors import InputError
from structures.support.jit import compiled

# The least stiffness of any motion, as a part of the floors. A slender truss has motions that are
# far softer than any of its pivots.
_LEAST_STIFFNESS = 1e-3


class System(NamedTuple):
    factor: Factor
    stiffness: Terms
    floors: Rows
    """From the coefficients to the least pivots that are more than rounding."""
    to_displacements: Rows
    schedule: Schedule

    @classmethod
    def of(cls, pattern: Pattern, floors: Any) -> Self:
        """`floors` has a row for each free displacement."""
        by_unknown = sparse.csr_array(abs(pattern.basis).T @ floors)
        factor, stiffness = pattern.factor, pattern.matrices[0]
        schedule = make_schedule(factor, stiffness)
        return cls(factor, stiffness, as_rows(by_unknown), as_rows(pattern.basis), schedule)


class Work(NamedTuple):
    """Rows of `WIDTH` lanes."""

    coefficients: Floats
    lower: Floats
    diagonal: Floats
    unknowns: Floats
    displacements: Floats
    is_sound: Floats
    """One row: 1 where the matrix is positive definite, else 0."""

    @classmethod
    def of(cls, factor: Factor, coefficients: int) -> Self:
        unknowns = len(factor.column_starts) - 1
        return cls(*map(lanes.allocate, (coefficients, len(factor.rows), *[unknowns] * 3, 1)))


@compiled
def _factorise_designs(system: System, work: Work, coefficients: Floats, first: int) -> None:
    """The designs from `first` on. Lanes past the last repeat it."""
    packed, lower, diagonal, spare = work[:4]
    if coefficients.shape[1] != len(packed) or not 0 <= first < len(coefficients):
        raise InputError("the coefficients must have the shape of this system's.")
    for lane in range(WIDTH):
        design = coefficients[min(first + lane, len(coefficients) - 1)]
        for row in range(len(packed)):
            packed[row, lane] = design[row]
    factor, schedule, unloaded = system.factor, system.schedule, work.displacements
    if len(schedule.widths):
        for j in range(len(unloaded)):
            store(unloaded, j, splat(0.0))
        is_sound = ldl._eliminate(factor, schedule, packed, lower, diagonal, spare, unloaded)
    else:
        is_sound = ldl._factorise(factor, system.stiffness, packed, lower, diagonal, spare)
    if len(system.floors.values):
        ldl._multiply(system.floors, packed, spare)
        for j in range(len(diagonal)):
            is_sound = if_at_least(load(diagonal, j), load(spare, j), is_sound)
        is_sound = is_sound * _resists_every_motion(factor, work, spare)
    store(work.is_sound, 0, is_sound)


@compiled
def _resists_every_motion(factor: Factor, work: Work, floors: Floats) -> Any:
    """1 or 0. A small pivot can magnify the rounding in a mechanism's to above its floor.

    Irregular loads bring out the softest motion, and their work on it gives its stiffness.
    """
    moved, done, least = work.displacements, splat(0.0), splat(0.0)
    for j in range(len(moved)):
        store(moved, j, splat(np.sin(1.0 + j * j)) * square_root(load(floors, j)))
    ldl._forward(factor, work.lower, moved)
    for j in range(len(moved)):
        done = multiply_add(load(moved, j) / load(work.diagonal, j), load(moved, j), done)
    ldl._backward(factor, work.lower, work.diagonal, moved)
    for j in range(len(moved)):
        least = multiply_add(load(floors, j) * load(moved, j), load(moved, j), least)
    return if_at_least(done, splat(_LEAST_STIFFNESS) * least, splat(1.0))


@compiled
def _displacements(system: System, work: Work, loads: Floats) -> Floats:
    """Under each row of loads, where all lanes hold one factor."""
    starts, columns, values = system.to_displacements
    unknowns, moved = work.unknowns, np.empty_like(loads)
    for first in range(0, len(loads), WIDTH):
        count = min(WIDTH, len(loads) - first)
        unknowns.fill(0.0)
        for j in range(len(unknowns)):
            for entry in range(starts[j], starts[j + 1]):
                for lane in range(count):
                    unknowns[columns[entry], lane] += values[entry] * loads[first + lane, j]
        ldl._forward(system.factor, work.lower, unknowns)
        ldl._backward(system.factor, work.lower, work.diagonal, unknowns)
        ldl._multiply(system.to_displacements, unknowns, work.displacements)
        for lane in range(count):
            for j in range(len(unknowns)):
                moved[first + lane, j] = work.displacements[j, lane]
    return moved


def solve_factorised(factor: Factor, work: Work, right_side: Floats) -> Floats:
    """With the factor in the first lane."""
    work.unknowns[:] = right_side[:, None]
    ldl._forward(factor, work.lower, work.unknowns)
    ldl._backward(factor, work.lower, work.diagonal, work.unknowns)
    return np.array(work.unknowns[:, 0])
