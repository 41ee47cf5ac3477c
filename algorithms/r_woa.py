"""R-WOA (Vargas, Lemonge and Wanner, 2022)."""

from typing import Annotated, Literal

from pydantic import Field

from algorithms.base import Evolution, Probability
from algorithms.core.population import Population
from algorithms.core.search import Search
from algorithms.operators import binomial_crossover, random_rows, whale_moves
from structures.support.arrays import Floats


class RWoa(Evolution):
    """Whale optimisation on the reference-point ranking."""

    cr: Probability = 1.0
    b: Annotated[float, Field(ge=-100, le=100)] = 1.0
    coefficients: Literal["vector", "scalar"] = "vector"

    def vary(self, population: Population, search: Search) -> Floats:
        whales, rng = population.variables, search.rng
        a = 2 - 2 * search.generation / search.generations
        leaders = random_rows(population.leaders, len(whales), rng)
        others = random_rows(whales, len(whales), rng)
        moves = whale_moves(
            whales, leaders, others, a, self.b, rng, per_component=self.coefficients == "vector"
        )
        return binomial_crossover(whales, moves, self.cr, rng)
