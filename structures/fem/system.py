"""A stiffness matrix for any coefficients, and its factor for `WIDTH` designs."""

from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse

from structures.fem import lanes, ldl
from structures.fem.lanes import WIDTH, if_at_least, load, store
from structures.fem.pattern import Factor, Pattern, Rows, Terms, as_rows
from structures.support.arrays import Floats
from structures.support.errors import InputError
from structures.support.jit import compiled


class System(NamedTuple):
    factor: Factor
    stiffness: Terms
    floors: Rows
    """From the coefficients to the least pivots that are more than rounding."""
    to_displacements: Rows

    @classmethod
    def of(cls, pattern: Pattern, floors: Any) -> Self:
        """`floors` has a row for each free displacement."""
        by_unknown = sparse.csr_array(abs(pattern.basis).T @ floors)
        return cls(pattern.factor, pattern.matrices[0], as_rows(by_unknown), as_rows(pattern.basis))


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
def factorise_designs(system: System, work: Work, coefficients: Floats, first: int) -> None:
    """The designs from `first` on. Lanes past the last repeat it."""
    packed, lower, diagonal, spare = work[:4]
    if coefficients.shape[1] != len(packed) or not 0 <= first < len(coefficients):
        raise InputError("the coefficients must have the shape of this system's.")
    for lane in range(WIDTH):
        design = coefficients[min(first + lane, len(coefficients) - 1)]
        for row in range(len(packed)):
            packed[row, lane] = design[row]
    is_sound = ldl.factorise(system.factor, system.stiffness, packed, lower, diagonal, spare)
    if len(system.floors.values):
        ldl.multiply(system.floors, packed, spare)
        for j in range(len(diagonal)):
            is_sound = if_at_least(load(diagonal, j), load(spare, j), is_sound)
    store(work.is_sound, 0, is_sound)


def solve_factorised(factor: Factor, work: Work, right_side: Floats) -> Floats:
    """With the factor in the first lane."""
    work.unknowns[:] = right_side[:, None]
    ldl.forward(factor, work.lower, work.unknowns)
    ldl.backward(factor, work.lower, work.diagonal, work.unknowns)
    return np.array(work.unknowns[:, 0])
