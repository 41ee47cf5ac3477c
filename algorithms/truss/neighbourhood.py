"""Evaluate neighbours of the archived designs in the region."""

import numpy as np

from algorithms.core.search import Search
from structures.optimising.neighbours import neighbours
from structures.optimising.relaxation import Relaxation
from structures.support.arrays import Floats


def logarithms(objectives: Floats) -> Floats:
    """A maximised objective is below zero, and counts by its reciprocal."""
    return np.asarray(np.sign(objectives) * np.log(np.maximum(np.abs(objectives), 1e-300)))


def search_neighbourhood(search: Search, relaxation: Relaxation, width: float) -> None:
    rng, count = search.rng, min(10 * search.population_size, max(50, search.remaining // 8))
    objectives, variables = search.archive()
    logs = logarithms(objectives)
    centres = logs[(logs - logarithms(search.reference_points)[:, None]).max(axis=2).argmin(axis=1)]
    inside = np.flatnonzero((logs <= np.log(width) + centres[:, None]).all(axis=2).any(axis=0))
    # A design is drawn in proportion to the gap around it, where the most is to be gained.
    gaps = np.abs(np.diff(logs, axis=0)).sum(axis=1)
    room = np.minimum(np.append(gaps, 0) + np.append(0, gaps), 0.2)[inside] + 1e-12
    chosen = rng.choice(inside, count, p=room / room.sum())
    search.evaluate(neighbours(relaxation, variables, chosen, rng))
