"""Mutually non-dominated points in two objectives, in a skip list ordered by the first.

An insertion costs O(log n), so a large archive does not slow a generation down. Row `point` of
`links` holds that point's successor on each level, and the last row is the head of the list.
"""

import numpy as np

from structures.arrays import Floats, Ints
from structures.jit import compiled

LEVELS = 10
END = -1
"""No successor. As a row of `links`, it is also the head."""


def empty_links(capacity: int) -> Ints:
    return np.full((capacity + 1, LEVELS), END, dtype=np.int32)


@compiled
def locate(links: Ints, points: Floats, first: float, second: float, path: Ints) -> bool:
    """Find where a point belongs. False if a member is at least as good in both objectives.

    Leaves in `path` the last member with a smaller first objective, on each level.
    """
    member = END
    for level in range(LEVELS - 1, -1, -1):
        while links[member, level] != END and points[links[member, level], 0] < first:
            member = links[member, level]
        path[level] = member
    if member != END and points[member, 1] <= second:
        return False
    following = links[member, 0]
    return following == END or points[following, 0] > first or points[following, 1] > second  # type: ignore[no-any-return]


@compiled
def pop_dominated(links: Ints, points: Floats, second: float, path: Ints) -> int:
    """Unlink and return the next member that the located point dominates, or `END`."""
    member: int = links[path[0], 0]
    if member == END or points[member, 1] < second:
        return END
    for level in range(LEVELS):
        if links[path[level], level] != member:
            break
        links[path[level], level] = links[member, level]
    return member


@compiled
def link(links: Ints, point: int, path: Ints) -> None:
    """Insert the located point. A hash of its number sends one in four up to the next level."""
    coin = ((point + 1) * 0x9E3779B1) & 0xFFFFFFFF
    for level in range(LEVELS):
        links[point, level] = links[path[level], level]
        links[path[level], level] = point
        if (coin >> (30 - 2 * level)) & 3:
            break


@compiled
def last(links: Ints) -> int:
    member = END
    for level in range(LEVELS - 1, -1, -1):
        while links[member, level] != END:
            member = links[member, level]
    return member
