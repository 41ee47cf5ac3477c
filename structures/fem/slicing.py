"""Eigenvalues by counting: K - s B has a negative pivot for each one between 0 and s.

This is slower than Lanczos' method, but no cluster of eigenvalues can hold it up.
"""

from typing import Any

import numpy as np
from scipy import sparse

from structures.fem.lanes import WIDTH
from structures.fem.pattern import Terms, as_terms, lines_of
from structures.fem.schedule import make_schedule
from structures.fem.system import System, Work, _factorise_designs, solve_factorised
from structures.support.arrays import Floats

_RANGE = 1e-30
_ROUNDS = 16
"""Each divides the range of logarithms by `WIDTH + 1`, which leaves 4e-14."""


class Slicer:
    def __init__(self, system: System, other: Terms, coefficients: int) -> None:
        self._terms = stiffness, _ = system.stiffness, other
        both = as_terms(
            len(other.starts) - 1,
            np.concatenate([lines_of(stiffness), lines_of(other)]),
            np.concatenate([stiffness.places, other.places]),
            np.concatenate([stiffness.coefficients, other.coefficients + coefficients]),
            np.concatenate([stiffness.values, other.values]),
        )
        self._shifted = system._replace(stiffness=both, schedule=make_schedule(system.factor, both))
        self._work = Work.of(system.factor, 2 * coefficients)

    def values(self, design: Floats, count: int, ceiling: float) -> Floats:
        """Infinite for those above the ceiling."""
        values = np.full(count, np.inf)
        for mode in range(min(count, int(self._counts(design, np.array([ceiling]))[0]))):
            low, high = _RANGE * ceiling, ceiling
            for _ in range(_ROUNDS):
                shifts = np.geomspace(low, high, WIDTH + 2)
                passed = np.append(self._counts(design, shifts[1:-1]) > mode, True).argmax()
                low, high = shifts[passed : passed + 2]
            values[mode] = low
        return values

    def vectors(self, design: Floats, values: Floats, starts: Floats) -> Floats:
        """Over the unknowns, with x' K x = 1, by inverse iteration. NaN for an infinite value."""
        stiffness, other = (_assembled(terms, design) for terms in self._terms)
        vectors = np.full(starts.shape, np.nan)
        for mode in np.flatnonzero(np.isfinite(values)):
            self._counts(design, values[mode : mode + 1] * (1 - 1e-9))
            vector = starts[mode]
            for _ in range(4):
                vector = solve_factorised(self._shifted.factor, self._work, other @ vector)
                vector -= (vectors[:mode] @ (stiffness @ vector)) @ vectors[:mode]
                vector /= np.sqrt(vector @ (stiffness @ vector))
            vectors[mode] = vector
        return vectors

    def _counts(self, design: Floats, shifts: Floats) -> Any:
        coefficients = np.hstack([np.tile(design, (len(shifts), 1)), np.outer(-shifts, design)])
        _factorise_designs(self._shifted, self._work, coefficients, 0)
        return np.count_nonzero(~(self._work.diagonal > 0), axis=0)


def _assembled(terms: Terms, design: Floats) -> Any:
    size, values = len(terms.starts) - 1, terms.values * design[terms.coefficients]
    lower = sparse.csr_array((values, (terms.places, lines_of(terms))), shape=(size, size))
    return lower + sparse.tril(lower, -1).T
