"""What a run leaves behind."""

from typing import NamedTuple

from structures.support.arrays import Bools, Floats, Ints

NEVER = -1
"""The generation in which a point that is still in the archive left it."""


class Points(NamedTuple):
    """Every point that was in the archive after some generation, in order of entry."""

    objectives: Floats
    entered: Ints
    left: Ints

    def present(self, generation: int | None = None) -> Bools:
        """Which points make up the archive after `generation`, or at the end."""
        stays: Bools = self.left == NEVER
        if generation is None:
            return stays
        return (self.entered <= generation) & (stays | (self.left > generation))


class Designs(NamedTuple):
    points: Ints
    """Ascending rows of `Points`."""
    values: Floats


class History(NamedTuple):
    """One entry per generation, from generation 0."""

    evaluations: Ints | Floats
    """NaN where it is not known."""
    archive_size: Ints
    feasible_share: Floats


class Record(NamedTuple):
    points: Points
    designs: Designs
    history: History
