"""Where descents begin. Each reaches a local optimum, and a truss may have many."""

import numpy as np
from numpy.random import Generator

from structures.optimising.model import Model
from structures.support.arrays import Floats


def effort(model: Model) -> float:
    """1 for a small truss, and less in proportion as a descent takes longer."""
    size = len(model.space.specification.truss.bars) + 10 * len(model.space.lower)
    return min(1.0, 700 / size)


def first_start(model: Model) -> Floats:
    space = model.space
    return np.asarray(model.relaxation.positions(space.designs(space.largest()))[0])


def restart(model: Model, leader: Floats | None, rng: Generator) -> Floats:
    """At random or, given a leader, with some of its variables changed.

    A group that comes back from its least size, or goes there, opens another load path.
    """
    lower, upper = model.relaxation.lower, model.relaxation.upper
    count = model.relaxation.count
    anywhere = rng.uniform(lower, upper)
    if leader is None:
        # A shape from anywhere in wide bounds is mostly a tangle.
        drawn = first_start(model)[count:]
        anywhere[count:] = drawn + rng.random() * (anywhere[count:] - drawn)
        return np.asarray(anywhere)
    is_changed = rng.random(len(leader)) < rng.uniform(0, 0.4)
    is_changed[rng.integers(len(leader))] = True
    if count:
        sizes = leader[:count]
        is_least = sizes < lower[:count] + 0.05
        revived = np.log(np.exp(sizes).mean()) + rng.normal(0, 0.5, count)
        is_dropped = rng.random(count) < 0.3
        anywhere[:count] = np.where(
            is_least, revived, np.where(is_dropped, lower[:count], sizes + rng.normal(0, 1, count))
        )
    anywhere[count:] = (anywhere[count:] + leader[count:]) / 2
    return np.where(is_changed, np.clip(anywhere, lower, upper), leader)
