"""One run, computed as any other, with a note of all that the algorithm asks of its `Search`."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from algorithms.core.population import Population
from algorithms.core.search import BudgetSpent, Search
from tracker.execution.job import Job, execute
from tracker.tracebacks import cause

_MOST_CALLS_AFTER_THE_END = 1000


@dataclass(frozen=True)
class Observation:
    budget: int = 0
    spent: int = 0
    uncounted: int = 0
    """Designs that reached the problem by another way than `Search.evaluate`."""
    calls_after_the_end: int = 0
    malformed: str | None = None
    """What was wrong with the first proposal that `Search.evaluate` refused."""
    proposals: int = 0
    outside: int = 0
    outside_by_variable: tuple[int, ...] = ()
    designs: str = ""
    """A digest of all proposals, in order."""
    error: str | None = None
    is_last: bool = False
    """Whether the run had to be given up, together with its process."""


class Watcher:
    """`alive` is called at each evaluation, and `give_up` if the run would never end."""

    def __init__(self, alive: Callable[[], None], give_up: Callable[[Observation], None]) -> None:
        self._alive, self._give_up = alive, give_up
        self._search: Search | None = None
        self._seen, self._designs = Observation(), hashlib.sha256()
        self._evaluated = self._ends = 0

    def observe(self, job: Job) -> Observation:
        error = execute(replace(job, make_search=self._make_search)).error
        return replace(self._so_far(), error=error and cause(error, where=True))

    def _make_search(self, problem: Any, *arguments: Any, **options: Any) -> Search:
        evaluate, watch = problem.evaluate, self._watch

        def counting(variables: Any) -> Any:
            answer = evaluate(variables)
            self._evaluated += len(variables)
            return answer

        class Watched(Search):
            def evaluate(self, variables: ArrayLike) -> Population:
                return watch(self, variables)

        problem.evaluate = counting  # It is built anew for each run.
        self._search = search = Watched(problem, *arguments, **options)
        self._seen = Observation(search.remaining, outside_by_variable=(0,) * len(search.lower))
        return search

    def _watch(self, search: Search, variables: ArrayLike) -> Population:
        if self._ends > _MOST_CALLS_AFTER_THE_END:
            self._give_up(replace(self._so_far(), is_last=True))
        try:
            solutions = Search.evaluate(search, variables)
        except BudgetSpent:
            self._ends += 1
            if self._ends == 1:
                self._note(search, variables)
            raise
        except (TypeError, ValueError) as error:
            self._seen = replace(self._seen, malformed=self._seen.malformed or str(error))
            raise
        self._note(search, variables)
        if self._evaluated <= self._seen.budget:
            self._alive()
        return solutions

    def _note(self, search: Search, variables: ArrayLike) -> None:
        (lower, upper), seen = search._bounds, self._seen
        rows = np.array(variables, dtype=float, ndmin=2)
        self._designs.update(rows.tobytes())
        outside = (rows < lower) | (rows > upper)
        self._seen = replace(
            seen,
            proposals=seen.proposals + len(rows),
            outside=seen.outside + int(outside.any(axis=1).sum()),
            outside_by_variable=tuple((outside.sum(axis=0) + seen.outside_by_variable).tolist()),
        )

    def _so_far(self) -> Observation:
        spent = self._search._evaluations if self._search else 0
        return replace(
            self._seen,
            spent=spent,
            uncounted=max(self._evaluated - spent, 0),
            calls_after_the_end=max(self._ends - 1, 0),
            designs=self._designs.hexdigest(),
        )
