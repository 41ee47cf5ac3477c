"""Small moves of a front's designs, which close the gaps in a front that is nearly right."""

import numpy as np
from numpy.random import Generator

from structures.optimising.relaxation import Relaxation
from structures.support.arrays import Floats, Ints


def neighbours(relaxation: Relaxation, variables: Floats, chosen: Ints, rng: Generator) -> Floats:
    """Move the chosen rows by a step in a few variables, or by their neighbours' difference.

    The rows are in their order along the front.
    """
    space, sizes, count = relaxation.space, relaxation.count, len(chosen)
    reach = rng.geometric(0.15, (2, count)) * rng.choice([-1, 1], (2, count))
    trio = variables[[chosen, *np.clip(chosen + reach, 0, len(variables) - 1)]]
    if space.is_discrete:
        trio[..., :sizes] = np.rint(trio[..., :sizes])
    own, first, second = trio
    borrowed = (first - second) * (rng.random(own.shape) < rng.random((count, 1)))
    step = 0.02 * rng.random(own.shape)
    step[:, sizes:] *= relaxation.units
    if space.has_sections:  # The next by area may be of another build.
        step[:, :sizes] = rng.geometric(0.4, (count, sizes))
    else:
        step[:, :sizes] = 1 if space.is_discrete else step[:, :sizes] * own[:, :sizes]
    is_moved = rng.random(own.shape) < 1 / own.shape[1]
    is_moved[np.arange(count), rng.integers(own.shape[1], size=count)] |= space.is_discrete
    stepped = step * rng.choice([-1, 1], own.shape) * is_moved
    moved = own + np.where(rng.random((count, 1)) < 0.5, borrowed, stepped)
    return np.asarray(np.clip(moved, space.lower, space.upper))
