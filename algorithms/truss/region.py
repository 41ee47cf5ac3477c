"""Local optima across the region around each wish, and the designs between them."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from algorithms.core.search import Search
from algorithms.truss.counted_solver import AllowanceSpent
from algorithms.truss.neighbourhood import logarithms
from algorithms.truss.paid_model import PaidModel, design_space
from structures.optimising.front import Anchor, Front
from structures.optimising.linearisation import Watch
from structures.optimising.listed import Design, ListSearch
from structures.optimising.starts import first_start, restart
from structures.support.arrays import Floats

_STRIDE = np.log(2) / 1.5
_MOST_STRIDES = 12
_RESTARTS, _REFINEMENTS = 16, 40
_FEW_VARIABLES = 10
"""With so few, restarts are cheap enough for three times as many."""
_MANY_VARIABLES = 1000
_FEW_GROUPS = 20
"""Among the sections of fewer, neighbours gain more than imagined sections tell."""
_ROUNDS_FOR_SECTIONS = 3
"""Rounding at random serves a catalog well, but knows nothing of the sections' radii."""


class Region:
    """Works from coarse to fine, so that it is useful wherever its allowance runs out."""

    def __init__(self, search: Search, allowance: int) -> None:
        space = design_space(search)
        if space.has_sections and len(space.lower) < _FEW_GROUPS:
            allowance //= 2
        self._search, self._allowance, reserve = search, allowance, search.remaining - allowance
        self.model = PaidModel(search, space, space.specification.objectives, reserve)
        watch = Watch(0.15, min(allowance // 150, 40), min(3 + allowance // 300, 20))
        self._steps = min(40, allowance // (3 * (watch.members + watch.others)))
        tolerance = 1e-4 if allowance < 10_000 else 1e-5
        self._front = Front(self.model, watch, tolerance, search.rng, self._archive)

    def anchor(self, width: float, *, restarts: bool) -> bool:
        """False if no feasible design was found."""
        search, front, model = self._search, self._front, self.model
        is_discrete = model.space.is_discrete
        with self._within(0.5 if is_discrete else 1.0):
            for wish in logarithms(search.reference_points):
                self._cover(wish, np.log(width))
        with self._within(0.5):
            front.escape(restarts * _RESTARTS * (3 if len(search.lower) <= _FEW_VARIABLES else 1))
        with self._within(0.3 if is_discrete else 1.0):
            for _ in range(_REFINEMENTS * (len(model.responses) - 1)):
                front.refine(10)
        return bool(front.anchors)

    def fill(self, count: int) -> None:
        """Evaluate designs between the anchors, rounded at random or else scaled up if need be."""
        search, relaxation = self._search, self.model.relaxation
        positions, sizes = self._front.between(count), relaxation.count
        for start in range(0, len(positions), 10 * search.population_size):
            some = positions[start : start + 10 * search.population_size]
            noise = search.rng.uniform(-0.5, 0.5, (len(some), sizes))
            noise *= search.rng.random((len(some), 1))
            found = search.evaluate(relaxation.variables(some, noise))
            weak = found.take(np.flatnonzero(~found.feasible))
            if len(weak):
                excess = np.minimum(weak.violations.max(axis=1, keepdims=True), 1.0)
                stronger = relaxation.scaled(some[~found.feasible], np.log1p(excess) + 1e-9)
                search.evaluate(relaxation.variables(stronger, 0.25))

    def search_lists(self) -> None:
        """At each anchor, with what is left of the allowance."""
        found: list[Design] = []
        with self._within(1.0):
            for anchor in self._front.anchors:
                walk = ListSearch(anchor.goal, self._front.watch, self._search.rng, found.append)
                walk.run(anchor.found, _ROUNDS_FOR_SECTIONS if self.model.space.has_sections else 1)
        if feasible := [design.variables for design in found if design.rank.is_feasible]:
            self._search.evaluate(feasible)

    @contextmanager
    def _within(self, share: float) -> Iterator[None]:
        """End a stage when it has spent this share of what is left of the allowance."""
        reserve = self.model.reserve
        self.model.reserve += round((1 - share) * max(0, self._search.remaining - reserve))
        with suppress(AllowanceSpent):
            yield
        self.model.reserve = reserve

    def _cover(self, wish: Floats, reach: float) -> None:
        centre = self._centre(wish)
        if centre is None:
            return
        # Among thousands of variables the last steps gain little, and would leave rays unvisited.
        steps = self._steps // 4 if len(centre.found.position) > _MANY_VARIABLES else self._steps
        ways = np.eye(len(wish)) - 1 / len(wish)
        for way in [*ways, *-ways][: 2 if len(wish) == 2 else None]:
            anchor = centre
            for _ in range(_MOST_STRIDES if reach else 0):
                aim = anchor.logs + way * min(_STRIDE, 2 * reach)
                outer = self._front.solve(aim, anchor.found.position, anchor, steps)
                if outer is None or np.ptp(outer.logs - anchor.logs) < 0.02 * min(_STRIDE, reach):
                    break
                if ((anchor := outer).logs - centre.logs).max() >= 0.95 * reach:
                    break

    def _centre(self, wish: Floats) -> Anchor | None:
        """From the largest sizes and from the archive's nearest design, or else from anywhere."""
        model, (objectives, variables) = self.model, self._search.archive()
        starts = [first_start(model)]
        if len(objectives):
            nearest = variables[[(logarithms(objectives) - wish).max(axis=1).argmin()]]
            starts += [
                *model.relaxation.positions(model.space.designs(model.space.stored(nearest)))
            ]
        found = [
            self._front.solve(wish, start, steps=self._steps)
            for start in starts[: 1 + (self._allowance > 10_000)]
        ]
        while not any(found) and len(found) < _RESTARTS:
            start = starts.pop() if len(starts) > 1 else restart(model, None, self._search.rng)
            found.append(self._front.solve(wish, start, steps=self._steps))
        return min(filter(None, found), key=lambda anchor: anchor.found.rank, default=None)

    def _archive(self, anchor: Anchor) -> None:
        self._search.evaluate(self.model.relaxation.variables(anchor.found.position[None]))
