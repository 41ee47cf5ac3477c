"""R-NSGA-II (Deb and Sundar, 2006)."""

from algorithms.base import Evolution, NonNegative, Probability
from algorithms.core.population import Population
from algorithms.core.search import Search
from algorithms.operators import polynomial_mutation, sbx, tournament
from structures.support.arrays import Floats


class RNsgaII(Evolution):
    """NSGA-II's operators on the reference-point ranking."""

    crossover_probability: Probability = 0.9
    crossover_index: NonNegative = 10.0
    mutation_probability: Probability | None = None
    """One over the number of variables unless set."""
    mutation_index: NonNegative = 20.0

    def vary(self, population: Population, search: Search) -> Floats:
        size, rng, spans = len(population), search.rng, search.upper - search.lower
        rate = 1 / len(spans) if self.mutation_probability is None else self.mutation_probability
        parents = tournament(population, size + size % 2, rng)
        children = sbx(parents, self.crossover_probability, self.crossover_index, rng)
        return polynomial_mutation(children[:size], spans, rate, self.mutation_index, rng)
