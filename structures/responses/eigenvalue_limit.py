"""A limit on an eigenvalue, in a form that has derivatives where eigenvalues coincide.

If the k-th is at least a value, so is the Rayleigh quotient of every blend of the modes from the
k-th on. A few blends of each pair stand in for all. A greatest value holds for the modes below.
"""

from itertools import combinations
from typing import Protocol

import numpy as np

from structures.fem.eigen import Spectrum
from structures.responses.batch import Batch
from structures.responses.rates import Index, Point, Rate
from structures.support.arrays import Floats, Ints

NEIGHBOURS = 3
"""The modes beside a limited one that are watched."""


class Eigenproblem(Protocol):
    modes: int
    spectrum_count: int

    def spectra(self, batch: Batch) -> list[Spectrum]: ...

    def response(self, eigenvalues: Floats) -> Floats: ...

    def rate(self, point: Point, spectrum: Ints, modes: Floats, eigenvalues: Floats) -> Rate:
        """Of the logarithm of the response, for constant modes with x' K x = 1."""


class EigenvalueLimit:
    """Its first column is the ratio of the limited mode itself, which no other exceeds."""

    def __init__(self, problem: Eigenproblem, mode: int, limit: float, is_least: bool) -> None:
        beside = mode + np.arange(NEIGHBOURS + 1) * (1 if is_least else -1)
        pure = np.eye(problem.modes)[beside[(beside >= 0) & (beside < problem.modes)]]
        pairs = [(a + sign * b) / np.sqrt(2) for a, b in combinations(pure, 2) for sign in (1, -1)]
        self._blends = np.array([*pure, *pairs])
        self._squares, self._is_used = self._blends**2, self._blends != 0
        self._problem, self._limit, self._power = problem, limit, -1 if is_least else 1
        self.size = problem.spectrum_count * len(self._blends)

    def fill(self, batch: Batch, ratios: Floats, first: int) -> None:
        ratios[:, first : first + self.size] = self._ratios(self._quotients(batch))

    def rate(self, point: Point, column: Index) -> Rate:
        spectrum, blend = np.divmod(column, len(self._blends))
        quotients = self._quotients(point.batch)[0, column]
        found = np.array([own.modes[0] for own in self._problem.spectra(point.batch)])
        found = found if np.isfinite(found).all() else np.nan_to_num(found)
        modes = (self._blends[blend][..., None] * found[spectrum]).sum(axis=-2)
        rate = self._problem.rate(point, spectrum, modes, quotients)
        return rate * (self._power * self._ratios(quotients))

    def _quotients(self, batch: Batch) -> Floats:
        """Infinite for a blend with a mode that does not exist, or was not computed."""
        spectra = self._problem.spectra(batch)
        values = np.full((len(batch.is_sound), len(spectra), 1, self._problem.modes), np.inf)
        for row, spectrum in enumerate(spectra):
            values[:, row, 0, : spectrum.values.shape[1]] = spectrum.values
        with np.errstate(divide="ignore"):
            quotients = 1 / (self._squares / values).sum(axis=3)
        if np.count_nonzero(is_missing := np.isinf(values)):
            quotients[(is_missing & self._is_used).any(axis=3)] = np.inf
        return np.asarray(quotients.reshape(len(values), self.size))

    def _ratios(self, quotients: Floats) -> Floats:
        return np.asarray((self._problem.response(quotients) / self._limit) ** self._power)
