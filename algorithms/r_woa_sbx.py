"""Whale moves with simulated binary crossover and polynomial mutation."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from algorithms.base import NonNegative
from algorithms.core.search import Search
from algorithms.hybrid import Mates, Partner, WhaleHybrid
from algorithms.operators import polynomial_mutation, sbx
from structures.support.arrays import Bools, Floats


class RWoaSbx(WhaleHybrid):
    """Whale moves and SBX, spread over the region."""

    crossover_index: NonNegative = 2.0
    mutation_index: NonNegative = 20.0

    def partner(self, search: Search, spans: Floats) -> Partner:
        return _Crossover(self, search.rng, spans)


@dataclass
class _Crossover:
    settings: RWoaSbx
    rng: Generator
    spans: Floats

    def propose(self, mates: Mates) -> Floats:
        pairs = np.stack([mates.own, mates.leader], axis=1).reshape(-1, len(self.spans))
        children = sbx(pairs, 1.0, self.settings.crossover_index, self.rng)[::2].copy()
        rate = 1 / len(self.spans)
        return polynomial_mutation(
            children, self.spans, rate, self.settings.mutation_index, self.rng
        )

    def learn(self, succeeded: Bools) -> None:
        """Its settings are fixed."""
