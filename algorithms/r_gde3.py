"""R-GDE3: GDE3 (Kukkonen and Lampinen, 2005) trimmed by the reference-point ranking."""

from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from algorithms.base import Evolution, Probability
from algorithms.core.population import Population
from algorithms.core.search import Search
from algorithms.core.undefined import _is_undefined
from algorithms.operators import binomial_crossover, rand_1
from structures.support.arrays import Floats, Ints, as_floats
from structures.support.errors import InputError
from structures.support.jit import compiled


class RGde3(Evolution):
    """Differential evolution in which each trial first meets its parent."""

    min_population: ClassVar[int] = 4

    f: Annotated[float, Field(gt=0, le=2)] = 0.5
    cr: Probability = 0.9

    def vary(self, population: Population, search: Search) -> Floats:
        donors = rand_1(population.variables, self.f, search.rng)
        return binomial_crossover(population.variables, donors, self.cr, search.rng)

    def survive(self, parents: Population, offspring: Population, search: Search) -> Population:
        both = parents + offspring
        staying = duel(both.objectives, both.violations, both.total_violation)
        return self.select(both.take(staying), search)


def duel(objectives: Floats, violations: Floats, total_violation: Floats) -> Ints:
    """The rows that stay, of parents followed by their trials. An undefined solution loses."""
    objectives = as_floats(objectives, "objectives", 2)
    violations = as_floats(violations, "violations", 2)
    count = len(objectives)
    if count % 2 or len(violations) != count:
        raise InputError(
            "a duel needs as many trials as parents, and violations for each, not "
            f"{count} rows of objectives and {len(violations)} of violations."
        )
    return _duel(objectives, violations, as_floats(total_violation, "total_violation", (count,)))


@compiled
def _duel(objectives: Floats, violations: Floats, total_violation: Floats) -> Ints:
    size = len(objectives) // 2
    stays = np.ones(2 * size, dtype=np.bool_)
    for parent in range(size):
        trial = parent + size
        if _is_undefined(objectives, total_violation, parent):
            stays[parent] = False
        elif _is_undefined(objectives, total_violation, trial):
            stays[trial] = False
        elif total_violation[parent] > 0 or total_violation[trial] > 0:
            # This also lets a feasible solution beat an infeasible one.
            trial_wins = _nowhere_worse(violations, trial, parent)
            stays[parent if trial_wins else trial] = False
        elif _nowhere_worse(objectives, trial, parent):
            stays[parent] = False
        elif _nowhere_worse(objectives, parent, trial):
            stays[trial] = False
    return np.nonzero(stays)[0]


@compiled
def _nowhere_worse(values: Floats, a: int, b: int) -> bool:
    worse = False
    for k in range(values.shape[1]):
        worse |= not values[a, k] <= values[b, k]
    return not worse
