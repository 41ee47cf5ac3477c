"""A new variation operator on the shared ranking core.

tracker run -p 10c -a r-woa -a examples/cauchy.py:RCauchy
"""

import numpy as np
from numpy.typing import NDArray

from algorithms import Evolution, Population, Search


class RCauchy(Evolution):
    """Heavy-tailed steps around the leaders, as long as the differences between members."""

    scale: float = 0.3
    rate: float = 0.9

    def vary(self, population: Population, search: Search) -> NDArray[np.float64]:
        rng, members = search.rng, population.variables
        size = len(members)
        leaders = rng.choice(population.leaders, size)
        differences = rng.permutation(members) - rng.permutation(members)
        steps = self.scale * rng.standard_cauchy((size, 1)) * differences
        # A small nudge keeps the search alive when all members have become alike.
        nudges = 1e-3 * (search.upper - search.lower) * rng.standard_normal(members.shape)
        changes = rng.random(members.shape) < self.rate
        return np.where(changes, leaders + steps + nudges, members)
