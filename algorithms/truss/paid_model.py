"""A truss's derivatives as an algorithm may use them: every solve is paid for."""

from algorithms.core.search import Search
from algorithms.truss.counted_solver import AllowanceSpent
from algorithms.truss.design_problem import DesignProblem
from algorithms.truss.problem import TrussProblem
from structures.optimising.model import Model
from structures.space import DesignSpace
from structures.specification.whole import specify


class PaidModel(Model):
    """An analysis costs one evaluation, and each further solve one more. Nothing is archived.

    Work that would leave less of the budget than `reserve` raises `AllowanceSpent`.
    """

    def __init__(
        self, search: Search, space: DesignSpace, responses: tuple[str, ...], reserve: int
    ) -> None:
        super().__init__(space, responses)
        self._search, self.reserve = search, reserve

    def spend(self, solves: int) -> None:
        if self._search.remaining - solves < self.reserve:
            raise AllowanceSpent
        self._search._spend(solves)


def design_space(search: Search) -> DesignSpace:
    problem = search._problem
    if isinstance(problem, DesignProblem):
        return problem.design_space
    if isinstance(problem, TrussProblem):
        return DesignSpace(specify(problem.truss), discrete=problem.catalog is not None)
    raise TypeError("sensitivities are offered for trusses only")
