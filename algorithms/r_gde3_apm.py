"""R-GDE3 with the adaptive penalty method (Barbosa and Lemonge, 2002)."""

import numpy as np

from algorithms.core.population import Population
from algorithms.core.search import Search
from algorithms.core.undefined import UNDEFINED
from algorithms.r_gde3 import RGde3, duel
from structures.support.arrays import Floats


class RGde3Apm(RGde3):
    """R-GDE3, unconstrained on adaptively penalised objectives."""

    def survive(self, parents: Population, offspring: Population, search: Search) -> Population:
        both = parents + offspring
        penalised = penalise(both)
        staying = duel(penalised, both.violations, np.zeros(len(both)))
        return self.select(both.take(staying), search, penalised.take(staying, 0))


def penalise(solutions: Population) -> Floats:
    """Objectives plus penalties that weigh most the constraints violated most.

    Undefined solutions have no part in the means, and their objectives are infinite.
    """
    objectives, violations = solutions.objectives, solutions.violations
    worst = np.maximum.reduce(solutions.total_violation, initial=0)
    if worst == 0:
        return objectives
    if not worst < UNDEFINED:
        defined = np.flatnonzero(solutions.total_violation < UNDEFINED)
        penalised = np.full(objectives.shape, np.inf)
        penalised[defined] = penalise(solutions.take(defined))
        return penalised
    share = np.full(len(solutions), 1 / len(solutions))
    mean_objective, mean_violation = share @ objectives, share @ violations
    severity = violations @ mean_violation / (mean_violation @ mean_violation)
    penalised = np.maximum(objectives, mean_objective) + severity[:, None] * np.abs(mean_objective)
    return np.where(solutions.feasible[:, None], objectives, penalised)
