"""Evolution, then local steps with sensitivities, then a search of the archive's neighbourhood."""

from itertools import islice
from typing import ClassVar

import numpy as np

from algorithms.base import Algorithm, Probability
from algorithms.core.search import Search
from algorithms.hybrid import Width
from algorithms.r_woa_de import RWoaDe
from algorithms.truss.anchors import Anchors
from algorithms.truss.counted_solver import CountedSolver
from algorithms.truss.design_problem import DesignProblem
from structures.support.arrays import Floats, Ints

MOST_VARIABLES = 300
"""SLSQP's steps take cubic time, and past this the budget pays for too few of them."""
_LEAST_SENSITIVITIES = 20
_FILL_SHARE = 0.1


class RMemetic(Algorithm):
    """Evolutionary search with local steps that use the truss's sensitivities."""

    min_population: ClassVar[int] = RWoaDe.min_population
    trusses_only: ClassVar[bool] = True

    width: Width = 2.0
    evolution_share: Probability = 0.15
    local_share: Probability = 0.6
    """The most of the budget that the local steps may take."""
    restarts: bool = True
    fill: bool = True
    neighbourhood: bool = True

    def run(self, search: Search) -> None:
        budget, variables = search.remaining, len(search.lower)
        has_ray = bool((search.reference_points > 0).all())
        evolution = RWoaDe(width=self.width, project=not has_ray).generations(search)
        for _ in islice(evolution, max(1, round(self.evolution_share * search.generations))):
            pass
        allowance = min(search.remaining, round(self.local_share * budget))
        is_worth_it = variables <= MOST_VARIABLES and allowance >= _LEAST_SENSITIVITIES * (
            1 + variables
        )
        # The local steps know only stress limits, and rely on responses that scale with the areas.
        if is_worth_it and not isinstance(search._problem, DesignProblem):
            solver = CountedSolver(search, reserve=search.remaining - allowance)
            anchors = Anchors(solver, search.rng, restarts=self.restarts).find(
                _starts(search, solver), search.reference_points, self.width
            )
            if len(anchors):
                count = round(_FILL_SHARE * budget) if self.fill else 0
                _fill(search, solver, np.vstack([anchors[:, 2:], _between(anchors, count)]))
                # An archive never empties again, and a large one is costly to copy.
                if self.neighbourhood and len(search.archive()[0]):
                    while search.remaining:
                        _search_neighbourhood(
                            search, self.width, is_discrete=solver.catalog is not None
                        )
        for _ in evolution:
            pass


def _nearest_the_rays(objectives: Floats, wishes: Floats) -> Ints:
    return np.asarray((objectives / wishes[:, None]).max(axis=2).argmin(axis=1))


def _starts(search: Search, solver: CountedSolver) -> Floats:
    """Weight, displacement and areas for each wish: from the archive, or else the largest areas."""
    objectives, variables = search.archive()
    if not len(objectives):
        largest = np.full(len(search.upper), solver.area_range[1])
        objectives, variables = solver.responses(largest).objectives[None], search.upper[None]
    rows = np.hstack([objectives, solver.areas(variables)])
    return rows[_nearest_the_rays(objectives, search.reference_points)]


def _between(anchors: Floats, count: int) -> Floats:
    """Areas at even steps along the anchors, interpolated in logarithms."""
    logarithms = np.log(anchors)
    along = np.maximum.accumulate(logarithms[:, 0] - logarithms[:, 1])
    steps = np.linspace(along[0], along[-1], count)
    return np.column_stack([np.exp(np.interp(steps, along, a)) for a in logarithms[:, 2:].T])


def _fill(search: Search, solver: CountedSolver, designs: Floats) -> None:
    """Evaluate designs. Round them at random to a catalog, or else scale up the overstressed."""
    for start in range(0, len(designs), 10 * search.population_size):
        areas = designs[start : start + 10 * search.population_size]
        if solver.catalog is not None:
            positions = np.interp(areas, solver.catalog, np.arange(len(solver.catalog)) + 1)
            noise = search.rng.uniform(-0.5, 0.5, areas.shape) * search.rng.random((len(areas), 1))
            search.evaluate(positions + noise)
        elif len(weak := (found := search.evaluate(areas)).take(np.flatnonzero(~found.feasible))):
            search.evaluate(
                weak.variables * (1 + 1e-9 + weak.violations.max(axis=1, keepdims=True))
            )


def _search_neighbourhood(search: Search, width: float, *, is_discrete: bool) -> None:
    """Move archived designs by a step in a few groups, or by their neighbours' difference."""
    rng, count = search.rng, 10 * search.population_size
    objectives, variables = search.archive()
    centres = objectives[_nearest_the_rays(objectives, search.reference_points)]
    inside = np.flatnonzero((objectives <= width * centres[:, None]).all(axis=2).any(axis=0))
    # A design is drawn in proportion to the gap around it, where the most is to be gained.
    gaps = np.abs(np.diff(np.log(objectives), axis=0)).sum(axis=1)
    room = np.minimum(np.append(gaps, 0) + np.append(0, gaps), 0.2)[inside] + 1e-12
    chosen = rng.choice(inside, count, p=room / room.sum())
    reach = rng.geometric(0.15, (2, count)) * rng.choice([-1, 1], (2, count))
    variables = np.rint(variables) if is_discrete else variables
    first, second = variables[np.clip(chosen + reach, 0, len(variables) - 1)]
    shape = (count, variables.shape[1])
    borrowed = (first - second) * (rng.random(shape) < rng.random((count, 1)))
    step = 1 if is_discrete else 0.02 * variables[chosen] * rng.random(shape)
    stepped = step * rng.choice([-1, 1], shape) * (rng.random(shape) < 1 / shape[1])
    stepped[np.arange(count), rng.integers(shape[1], size=count)] += (
        rng.choice([-1, 1], count) * is_discrete
    )
    search.evaluate(variables[chosen] + np.where(rng.random((count, 1)) < 0.5, borrowed, stepped))
