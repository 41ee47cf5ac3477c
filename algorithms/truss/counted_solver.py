"""The paper's solver with every analysis paid for. Release 1.0 offers this; we use `paid_model`."""

import numpy as np

from algorithms.core.search import Search
from algorithms.truss.problem import TrussProblem
from structures.fem.solver import Responses, Sensitivities
from structures.support.arrays import Floats, as_floats


class AllowanceSpent(Exception):
    """The next analysis would leave less of the budget than the reserve."""


class CountedSolver:
    """An analysis costs 1 evaluation, and one with sensitivities 1 + the number of variables.

    A design is archived as usual, unless its areas are not in the problem's catalog.
    """

    def __init__(self, search: Search, reserve: int) -> None:
        if not isinstance(search._problem, TrussProblem):
            raise TypeError("sensitivities are offered for trusses only, in the paper's model")
        self._search, self._problem, self.reserve = search, search._problem, reserve
        self.truss, self.catalog = self._problem.truss, self._problem.catalog
        self.area_range = self.truss.area_range(discrete=self.catalog is not None)

    def areas(self, variables: Floats) -> Floats:
        return self._problem.areas(variables)

    def responses(self, areas: Floats) -> Responses:
        self._check(1)
        areas = np.clip(as_floats(areas, "areas", 1), *self.area_range)
        found = self._problem.solver.responses(areas)
        if self.catalog is None:
            excess = np.maximum(0.0, self.truss.utilisation(found.stresses).max() - 1)
            self._search._book(found.objectives[None], areas[None], np.array([excess]))
        else:
            self._search._spend(1)
        return found

    def sensitivities(self, areas: Floats) -> Sensitivities:
        self._check(1 + len(areas))
        self._search._spend(1 + len(areas))
        return self._problem.solver.sensitivities(areas)

    def _check(self, cost: int) -> None:
        if self._search.remaining - cost < self.reserve:
            raise AllowanceSpent
