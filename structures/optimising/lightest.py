"""The lightest design within a truss's limits: descents from many starts, and then its lists."""

from collections.abc import Callable
from itertools import cycle, islice

import numpy as np
from numpy.random import Generator

from structures.optimising.descent import Descent, Found
from structures.optimising.goal import Goal
from structures.optimising.linearisation import Watch
from structures.optimising.listed import Design, ListSearch
from structures.optimising.model import Model
from structures.optimising.starts import effort, first_start, restart

_MOST_STARTS, _LEAST_STARTS = 48, 3
_MOST_ROUNDS, _LEAST_ROUNDS = 400, 40
_MOST_WALKS = 4
_CLOSE = 0.03
"""Rounding may change the order of relaxed optima that are this close."""
_LEAST_GAIN = 2e-6
"""Less is noise, which should not displace the first start's design: that one is symmetric."""


class Lightest:
    """The size of the truss fixes the work, so the answer does not depend on a machine's speed."""

    def __init__(self, model: Model, rng: Generator) -> None:
        """The model's one response is the weight."""
        self._goal, self._rng, share = Goal(model, np.ones(1)), rng, effort(model)
        self._starts = max(_LEAST_STARTS, round(share * _MOST_STARTS))
        rounds = max(_LEAST_ROUNDS, round(share * _MOST_ROUNDS))
        self._walks = min(_MOST_WALKS, rounds // _LEAST_ROUNDS) * model.space.is_discrete
        self._rounds = rounds // max(1, self._walks)
        self.steps = self._starts + self._walks * self._rounds
        """How often `run` calls `advance`."""
        self.best: Design | None = None
        """The nearest to feasible, if none is. It stays None if no design can be analysed."""

    def run(self, advance: Callable[[], None] = lambda: None) -> None:
        model, optima = self._goal.model, list[Found]()
        wide = Watch(members=int(np.clip(300_000 // len(model.space.lower), Watch().members, 400)))
        for number in range(self._starts):
            leader = optima[0].position if optima and number % 2 else None
            start = restart(model, leader, self._rng) if number else first_start(model)
            found = Descent(self._goal, Watch()).run(start, 100, 1e-5)
            if found and (not optima or found.rank.beats(optima[0].rank, 1e-4)):
                finer = Descent(self._goal, wide, found.multipliers)
                found = min(found, finer.run(found.position, 80, 1e-7) or found, key=_rank)
            if found:
                optima = sorted([*optima, found], key=_rank)
                if not model.space.is_discrete:
                    variables = model.relaxation.variables(found.position[None])[0]
                    self._offer(Design(found.rank, variables, found.values))
            advance()
        if self._walks and optima:
            self._search_lists(optima, advance)

    def _search_lists(self, optima: list[Found], advance: Callable[[], None]) -> None:
        search = ListSearch(self._goal, Watch(), self._rng, self._offer)
        for found in islice(cycle(_distinct(optima, _CLOSE)), self._walks):
            search.run(found, self._rounds, advance)
        # Narrow limits may be met only far from the lightest relaxed design.
        for found in islice(cycle(_distinct(optima, np.inf)), 4 * self._walks):
            if not found.rank.is_feasible or (self.best and self.best.rank.is_feasible):
                return
            heavier = self._goal.model.relaxation.scaled(found.position, self._rng.uniform(0, 1))
            search.run(found._replace(position=heavier), self._rounds // 2)

    def _offer(self, design: Design) -> None:
        if self.best is None or design.rank.beats(self.best.rank, _LEAST_GAIN):
            self.best = design


def _rank(found: Found) -> tuple[float, bool, float]:
    return found.rank


def _distinct(optima: list[Found], within: float) -> list[Found]:
    """Those that differ, and whose merit is `within` this of the first's."""
    kept, first = optima[:1], optima[0].rank
    for found in optima:
        is_close = found.rank.excess <= first.excess and found.rank.merit < first.merit + within
        if is_close and all(np.abs(found.position - k.position).max() > 0.3 for k in kept):
            kept.append(found)
    return kept
