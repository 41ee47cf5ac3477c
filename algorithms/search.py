"""One run as its algorithm sees it: evaluation within a budget, ranking and the archive."""

import numpy as np
from numpy.typing import ArrayLike

from algorithms.archive import Archive
from algorithms.population import Population
from algorithms.problem import Preference, Problem
from algorithms.ranking import rank
from algorithms.record import History, Record
from structures.arrays import Floats
from structures.jit import compiled


class BudgetSpent(BaseException):
    """Ends a run normally. Not an `Exception`, so that an algorithm's handlers let it pass."""


class Search:
    """Counts every evaluation and archives every solution, so an algorithm need do neither.

    Generation g consists of evaluations `g * population_size + 1` to `(g + 1) * population_size`,
    whatever batches the algorithm evaluates in. So the histories of all algorithms line up.
    """

    def __init__(
        self,
        problem: Problem,
        preference: Preference,
        *,
        population_size: int,
        generations: int,
        seed: int,
        keep_all_designs: bool = False,
    ) -> None:
        self._problem = problem
        self.lower, self.upper = problem.lower.copy(), problem.upper.copy()
        self.reference_points, self.weights = preference
        self.population_size, self.generations = population_size, generations
        self.rng = np.random.default_rng(seed)
        self._budget = population_size * (generations + 1)
        self._evaluations = 0
        self._archive = Archive(
            len(self.weights), len(self.lower), keep_all_designs=keep_all_designs
        )
        self._own_ranges = np.zeros(len(self.weights))
        # Per generation: solutions evaluated, how many of them were feasible, archive size.
        self._tally = np.zeros((3, generations + 1), dtype=np.int64)

    @property
    def remaining(self) -> int:
        """Evaluations left."""
        return self._budget - self._evaluations

    @property
    def generation(self) -> int:
        """The generation that the next evaluation belongs to."""
        return self._evaluations // self.population_size

    def random_variables(self, count: int | None = None) -> Floats:
        """Uniform within the bounds; a population's worth by default."""
        shape = (self.population_size if count is None else count, len(self.lower))
        return self.rng.uniform(self.lower, self.upper, shape)

    def evaluate(self, variables: ArrayLike) -> Population:
        """Clip rows of variables to their bounds and evaluate them.

        Rows past the budget are not evaluated: the run then ends here, with what it has.
        """
        given = np.array(variables, dtype=float, ndmin=2, order="C")
        if given.ndim != 2 or given.shape[1] != len(self.lower) or not len(given):
            raise ValueError(f"expected rows of {len(self.lower)} variables, not {given.shape}")
        if self.remaining == 0:
            raise BudgetSpent
        affordable = given[: self.remaining]
        if not _clip(affordable, self._problem.lower, self._problem.upper):
            raise ValueError("the algorithm proposed a variable that is NaN")
        objectives, violations = self._problem.evaluate(affordable)
        solutions = Population(
            affordable, objectives, violations, np.add.reduce(violations, axis=1)
        )
        self._book(objectives, affordable, solutions.total_violation)
        if len(affordable) < len(given):
            raise BudgetSpent
        return solutions

    def select(
        self,
        solutions: Population,
        *,
        epsilon: float,
        normalization: str = "population",
        objectives: Floats | None = None,
    ) -> Population:
        """The best `population_size` solutions by the ranking core, best first.

        With `objectives`, such as penalised ones, rank on those and ignore the constraints.
        """
        order, front, preference = rank(
            solutions.objectives if objectives is None else objectives,
            solutions.total_violation if objectives is None else np.zeros(len(solutions)),
            self.reference_points,
            self.weights,
            self._archive.ranges() if normalization == "archive" else self._own_ranges,
            float(epsilon),
            self.rng.random(len(solutions)),
        )
        size = self.population_size
        survivors = solutions.take(order[:size])
        survivors.front, survivors.preference = front[:size], preference[:size]
        return survivors

    def archive(self) -> tuple[Floats, Floats]:
        """Copies of the archive's objectives and variables, by ascending first objective."""
        return self._archive.members()

    def _book(self, objectives: Floats, variables: Floats, violation: Floats) -> None:
        start, size = 0, self.population_size
        while start < len(objectives):
            generation, used = divmod(self._evaluations, size)
            rows = slice(start, start + size - used)
            count = len(some := violation[rows])
            self._archive.offer(objectives[rows], variables[rows], some, generation)
            self._tally[0, generation] += count
            self._tally[1, generation] += count - np.count_nonzero(some)
            self._tally[2, generation] = len(self._archive)
            self._evaluations += count
            start += count

    def _spend(self, evaluations: int) -> None:
        """Pay for an analysis that yields no solution."""
        self._evaluations += evaluations

    def _record(self) -> Record:
        generations = -(-self._evaluations // self.population_size)
        evaluated, feasible, archive_size = self._tally[:, :generations]
        evaluations = np.arange(1, generations + 1) * self.population_size
        history = History(
            np.minimum(evaluations, self._evaluations),
            # A generation that went on sensitivities keeps the size of the one before it.
            archive_size[np.maximum.accumulate(np.arange(generations) * (evaluated > 0))],
            feasible / np.maximum(evaluated, 1),
        )
        return Record(*self._archive.contents(), history)


@compiled
def _clip(variables: Floats, lower: Floats, upper: Floats) -> bool:
    """Clip in place; false if there is a NaN."""
    numbers = True
    for row in range(len(variables)):
        for j in range(len(lower)):
            value = variables[row, j]
            numbers &= value == value
            variables[row, j] = min(max(value, lower[j]), upper[j])
    return numbers
