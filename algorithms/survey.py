"""A rough look at the whole front, for choosing a reference point. No study lists it."""

import numpy as np

from algorithms.base import NonNegative
from algorithms.core.population import Population
from algorithms.core.search import Search
from algorithms.r_nsga_ii import RNsgaII


class Survey(RNsgaII):
    """R-NSGA-II that aims at each end of the front found so far, and at its ideal point."""

    epsilon: NonNegative = 0.05

    def survive(self, parents: Population, offspring: Population, search: Search) -> Population:
        both = parents + offspring
        known = both.objectives[both.feasible] if both.feasible.any() else both.objectives
        search.reference_points = np.vstack([known[known.argmin(axis=0)], known.min(axis=0)])
        return self.select(both, search)
