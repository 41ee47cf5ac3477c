"""The least positive eigenvalues of K x = lambda B x for a batch of designs."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from structures.fem import lanczos, lanes
from structures.fem.lanes import WIDTH
from structures.fem.pattern import Pattern
from structures.fem.slicing import Slicer
from structures.fem.system import System, Work
from structures.support.arrays import Bools, Floats
from structures.support.jit import _SameTypes

_MOST_STEPS = 100

_least_eigenvalues = _SameTypes(lanczos._least_eigenvalues)


class Spectrum(NamedTuple):
    values: Floats
    """Shape (designs, modes), ascending. NaN where K is singular."""
    modes: Floats
    """Shape (designs, modes, free displacements), with x' K x = 1. No rows unless asked for."""
    is_sound: Bools


class EigenSolver:
    """For a pattern of two matrices, K and B. Give each thread its own."""

    def __init__(self, pattern: Pattern, floors: Any, coefficients: int, count: int) -> None:
        self._system, self._other = System.of(pattern, floors), pattern.matrices[1]
        self._basis, self._work = pattern.basis, Work.of(pattern.factor, coefficients)
        size = pattern.basis.shape[1]
        self._krylov = lanczos.Krylov(
            np.random.default_rng(0).standard_normal((count, size)),
            _blocks(_MOST_STEPS + 1, size),
            _blocks(count, size),
            lanes.allocate(size),
            _blocks(3, _MOST_STEPS),
        )

    def solve(
        self, coefficients: Floats, ceiling: Callable[[int], float], *, with_modes: bool
    ) -> Spectrum:
        """`ceiling` gives, for a design's row, a value above which none need be looked for."""
        designs, (count, size) = len(coefficients), self._krylov.starts.shape
        values, is_sound = np.empty((designs, count)), np.empty(designs, dtype=bool)
        modes = np.empty((designs if with_modes else 0, count, size))
        _least_eigenvalues(
            *(self._system, self._other, self._work, self._krylov),
            *(coefficients, values, modes, is_sound),
        )
        for row in np.flatnonzero(is_sound & np.isnan(values[:, -1])).tolist():
            values[row] = self._slicer.values(coefficients[row], count, ceiling(row))
            if with_modes:
                found = self._slicer.vectors(coefficients[row], values[row], self._krylov.starts)
                modes[row] = (self._basis @ found.T).T
        if with_modes:
            modes = np.take_along_axis(modes, values.argsort(kind="stable")[:, :, None], axis=1)
        values.sort()
        return Spectrum(values, modes, is_sound)

    @cached_property
    def _slicer(self) -> Slicer:
        return Slicer(self._system, self._other, len(self._work.coefficients))


def _blocks(count: int, rows: int) -> Floats:
    return lanes.allocate(count * rows).reshape(count, rows, WIDTH)
