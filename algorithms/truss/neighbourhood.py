"""Small moves of archived designs, which close the gaps in a front that is nearly right."""

import numpy as np

from algorithms.core.search import Search
from structures.optimising.relaxation import Relaxation
from structures.support.arrays import Floats


def logarithms(objectives: Floats) -> Floats:
    """A maximised objective is below zero, and counts by its reciprocal."""
    return np.asarray(np.sign(objectives) * np.log(np.maximum(np.abs(objectives), 1e-300)))


def search_neighbourhood(search: Search, relaxation: Relaxation, width: float) -> None:
    """Move archived designs by a step in a few variables, or by their neighbours' difference."""
    rng, count = search.rng, 10 * search.population_size
    objectives, variables = search.archive()
    logs, sizes, is_discrete = (
        logarithms(objectives),
        relaxation.count,
        relaxation.space.is_discrete,
    )
    centres = logs[(logs - logarithms(search.reference_points)[:, None]).max(axis=2).argmin(axis=1)]
    inside = np.flatnonzero((logs <= np.log(width) + centres[:, None]).all(axis=2).any(axis=0))
    # A design is drawn in proportion to the gap around it, where the most is to be gained.
    gaps = np.abs(np.diff(logs, axis=0)).sum(axis=1)
    room = np.minimum(np.append(gaps, 0) + np.append(0, gaps), 0.2)[inside] + 1e-12
    chosen = rng.choice(inside, count, p=room / room.sum())
    reach = rng.geometric(0.15, (2, count)) * rng.choice([-1, 1], (2, count))
    if is_discrete:
        variables[:, :sizes] = np.rint(variables[:, :sizes])
    first, second = variables[np.clip(chosen + reach, 0, len(variables) - 1)]
    shape = (count, variables.shape[1])
    borrowed = (first - second) * (rng.random(shape) < rng.random((count, 1)))
    step = 0.02 * rng.random(shape)
    step[:, sizes:] *= relaxation.units
    step[:, :sizes] = 1 if is_discrete else step[:, :sizes] * variables[chosen, :sizes]
    is_moved = rng.random(shape) < 1 / shape[1]
    is_moved[np.arange(count), rng.integers(shape[1], size=count)] |= is_discrete
    stepped = step * rng.choice([-1, 1], shape) * is_moved
    search.evaluate(variables[chosen] + np.where(rng.random((count, 1)) < 0.5, borrowed, stepped))
