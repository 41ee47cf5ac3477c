"""Local optima across the region around each wish, and the designs between them."""

from contextlib import suppress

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
_ROUNDS_FOR_SECTIONS = 3
"""Rounding at random serves a catalog well, but knows nothing of the sections' radii."""


class Region:
    """Works from coarse to fine, so that it is useful wherever its allowance runs out."""

    def __init__(self, search: Search, allowance: int) -> None:
        self._search, self._allowance = search, allowance
        space, reserve = design_space(search), search.remaining - allowance
        self.model = PaidModel(search, space, space.specification.objectives, reserve)
        watch = Watch(0.15, min(allowance // 150, 40), min(3 + allowance // 300, 20))
        self._steps = min(40, allowance // (2 * (watch.members + watch.others)))
        tolerance = 1e-4 if allowance < 10_000 else 1e-5
        self._front = Front(self.model, watch, tolerance, search.rng, self._archive)

    def anchor(self, width: float, *, restarts: bool) -> bool:
        """False if no feasible design was found."""
        search, front, model = self._search, self._front, self.model
        with suppress(AllowanceSpent):
            for wish in logarithms(search.reference_points):
                self._cover(wish, np.log(width))
        reserve = model.reserve
        model.reserve += (search.remaining - reserve) // 2
        with suppress(AllowanceSpent):
            front.escape(_RESTARTS * restarts)
        model.reserve = reserve + (search.remaining - reserve) * 2 // 3 * model.space.is_discrete
        with suppress(AllowanceSpent):
            for _ in range(_REFINEMENTS * (len(model.responses) - 1)):
                front.refine(10)
        model.reserve = reserve
        return bool(front.anchors)

    def fill(self, count: int) -> None:
        """Evaluate designs between the anchors, rounded at random or else scaled up if need be."""
        search, relaxation = self._search, self.model.relaxation
        positions, sizes = self._front.between(count), relaxation.count
        for start in range(0, len(positions), 10 * search.population_size):
            some = positions[start : start + 10 * search.population_size]
            noise = search.rng.uniform(-0.5, 0.5, (len(some), sizes)) * search.rng.random(
                (len(some), 1)
            )
            found = search.evaluate(relaxation.variables(some, noise))
            weak = found.take(np.flatnonzero(~found.feasible))
            if len(weak):
                some, excess = some[~found.feasible], weak.violations.max(axis=1, keepdims=True)
                some[:, :sizes] += np.log1p(np.minimum(excess, 1.0)) + 1e-9
                search.evaluate(relaxation.variables(some, 0.25))

    def search_lists(self) -> None:
        """At each anchor, with what is left of the allowance."""
        found: list[Design] = []
        with suppress(AllowanceSpent):
            for anchor in self._front.anchors:
                walk = ListSearch(anchor.goal, self._front.watch, self._search.rng, found.append)
                walk.run(anchor.found, _ROUNDS_FOR_SECTIONS if self.model.space.has_sections else 1)
        if feasible := [design.variables for design in found if design.rank.is_feasible]:
            self._search.evaluate(feasible)

    def _cover(self, wish: Floats, reach: float) -> None:
        centre = self._centre(wish)
        if centre is None:
            return
        ways = np.eye(len(wish)) - 1 / len(wish)
        for way in [*ways, *-ways][: 2 if len(wish) == 2 else None]:
            anchor = centre
            for _ in range(_MOST_STRIDES if reach else 0):
                aim = anchor.logs + way * min(_STRIDE, 2 * reach)
                outer = self._front.solve(aim, anchor.found.position, anchor, self._steps)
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
