"""The hybrids' move between the basins of a rugged problem."""

from numpy.random import Generator

from structures.support.arrays import Floats
from structures.support.jit import compiled

_BORROWED = 0.4
_REDRAWN = 0.35
_MUTATED = 0.55
_MUTATION_INDEX = 15


def hops(
    own: Floats, leaders: Floats, strides: Floats, lower: Floats, upper: Floats, rng: Generator
) -> Floats:
    """Each row with some of its leader's values, and with one variable moved.

    That one is drawn anew, mutated, or moved by a part of its stride. All others are exact copies,
    since a small step in each would lift them all off the floors of their basins.
    """
    return _hops(own, leaders, strides, lower, upper, rng.random((len(own), len(lower) + 3)))


@compiled
def _hops(
    own: Floats, leaders: Floats, strides: Floats, lower: Floats, upper: Floats, draws: Floats
) -> Floats:
    children, count = own.copy(), len(lower)
    for row in range(len(own)):
        for j in range(count):
            if draws[row, j] < _BORROWED:
                children[row, j] = leaders[row, j]
        j, kind, u = int(draws[row, count] * count), draws[row, count + 1], draws[row, count + 2]
        span = upper[j] - lower[j]
        if kind < _REDRAWN:
            children[row, j] = lower[j] + u * span
        elif kind < _REDRAWN + _MUTATED:
            step = 1 - (2 * min(u, 1 - u)) ** (1 / (_MUTATION_INDEX + 1))
            children[row, j] += (step if u >= 0.5 else -step) * span
        else:
            children[row, j] += (0.3 + 0.8 * u) * strides[row, j]
    return children
