"""Local optima along rays in the space of the objectives, and the designs between them."""

from collections.abc import Callable
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from structures.optimising.descent import Descent, Found
from structures.optimising.goal import Goal
from structures.optimising.linearisation import Watch
from structures.optimising.model import Model
from structures.optimising.starts import restart
from structures.support.arrays import Floats, Ints

_SAME_PLACE = 1e-4
_CLEARLY = 5e-4
LEAST_VALUE = 1e-12
"""For the reciprocal of a load factor that is infinite."""


class Anchor(NamedTuple):
    found: Found
    goal: Goal
    logs: Floats
    """Of its objectives."""


class Front:
    """Feasible anchors. `added` is told of each, since the model may end the work at any time."""

    def __init__(
        self,
        model: Model,
        watch: Watch,
        tolerance: float,
        rng: Generator,
        added: Callable[[Anchor], None] = lambda _: None,
    ) -> None:
        self.model, self.watch, self._tolerance, self._rng = model, watch, tolerance, rng
        self._added = added
        self.anchors: list[Anchor] = []
        self._split: set[bytes] = set()

    def solve(
        self, aim: Floats, start: Floats, near: Anchor | None = None, steps: int = 40
    ) -> Anchor | None:
        """Add the optimum on the ray through the logarithms `aim`."""
        anchor = self._descend(Goal(self.model, np.exp(aim)), start, near, steps)
        if anchor:
            gaps = [np.ptp(anchor.logs - other.logs) for other in self.anchors]
            if min(gaps, default=np.inf) > _SAME_PLACE:
                self.anchors.append(anchor)
            elif anchor.logs.sum() < self.anchors[twin := int(np.argmin(gaps))].logs.sum():
                self.anchors[twin] = anchor
        return anchor

    def escape(self, restarts: int, advance: Callable[[], None] = lambda: None) -> None:
        """Look for better local optima, and carry any gain on to the neighbours."""
        for number in range(restarts if self.anchors else 0):
            place = int(self._rng.integers(len(self.anchors)))
            leader = self.anchors[place].found.position if number % 3 else None
            if self._improve(place, restart(self.model, leader, self._rng), self.anchors[place]):
                self._carry([place])
            advance()

    def share(self) -> None:
        """Try each anchor's design on its neighbours' rays."""
        self._carry(list(range(len(self.anchors))))

    def refine(self, steps: int = 40) -> bool:
        """Halve the edge along which the design changes most, other than in scale."""
        edges = []
        for a, b in ((self.anchors[i], self.anchors[j]) for i, j in self._edges()):
            length, change = np.ptp(a.logs - b.logs), a.found.position - b.found.position
            if length > 10 * _SAME_PLACE and (a.logs + b.logs).tobytes() not in self._split:
                edges.append((length * (change.std() + length / 3), a, b))
        if not edges:
            return False
        _, a, b = max(edges, key=lambda edge: edge[0])
        self._split.add((a.logs + b.logs).tobytes())
        self.solve((a.logs + b.logs) / 2, (a.found.position + b.found.position) / 2, a, steps)
        return True

    def between(self, count: int) -> Floats:
        """Positions spread evenly among the anchors."""
        corners, cells = np.array([anchor.found.position for anchor in self.anchors]), self._cells()
        if not len(cells):
            return corners[:0]
        places = _places(np.array([anchor.logs for anchor in self.anchors]))[cells]
        ends = np.append(0, np.cumsum(np.abs(np.linalg.det(places[:, 1:] - places[:, :1])) + 1e-15))
        along = np.interp((np.arange(count) + 0.5) / count * ends[-1], ends, np.arange(len(ends)))
        shares = np.column_stack([1 - along % 1, along % 1])
        if cells.shape[1] > 2:
            shares = self._rng.dirichlet(np.ones(cells.shape[1]), count)
        chosen = cells[along.astype(int)]
        return np.asarray(sum(shares[:, [k]] * corners[own] for k, own in enumerate(chosen.T)))

    def _descend(self, goal: Goal, start: Floats, near: Anchor | None, steps: int) -> Anchor | None:
        descent = Descent(goal, self.watch, near.found.multipliers if near else None)
        found = descent.run(start, steps, self._tolerance)
        if not (found and found.rank.is_feasible):
            return None
        objectives = np.maximum(self.model.objectives(found.values), LEAST_VALUE)
        self._added(anchor := Anchor(found, goal, np.log(objectives)))
        return anchor

    def _improve(self, place: int, start: Floats, near: Anchor) -> bool:
        old = self.anchors[place]
        new = self._descend(old.goal, start, near, 40)
        if not (new and new.found.rank.merit < old.found.rank.merit):
            return False
        self.anchors[place] = new
        return new.found.rank.merit < old.found.rank.merit - _CLEARLY

    def _carry(self, places: list[int]) -> None:
        edges = self._edges()
        for _ in range(4 * len(self.anchors)):
            if not places:
                return
            place = places.pop()
            giver = self.anchors[place]
            for other in (i + j - place for i, j in edges if place in (i, j)):
                if self._improve(other, giver.found.position, giver) and other not in places:
                    places.append(other)

    def _edges(self) -> list[tuple[int, int]]:
        return sorted({pair for cell in self._cells() for pair in combinations(sorted(cell), 2)})

    def _cells(self) -> Ints:
        """Rows of neighbouring anchors: simplices or, along a curve, pairs."""
        from scipy.spatial import Delaunay

        if len(self.anchors) < 2:
            return np.empty((0, 2), dtype=np.intp)
        places = _places(np.array([anchor.logs for anchor in self.anchors]))
        if places.shape[1] == 1:
            return np.array(list(pairwise(places[:, 0].argsort())))
        if len(places) == places.shape[1] + 1:
            return np.arange(len(places))[None]
        return np.asarray(Delaunay(places, qhull_options="QJ").simplices)


def _places(logs: Floats) -> Floats:
    """Coordinates across the rays, in as many directions as the anchors spread in."""
    across = logs - logs.mean(axis=1, keepdims=True)
    across -= across.mean(axis=0)
    _, spreads, axes = np.linalg.svd(across, full_matrices=False)
    return np.asarray(across @ axes[: max(1, int((spreads > 0.02 * spreads[0]).sum()))].T)
