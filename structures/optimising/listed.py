"""From a relaxed optimum to listed sizes: anneal on a model, analyse, and model again."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from structures.fem.lanes import WIDTH
from structures.optimising import options
from structures.optimising.annealing import Surrogate, Trial, _anneal
from structures.optimising.descent import Found
from structures.optimising.goal import Goal, Rank
from structures.optimising.linearisation import Watch
from structures.optimising.model import State
from structures.support.arrays import Floats, Ints

_FRUITLESS_ROUNDS = 6
"""After so many, the walk goes back to the best design."""
_SPARE_ROUNDS = 6
"""For a walk that has met no feasible design. Among many bars, one is mostly just over."""
_MOST_MOVES = 150_000


class Design(NamedTuple):
    rank: Rank
    variables: Floats
    """As an optimiser varies them."""
    values: Floats


class ListSearch:
    """A walk that never returns to a design. `found` is told of each that it analyses."""

    def __init__(
        self,
        goal: Goal,
        watch: Watch,
        rng: Generator,
        found: Callable[[Design], None],
    ) -> None:
        self._goal, self._watch, self._rng, self._found = goal, watch, rng, found
        self._model, self._seen = goal.model, np.empty(0, dtype=np.int64)

    def run(self, relaxed: Found, rounds: int, advance: Callable[[], None] = lambda: None) -> None:
        model, price, fruitless = self._model, 2.0, 0
        state = model.state(relaxed.position)
        centre = model.relaxation.variables(relaxed.position[None])[0]
        own_best: Design | None = None
        for step in range(rounds + _SPARE_ROUNDS):
            if state is None or (step >= rounds and own_best and own_best.rank.is_feasible):
                break
            designs = self._offspring(state, centre, relaxed.multipliers, is_first=not step)
            if step < rounds:
                advance()
            if not designs:
                continue
            leader, fruitless = min(designs, key=lambda design: design.rank), fruitless + 1
            if own_best is None or leader.rank.beats(own_best.rank, 1e-9):
                own_best, fruitless = leader, 0
            chosen = min(designs, key=lambda d: d.rank.merit + price * d.rank.excess)
            if fruitless and not fruitless % _FRUITLESS_ROUNDS:
                chosen = own_best
            # The longer the walk stays past a limit, the more that counts.
            price = min(3 * price, 1e3) if chosen.rank.excess else 2.0
            centre, state = chosen.variables, self._state(chosen.variables)

    def _state(self, variables: Floats) -> State | None:
        space = self._model.space
        design = space.designs(space.stored(variables[None]))
        return self._model.state(self._model.relaxation.positions(design)[0], design)

    def _offspring(
        self, state: State, centre: Floats, multipliers: Floats, *, is_first: bool
    ) -> list[Design]:
        """Those that are new and sound."""
        choices = options.around(self._model, centre, self._rng)
        surrogate = options.surrogate(self._goal, state, choices, multipliers, self._watch)
        start, every = np.abs(choices - centre[:, None]).argmin(axis=1), np.arange(len(centre))
        fresh = []
        for _ in range(WIDTH):
            trial = self._trial(surrogate, start, is_first)
            chosen = _anneal(surrogate, trial, self._seen, self._rng)
            key = surrogate.keys[every, chosen].sum()
            if key not in self._seen:
                self._seen = np.insert(self._seen, self._seen.searchsorted(key), key)
                fresh.append(choices[every, chosen])
        if not fresh:
            return []
        space, rows = self._model.space, np.array(fresh)
        values = self._model.values(space.designs(space.stored(rows)))
        designs = [
            Design(self._goal.rank(own), row, own) for row, own in zip(rows, values, strict=True)
        ]
        designs = [design for design in designs if design.rank.excess < np.inf]
        for design in designs:
            self._found(design)
        return designs

    def _trial(self, surrogate: Surrogate, start: Ints, is_first: bool) -> Trial:
        """Offspring differ in how far they trust the model: how many sizes change, and how much."""
        rng, count = self._rng, len(start)
        every = np.arange(count)
        is_broken = surrogate.excesses[every, start] > 0
        is_over = surrogate.caps[np.arange(len(surrogate.caps)), start[surrogate.owners]] < 1
        is_broken[surrogate.owners[is_over]] = True
        share = 1.0 if is_first else min(1.0, 2 * (min(6, count) / count) ** rng.random() / 1.5)
        is_free = (rng.random(count) < share) | is_broken
        is_free[rng.integers(count)] = True
        reach, now = rng.uniform(0.2, 1.2), surrogate.rises[every, start, None]
        below = (surrogate.rises < now - 1e-12).sum(axis=1) - 1
        above = (surrogate.rises <= now + 1e-12).sum(axis=1)
        first = np.minimum((surrogate.rises < np.expm1(-reach)).sum(axis=1), below)
        last = np.maximum((surrogate.rises <= np.expm1(reach)).sum(axis=1) - 1, above)
        most = surrogate.rises.shape[1] - 1
        ranges = np.clip(np.column_stack([first, np.where(is_broken, most, last)]), 0, most)
        steps = np.abs(surrogate.rises[every, np.minimum(above, most)] - now[:, 0])
        aimed = np.abs(surrogate.linear + surrogate.reciprocal)[:, surrogate.prices == 0].max(
            axis=1
        )
        return Trial(
            start,
            np.flatnonzero(is_free),
            ranges,
            float(rng.choice([-0.3, 0.0, 1.0, 1.0]) * 10 ** rng.uniform(-5, -1.5)),
            float(np.mean(steps * aimed) * 10 ** rng.uniform(-1, 0.3)) + 1e-12,
            min(300 * int(is_free.sum()), _MOST_MOVES),
        )
