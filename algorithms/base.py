"""The two classes that an algorithm can extend."""

from abc import abstractmethod
from contextlib import suppress
from typing import Annotated, ClassVar, Literal, TypeAlias

from pydantic import Field

from algorithms.core.population import Population
from algorithms.core.record import Record
from algorithms.core.search import BudgetSpent, Search
from structures.support.arrays import Floats
from structures.support.validation import StrictModel

Probability: TypeAlias = Annotated[float, Field(ge=0, le=1)]
NonNegative: TypeAlias = Annotated[float, Field(ge=0)]


class Algorithm(StrictModel):
    """An optimiser with its own loop. Annotated class attributes are its settings.

    An instance is immutable and serves many runs, so keep a run's state in `run`'s variables.
    """

    version: ClassVar[str] = "1"
    """Part of a run's identity: change it whenever the same seed would give another result.

    The runs of subclasses change with it.
    """
    min_population: ClassVar[int] = 2
    trusses_only: ClassVar[bool] = False

    @abstractmethod
    def run(self, search: Search) -> None:
        """Call `search.evaluate` until `search.remaining` is zero."""


class Evolution(Algorithm):
    """The generational loop on the shared ranking core. Define `vary`."""

    epsilon: NonNegative = 0.001
    normalization: Literal["population", "archive"] = "population"

    def run(self, search: Search) -> None:
        population = self.select(search.evaluate(search.random_variables()), search)
        while search.remaining:
            offspring = search.evaluate(self.vary(population, search))
            population = self.survive(population, offspring, search)

    @abstractmethod
    def vary(self, population: Population, search: Search) -> Floats:
        """The offspring's variables. `population` is ranked, best first."""

    def survive(self, parents: Population, offspring: Population, search: Search) -> Population:
        """The next population: by default parents and offspring are ranked together."""
        return self.select(parents + offspring, search)

    def select(
        self, solutions: Population, search: Search, objectives: Floats | None = None
    ) -> Population:
        """`Search.select` with this algorithm's settings."""
        return search.select(
            solutions, epsilon=self.epsilon, normalization=self.normalization, objectives=objectives
        )


def optimise(algorithm: Algorithm, search: Search) -> Record:
    """Run to the end of the budget."""
    # Ours change no solution that they have evaluated, and are spared a pass over every violation.
    search._expects_edits = not type(algorithm).__module__.startswith("algorithms.")
    with suppress(BudgetSpent):
        algorithm.run(search)
    record = search._record()
    if not len(record.history.evaluations):
        raise ValueError("the algorithm returned without evaluating anything")
    return record
