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
_SETBACK = 0.3
"""Below zero the origin is the best value less this share of the population's extent.

From the best value itself, a wish close to it would get a region of no width.
"""


class Spread:
    def __init__(
        self, search: Search, width: float, *, project: bool = False, reciprocal: bool = False
    ) -> None:
        highest = search.reference_points.max(axis=0)
        self._turned = np.flatnonzero((highest < 0) & reciprocal)
        self._nearest_zero = 1e-6 * highest[self._turned]
        self._rng, self._weights, self._project = search.rng, search.weights, project
        size, (points, objectives) = search.population_size, search.reference_points.shape
        owner = np.arange(size) % points
        per_point = -(-size // points)
        if objectives == 2:
            turns = np.outer((2 * (np.arange(size) // points) + 1) / per_point - 1, [1, -1])
        else:
            turns = _centred(self._rng.uniform(-1, 1, (size, objectives)))
        self._wishes = self._measured(search.reference_points)[owner]
        self._turns = np.log(width) * turns
        self._gap = np.log(width) / per_point ** (1 / (objectives - 1))
        apart = np.square(turns[:, None] - turns).sum(axis=2) + 1e3 * (owner[:, None] != owner)
        self._nearest = apart.argsort(axis=1, kind="stable")[:, :_NEIGHBOURS].copy()
        self._slots = np.arange(size)
        self._best, self._origin = np.zeros((2, objectives))
        self._unit = np.ones(objectives)

    def select(self, solutions: Population) -> Ints:
        """The row of `solutions` that takes each slot. Feasible ones go first."""
        return self.contest(solutions)[0]

    def contest(self, solutions: Population) -> tuple[Ints, Floats]:
        """`select`, where the first rows hold the slots now, and each row's gain from 0 to 1.

        That is by how much it beats the best of the present holders, in the slot that it takes.
        """
        objectives, violation = rankable(solutions, len(self._slots), len(self._origin))
        targets = self._targets(objectives := self._measured(objectives))
        scaled = (objectives - self._origin) / self._unit
        costs = (self._weights * targets**-_NORM) @ (scaled**_NORM).T
        chosen = _assign(costs, violation, self._rng.permutation(self._slots))
        return chosen, _gains(costs, violation, chosen)

    def _measured(self, objectives: Floats) -> Floats:
        if not len(self._turned):
            return objectives
        measured = objectives.copy()
        measured[:, self._turned] = -1 / np.minimum(objectives[:, self._turned], self._nearest_zero)
        return measured

    def _targets(self, objectives: Floats) -> Floats:
        """A point on each slot's ray, after the origin and the unit have been set anew."""
        self._best = np.minimum(self._best, objectives.min(axis=0))
        above = objectives - self._best
        extents = above[: len(self._slots)].max(axis=0)
        setback = np.minimum(-self._best, _SETBACK * extents)
        # A wish at or past the origin has no ray: it is moved just inside.
        least = 1e-3 * above.mean(axis=0) + 1e-30
        aims = np.maximum(self._wishes - self._best, least)
        # The slots shift a little each time, so that the archive fills in between them.
        shift = 2 * self._gap * _centred(self._rng.uniform(-0.7, 0.7, (1, len(least))))
        turns = self._turns + shift
        factors = np.exp(turns)
        if self._project and (rayless := (aims == least).any(axis=1)).any():
            aims[rayless] = _projected(aims[rayless], above)
            factors[rayless] = _widened(turns[rayless], extents / (aims[rayless] + setback))
        self._origin, self._unit = self._best - setback, aims.mean(axis=0) + setback
        return np.asarray((aims + setback) / self._unit * factors)

    def locate(self, population: Population) -> tuple[Floats, Floats]:
        """Each member's place along the front, and its height above the origin, in logarithms."""
        above = self._measured(population.objectives) - self._origin
        logarithms = np.log(np.maximum(above / self._unit, 1e-3))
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


def _widened(turns: Floats, extents: Floats) -> Floats:
    """Factors that leave the inner slots near their wish, and send the outer ones to the ends.

    A multiple of a wish near zero is near zero too, so a share of the extents is added.
    """
    stretch = 1 + 2 * np.minimum(np.square(turns).mean(axis=1, keepdims=True), 1)
    return np.asarray((1 + extents * np.maximum(turns, 0) ** 2) * np.exp(turns * stretch))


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


@compiled
def _gains(costs: Floats, violation: Floats, chosen: Ints) -> Floats:
    """In the violation while no holder is feasible, and else in the slot's cost."""
    gains, holders = np.zeros(len(violation)), len(chosen)
    least = np.inf
    for row in range(holders):
        least = min(least, violation[row])
    for slot, winner in enumerate(chosen):
        if violation[winner] < least:
            gains[winner] = 1 - violation[winner] / least if least > 0 else 0
        elif winner >= holders and violation[winner] == least:
            best = np.inf
            for row in range(holders):
                if violation[row] == least:
                    best = min(best, costs[slot, row])
            if 0 <= costs[slot, winner] < best:
                gains[winner] = 1 - costs[slot, winner] / best
    return gains
