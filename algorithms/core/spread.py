"""A selection that keeps the population spread over a region around the reference points.

Each member holds a slot: a ray from the origin, turned away from a reference point by up to the
factor `width` in each objective. A slot goes to the solution that comes furthest down its ray.
"""

import numpy as np

from algorithms.core.population import Population
from algorithms.core.ranking import rankable
from algorithms.core.search import Search
from structures.support.arrays import Floats, Ints
from structures.support.jit import compiled

_NEIGHBOURS = 15
_CONTENDERS = 3
_NORM = 4
"""A p-norm in place of the maximum, whose kink along the ray would stall the search."""


class Spread:
    def __init__(self, search: Search, width: float, *, project: bool = False) -> None:
        self._rng, self._weights, self._project = search.rng, search.weights, project
        size, (points, objectives) = search.population_size, search.reference_points.shape
        owner = np.arange(size) % points
        per_point = -(-size // points)
        if objectives == 2:
            turns = np.outer((2 * (np.arange(size) // points) + 1) / per_point - 1, [1, -1])
        else:
            turns = _centred(self._rng.uniform(-1, 1, (size, objectives)))
        self._wishes, self._turns = search.reference_points[owner], np.log(width) * turns
        self._gap = np.log(width) / per_point ** (1 / (objectives - 1))
        apart = np.square(turns[:, None] - turns).sum(axis=2) + 1e3 * (owner[:, None] != owner)
        self._nearest = apart.argsort(axis=1, kind="stable")[:, :_NEIGHBOURS].copy()
        self._slots = np.arange(size)
        self._origin, self._unit = np.zeros(objectives), np.ones(objectives)

    def select(self, solutions: Population) -> Ints:
        """The row of `solutions` that takes each slot. Feasible ones go first."""
        objectives, violation = rankable(solutions, len(self._slots), len(self._origin))
        self._origin = np.minimum(self._origin, objectives.min(axis=0))
        # A wish at or past the origin has no ray: it is moved just inside.
        least = 1e-3 * (objectives.mean(axis=0) - self._origin) + 1e-30
        aims = np.maximum(self._wishes - self._origin, least)
        if self._project and (rayless := (aims == least).any(axis=1)).any():
            aims[rayless] = _projected(aims[rayless], objectives - self._origin)
        self._unit = aims.mean(axis=0)
        # The slots shift a little each time, so that the archive fills in between them.
        shift = 2 * self._gap * _centred(self._rng.uniform(-0.7, 0.7, (1, len(least))))
        targets = aims / self._unit * np.exp(self._turns + shift)
        scaled = (objectives - self._origin) / self._unit
        costs = (self._weights * targets**-_NORM) @ (scaled**_NORM).T
        return _assign(costs, violation, self._rng.permutation(self._slots))

    def locate(self, population: Population) -> tuple[Floats, Floats]:
        """Each member's place along the front, and its height above the origin, in logarithms."""
        logarithms = np.log(np.maximum((population.objectives - self._origin) / self._unit, 1e-3))
        return _centred(logarithms)[:, 1:], logarithms.mean(axis=1)

    def wander(self, places: Floats) -> Floats:
        """Places about a slot away."""
        return places + self._rng.normal(0, self._gap, places.shape)

    def neighbours(self, count: int) -> Ints:
        """`count` rows, each with a random nearby slot for every slot."""
        draws = self._rng.random((count, len(self._slots))) * self._nearest.shape[1]
        return np.asarray(self._nearest[self._slots, draws.astype(np.intp)])

    def leaders(self, population: Population, places: Floats, heights: Floats) -> Ints:
        """The best of a few neighbours: the lowest, measured from a smooth fit to the front."""
        terms = np.hstack([np.ones((len(places), 1)), places, places**2])
        feasible = population.feasible
        lag = heights - terms @ least_squares(terms[feasible], heights[feasible])
        lag = np.where(feasible, lag, 1e3 + population.total_violation)
        contenders = self.neighbours(_CONTENDERS)
        return np.asarray(contenders[lag[contenders].argmin(axis=0), self._slots])


def _projected(wishes: Floats, solutions: Floats) -> Floats:
    """The wishes, moved along the solutions' extents until some solution meets them."""
    extents = solutions.max(axis=0) + 1e-30
    steps = ((solutions - wishes[:, None]) / extents).max(axis=2).min(axis=1, keepdims=True)
    return np.asarray(wishes + np.maximum(steps, 0) * extents)


def least_squares(terms: Floats, values: Floats) -> Floats:
    """Coefficients, slightly damped so that a collapsed population gives zero and not noise."""
    normal = terms.T @ terms + 1e-6 * np.eye(terms.shape[1])
    return np.asarray(np.linalg.solve(normal, terms.T @ values), dtype=float)


def _centred(rows: Floats) -> Floats:
    return np.asarray(rows - rows.mean(axis=1, keepdims=True))


@compiled
def _assign(costs: Floats, violation: Floats, slots: Ints) -> Ints:
    """The slots choose in turn, and each solution is chosen once at most."""
    taken = np.zeros(len(violation), dtype=np.bool_)
    chosen = np.empty(len(slots), dtype=np.int64)
    for slot in slots:
        best = -1
        for row in range(len(violation)):
            if not taken[row] and (
                best < 0
                or (violation[row], costs[slot, row]) < (violation[best], costs[slot, best])
            ):
                best = row
        taken[best], chosen[slot] = True, best
    return chosen
