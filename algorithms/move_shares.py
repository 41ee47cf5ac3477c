"""Which move makes each child of a hybrid: the more a move has gained, the more it is used."""

import numpy as np
from numpy.random import Generator

from structures.support.arrays import Floats, Ints
from structures.support.jit import compiled

WHALE, PARTNER, HOP = range(3)
_WHALE_LIMITS = (0.05, 0.95)
_HOP_LIMITS = (0.05, 0.9)
_RATE = 0.05
_LEAST_GAIN = 1e-5


class MoveShares:
    """A share that is given stays fixed. That of the hops is of what the whales leave."""

    def __init__(self, whale_share: float | None, hop_share: float | None) -> None:
        self._whale_limits = _WHALE_LIMITS if whale_share is None else (whale_share, whale_share)
        self._hop_limits = _HOP_LIMITS if hop_share is None else (hop_share, hop_share)
        self._credit, self._breakthrough, self._age = np.full(3, 0.01), 0.0, 0

    def draw(self, count: int, rng: Generator) -> Ints:
        whale, partner, hop = self._credit.tolist()
        hop += self._breakthrough
        whales = _within(whale / (whale + partner + hop), *self._whale_limits)
        hoppers = (1 - whales) * _within(hop / (partner + hop), *self._hop_limits)
        return np.array([whales, 1 - hoppers]).searchsorted(rng.random(count), side="right")

    def learn(self, moves: Ints, gains: Floats) -> None:
        """A hop to a better basin is rare and gains much, so a running mean would forget it before
        the next. It is remembered apart, the longer the later it comes: at first any move gains.
        """
        self._age += 1
        lead = _update(self._credit, moves, gains)
        self._breakthrough = max(self._breakthrough * (1 - 1 / self._age) ** 2, lead**3)


def _within(share: float, least: float, most: float) -> float:
    return min(max(share, least), most)


@compiled
def _update(credit: Floats, moves: Ints, gains: Floats) -> float:
    """Bring the running means up to date. Gives the best hop's lead over all other children."""
    total, count, best = np.zeros(3), np.zeros(3), np.zeros(3)
    for child in range(len(moves)):
        move = moves[child]
        total[move] += gains[child]
        count[move] += 1
        best[move] = max(best[move], gains[child])
    for move in range(3):
        if count[move]:
            credit[move] += _RATE * (total[move] / count[move] + _LEAST_GAIN - credit[move])
    return float(best[HOP] - max(best[WHALE], best[PARTNER]))
