"""Mutually non-dominated points in two objectives, ordered by the first in short blocks.

An insertion is a binary search for the block, and a scan and a shift within it. That reads memory
in sequence, so a large archive does not slow a generation down, as a linked structure would.
"""

from typing import NamedTuple

import numpy as np

from structures.support.arrays import Floats, Ints
from structures.support.errors import InputError
from structures.support.jit import compiled

FIRST, SECOND, POINT = range(3)
_BLOCK = 128
REJECTED = -1
_TOO_SMALL = "around needs 3 columns, and 2 rows more than the point replaces."


class Staircase(NamedTuple):
    """Begins and ends with a sentinel, whose NaN neither dominates nor is dominated."""

    steps: Floats
    """By block and place: both objectives and the point's number."""
    sizes: Ints
    order: Ints
    """The blocks in use, from left to right."""
    starts: Floats
    """The first objective at which each block of `order` begins."""
    counts: Ints
    """The blocks in use, and those ever used."""

    @classmethod
    def empty(cls, capacity: int) -> "Staircase":
        """With room for `capacity` insertions. A block splits after half a block of them."""
        blocks = 2 * capacity // _BLOCK + 2
        sizes, order = np.zeros((2, blocks), dtype=np.int32)
        steps, starts = np.empty((blocks, _BLOCK, 3)), np.full(blocks, -np.inf)
        steps[0, :2], sizes[0] = [[-np.inf, np.nan, -1], [np.inf, np.nan, -1]], 2
        return cls(steps, sizes, order, starts, np.ones(2, dtype=np.int64))

    def grown(self, capacity: int) -> "Staircase":
        larger = Staircase.empty(capacity)
        for new, old in zip(larger[:-1], self[:-1], strict=True):
            new[: self.counts[1]] = old[: self.counts[1]]
        return larger._replace(counts=self.counts)

    def ends(self) -> Floats:
        """The objectives of the first and the last member."""
        used = self.order[: self.counts[0]]
        left, right = (
            np.vstack([self.steps[block, : self.sizes[block], :POINT] for block in blocks])
            for blocks in (used[:2], used[-2:])
        )
        return np.array([left[1], right[-2]])


@compiled
def insert(staircase: Staircase, first: float, second: float, point: int, around: Floats) -> int:
    """Return how many members the point replaces, or `REJECTED` if one is as good in both.

    The rows of `around` receive its left neighbour, those it replaces and its right neighbour.
    """
    steps, sizes, order, starts, counts = staircase
    if not (abs(first) < np.inf and abs(second) < np.inf):
        raise InputError("a point's objectives must be finite.")
    position, beyond = 0, counts[0]
    while beyond - position > 1:
        middle = (position + beyond) // 2
        position, beyond = (middle, beyond) if starts[middle] < first else (position, middle)
    block = order[position]
    # A scan lets the CPU fetch the block's cache lines all at once.
    place = 1
    for other in range(1, sizes[block]):
        place += steps[block, other, FIRST] < first
    if steps[block, place - 1, SECOND] <= second:
        return REJECTED
    if sizes[block] == _BLOCK - 1 and counts[1] == len(steps):
        raise InputError("the staircase is full: make it with more capacity, or grow it.")
    if len(around) < 2 or around.shape[1] != 3:
        raise InputError(_TOO_SMALL)
    for k in range(3):
        around[0, k] = steps[block, place - 1, k]

    replaced = 0
    while True:
        source, at = (block, place) if place < sizes[block] else (order[position + 1], 0)
        if steps[source, at, FIRST] == first and steps[source, at, SECOND] <= second:
            return REJECTED
        for k in range(3):
            around[replaced + 1, k] = steps[source, at, k]
        if not steps[source, at, SECOND] >= second:
            break
        replaced += 1
        if len(around) < replaced + 2:
            raise InputError(_TOO_SMALL)
        sizes[source] -= 1
        for other in range(at, sizes[source]):
            for k in range(3):
                steps[source, other, k] = steps[source, other + 1, k]
        if sizes[source] == 0:
            counts[0] -= 1
            for later in range(position + 1, counts[0]):
                order[later], starts[later] = order[later + 1], starts[later + 1]
        elif at == 0:
            starts[position + 1] = steps[source, 0, FIRST]

    for other in range(sizes[block], place, -1):
        for k in range(3):
            steps[block, other, k] = steps[block, other - 1, k]
    steps[block, place, FIRST], steps[block, place, SECOND] = first, second
    steps[block, place, POINT] = point
    sizes[block] += 1
    if sizes[block] == _BLOCK:
        _split(staircase, position)
    return replaced


@compiled
def _split(staircase: Staircase, position: int) -> None:
    steps, sizes, order, starts, counts = staircase
    full, new, half = order[position], counts[1], _BLOCK // 2
    for place in range(half):
        for k in range(3):
            steps[new, place, k] = steps[full, half + place, k]
    sizes[full] = sizes[new] = half
    for later in range(counts[0], position + 1, -1):
        order[later], starts[later] = order[later - 1], starts[later - 1]
    order[position + 1], starts[position + 1] = new, steps[new, 0, FIRST]
    counts[0] += 1
    counts[1] += 1
