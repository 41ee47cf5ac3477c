"""What one optimisation is after, and how well designs serve it."""

from typing import NamedTuple

import numpy as np

from structures.optimising.model import Model
from structures.support.arrays import Floats

MARGIN = 1e-6
"""Limits are aimed at from this far inside, so that another solver's rounding cannot break them."""
_LEAST_MARGIN = 1e-9
TIE_BREAK = 1e-3
"""The part that every aimed response has beside the worst, so that none is wasted."""


class Rank(NamedTuple):
    """The less, the better."""

    excess: float
    """How far the limits are broken, in logarithms."""
    is_borderline: bool
    merit: float

    @property
    def is_feasible(self) -> bool:
        return not self.excess

    def beats(self, other: "Rank", by: float) -> bool:
        """`by` is the least gain in merit that counts."""
        if self.excess and other.excess and abs(self.excess - other.excess) <= by:
            return self.merit < other.merit - by
        return self < other._replace(merit=other.merit - by)


class Goal:
    """Come as far down the ray through `aims`, one for each response, as the checks allow."""

    def __init__(self, model: Model, aims: Floats) -> None:
        self.model, self._checks = model, len(model.blocks) - len(aims)
        self.scales = np.append(np.ones(self._checks), aims)[model.block_of]
        self._firsts = [block.columns.start for block in model.blocks]

    def measure(self, values: Floats) -> tuple[float, Floats]:
        """The merit, and the logarithm of each check's utilisation."""
        tops = np.log(np.maximum(np.maximum.reduceat(values / self.scales, self._firsts), 1e-30))
        aimed = tops[self._checks :]
        return float(aimed.max() + TIE_BREAK * aimed.sum()), tops[: self._checks]

    def worst(self, values: Floats) -> float:
        """The logarithm of the utilisation."""
        return float(self.measure(values)[1].max(initial=-1.0))

    def rank(self, values: Floats) -> Rank:
        merit, limited = self.measure(values)
        is_borderline = bool((limited > -_LEAST_MARGIN).any())
        # Else one bar that cannot be mended would hide all the others.
        members = np.log(np.maximum(values[: self.model.member_columns], 1)).sum()
        return Rank(float(np.maximum(limited, 0).sum() + 0.1 * members), is_borderline, merit)
