"""Whale moves with self-adapting differential evolution after JADE (Zhang and Sanderson, 2009)."""

import numpy as np
from numpy.random import Generator

from algorithms.base import Probability
from algorithms.core.search import Search
from algorithms.hybrid import Mates, Partner, WhaleHybrid
from structures.support.arrays import Bools, Floats

_LEAST_F = 0.4
"""Short steps win slots most often, and would draw F down until the search stalls."""


class RWoaDe(WhaleHybrid):
    """Whale moves and differential evolution, spread over the region."""

    learning_rate: Probability = 0.1
    """How fast F and CR follow the values that succeeded."""

    def partner(self, search: Search, spans: Floats) -> Partner:
        return _DifferentialEvolution(search.rng, self.learning_rate)


class _DifferentialEvolution:
    def __init__(self, rng: Generator, learning_rate: float) -> None:
        self._rng, self._learning_rate = rng, learning_rate
        self._mean_f, self._mean_cr = 0.6, 0.9

    def propose(self, mates: Mates) -> Floats:
        """DE/current-to-leader/1/bin."""
        rng, (size, variables) = self._rng, mates.own.shape
        self._f = np.clip(self._mean_f + 0.1 * rng.standard_cauchy((size, 1)), _LEAST_F, 1)
        self._cr = np.clip(rng.normal(self._mean_cr, 0.1, (size, 1)), 0, 1)
        crosses = rng.random((size, variables)) < self._cr
        crosses[np.arange(size), rng.integers(variables, size=size)] = True
        steps = mates.leader - mates.own + mates.neighbour - mates.stranger
        return np.asarray(mates.own + crosses * self._f * steps)

    def learn(self, succeeded: Bools) -> None:
        if succeeded.any():
            f, cr = self._f[succeeded], self._cr[succeeded]
            self._mean_f += self._learning_rate * ((f * f).sum() / f.sum() - self._mean_f)
            self._mean_cr += self._learning_rate * (cr.mean() - self._mean_cr)
