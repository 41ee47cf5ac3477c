"""What an algorithm may know of a problem, and of the decision-maker's wish."""

from typing import NamedTuple, Protocol

from structures.support.arrays import Floats


class Problem(Protocol):
    """Objectives to minimise over a box of real variables."""

    lower: Floats
    upper: Floats

    def evaluate(self, variables: Floats) -> tuple[Floats, Floats]:
        """Objectives and constraint violations (zero where met), one row per solution."""


class Preference(NamedTuple):
    reference_points: Floats
    """Shape (points, objectives)."""
    weights: Floats
