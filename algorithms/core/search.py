"""One run as its algorithm sees it: evaluation within a budget, ranking and the archive."""

from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from algorithms.core.archive import Archive
from algorithms.core.population import Population
from algorithms.core.problem import Preference, Problem
from algorithms.core.ranking import _check_wish, _rank
from algorithms.core.record import History, Record
from algorithms.core.undefined import UNDEFINED, checked_solutions, with_undefined_marked
from structures.support.arrays import Floats, as_count, as_floats, as_number
from structures.support.errors import InputError, unknown
from structures.support.jit import compiled

_NORMALIZATIONS = ("population", "archive")
_NO_LOCK = nullcontext()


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
        self._watcher: Problem | None = None
        self._booking: AbstractContextManager[Any] = _NO_LOCK
        self._bounds = _checked_bounds(problem)
        self.lower, self.upper = (bound.copy() for bound in self._bounds)
        points, weights = preference
        self._objective_count = len(as_floats(weights, "weights", 1))
        self._steer(points, weights)
        self.population_size = as_count(population_size, "population_size", 1)
        self.generations = as_count(generations, "generations")
        self.rng = np.random.default_rng(seed)
        self._budget = self.population_size * (self.generations + 1)
        self._evaluations = 0
        self._expects_edits = True
        self._archive = Archive(
            len(self.weights), len(self.lower), keep_all_designs=keep_all_designs
        )
        self._own_ranges = np.zeros(len(self.weights))
        # Per generation: solutions evaluated, how many of them were feasible, archive size.
        self._tally = [[0] * (self.generations + 1) for _ in range(3)]

    def __getstate__(self) -> dict[str, Any]:
        """An algorithm's copy of its search is no part of the run."""
        return {**vars(self), "_watcher": None, "_booking": _NO_LOCK}

    @property
    def reference_points(self) -> Floats:
        """Shape (points, objectives)."""
        return self._reference_points

    @reference_points.setter
    def reference_points(self, points: ArrayLike) -> None:
        self._steer(points, self._weights)

    @property
    def weights(self) -> Floats:
        return self._weights

    @weights.setter
    def weights(self, weights: ArrayLike) -> None:
        self._steer(self._reference_points, weights)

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
        A solution with an objective or a violation that is not finite is infeasible, by more than
        any other, and has finite stand-ins for its values.
        """
        given = np.array(as_floats(variables, "variables"), ndmin=2)
        lower, upper = self._bounds
        if given.ndim != 2 or given.shape[1] != len(lower) or not len(given):
            raise ValueError(f"expected rows of {len(lower)} variables, not {given.shape}")
        if (remaining := self.remaining) == 0:
            raise BudgetSpent
        affordable = given[:remaining]
        if not _clip(affordable, lower, upper):
            raise ValueError("the algorithm proposed a variable that is NaN")
        answer = (self._watcher or self._problem).evaluate(affordable)
        solutions = checked_solutions(affordable, answer, self._reference_points)
        self._book(solutions.objectives, affordable, solutions.total_violation)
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
        Either way, a solution whose values are undefined goes last.
        """
        if normalization not in _NORMALIZATIONS:
            raise unknown("normalization", str(normalization), _NORMALIZATIONS)
        if not isinstance(solutions, Population):
            raise InputError(
                f"select takes a Population, as evaluate returns, not {type(solutions).__name__}."
            )
        count = solutions._checked_length()
        if count and self._expects_edits:
            solutions = with_undefined_marked(solutions)
        ranked_on = solutions.objectives if objectives is None else objectives
        violation = as_floats(solutions.total_violation, "the total violation", 1)
        order, front, preference = _rank(
            as_floats(ranked_on, "objectives", (count, self._objective_count)),
            violation if objectives is None else _if_undefined(violation),
            self._reference_points,
            self._weights,
            self._archive.ranges() if normalization == "archive" else self._own_ranges,
            as_number(epsilon, "epsilon"),
            self.rng.random(count),
        )
        size = self.population_size
        survivors = solutions.take(order[:size])
        survivors.front, survivors.preference = front[:size], preference[:size]
        return survivors

    def archive(self) -> tuple[Floats, Floats]:
        """Copies of the archive's objectives and variables, by ascending first objective."""
        return self._archive.members()

    def _steer(self, points: ArrayLike, weights: ArrayLike) -> None:
        width = self._objective_count
        rows = np.atleast_2d(as_floats(points, "reference_points"))
        if rows.shape[1:] != (width,) or not rows.size:
            raise InputError(
                f"reference_points must be one or more rows of {width} values, one for each "
                f"weight, not {rows.shape}."
            )
        shares = as_floats(weights, "weights", (width,))
        _check_wish(rows, shares, width)
        self._reference_points, self._weights = rows, shares

    def _book(self, objectives: Floats, variables: Floats, violation: Floats) -> None:
        start, size = 0, self.population_size
        evaluated, feasible, archive_size = self._tally
        while start < len(objectives):
            generation, used = divmod(self._evaluations, size)
            rows = slice(start, start + size - used)
            count = len(some := violation[rows])
            with self._booking:
                self._archive.offer(objectives[rows], variables[rows], some, generation)
                evaluated[generation] += count
                feasible[generation] += count - int(np.count_nonzero(some))
                archive_size[generation] = len(self._archive)
                self._evaluations += count
            start += count

    def _spend(self, evaluations: int) -> None:
        """Pay for an analysis that yields no solution."""
        with self._booking:
            self._evaluations += evaluations

    def _watch(self, watcher: Problem, lock: AbstractContextManager[Any]) -> None:
        """Evaluate through `watcher`. Whoever holds `lock` may take a record, from any thread."""
        self._watcher, self._booking = watcher, lock

    def _record(self) -> Record:
        generations = -(-self._evaluations // self.population_size)
        evaluated, feasible, archive_size = np.array(self._tally, dtype=np.int64)[:, :generations]
        evaluations = np.arange(1, generations + 1) * self.population_size
        history = History(
            np.minimum(evaluations, self._evaluations),
            # A generation that went on sensitivities keeps the size of the one before it.
            archive_size[np.maximum.accumulate(np.arange(generations) * (evaluated > 0))],
            feasible / np.maximum(evaluated, 1),
        )
        return Record(*self._archive.contents(), history)


def _checked_bounds(problem: Problem) -> tuple[Floats, Floats]:
    lower = as_floats(problem.lower, "the problem's lower bounds", 1)
    upper = as_floats(problem.upper, "the problem's upper bounds", lower.shape)
    if not len(lower) or not (lower <= upper).all():
        raise InputError("a problem needs variables, each with bounds for which lower <= upper.")
    return lower.copy(), upper.copy()


@compiled
def _if_undefined(violation: Floats) -> Floats:
    """A violation for the undefined solutions alone, whose stand-ins are not to be ranked on."""
    flags = np.empty(len(violation))
    for row in range(len(violation)):
        flags[row] = 0.0 if violation[row] < UNDEFINED else 1.0
    return flags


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
