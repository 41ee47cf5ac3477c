"""Whale moves and a partner operator, on a population that stays spread over the region."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, NamedTuple, Protocol, TypeAlias

import numpy as np
from pydantic import Field, SerializerFunctionWrapHandler, model_serializer

from algorithms.base import Algorithm, Probability
from algorithms.core.search import Search
from algorithms.core.spread import Spread, least_squares
from algorithms.operators import whale_moves
from structures.support.arrays import Bools, Floats

Width: TypeAlias = Annotated[float, Field(ge=1, le=1000)]
_LEAST_SHARE = 0.05
_CREDIT_RATE = 0.05


class Mates(NamedTuple):
    """One row per member. All have been moved along the front to where its child should be."""

    own: Floats
    leader: Floats
    neighbour: Floats
    stranger: Floats
    """Another neighbour or, half of the time, one that was replaced earlier."""


class Partner(Protocol):
    def propose(self, mates: Mates) -> Floats: ...

    def learn(self, succeeded: Bools) -> None:
        """Told which of its last proposals were used and won a slot."""


class WhaleHybrid(Algorithm):
    """Treats the problem as a black box."""

    min_population: ClassVar[int] = 4

    width: Width = 2.0
    """The region reaches this factor to either side of each reference point."""
    whale_share: Probability | None = None
    """Follows each operator's recent success unless set."""
    trend: bool = True
    """Fit how the variables change along the front, and move mates by that."""
    logarithmic: bool = True
    """Vary the logarithms of the variables, where all bounds are positive."""
    project: bool | None = None
    """Move a wish at or below zero, which gives no direction, towards the front first."""

    @model_serializer(mode="wrap")
    def _without_unset_project(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Runs from before this setting keep their identity."""
        return {k: v for k, v in dump(self).items() if (k, v) != ("project", None)}

    @abstractmethod
    def partner(self, search: Search, spans: Floats) -> Partner: ...

    def run(self, search: Search) -> None:
        for _ in self.generations(search):
            pass

    def generations(self, search: Search) -> Iterator[None]:
        """Yields after each generation."""
        rng, size = search.rng, search.population_size
        is_logarithmic = self.logarithmic and (search.lower > 0).all()
        encode, decode = (np.log, np.exp) if is_logarithmic else (np.positive, np.positive)
        lower, upper = encode(search.lower), encode(search.upper)
        spread = Spread(search, self.width, project=bool(self.project))
        partner = self.partner(search, upper - lower)
        population = search.evaluate(search.random_variables())
        population = population.take(spread.select(population))
        past_genes, past_places = encode(population.variables), spread.locate(population)[0]
        credit = np.ones(2)
        while search.remaining:
            genes, (places, heights) = encode(population.variables), spread.locate(population)
            slope = (
                least_squares(places - places.mean(axis=0), genes - genes.mean(axis=0)) * self.trend
            )
            base, aim = genes - places @ slope, spread.wander(places) @ slope
            neighbour, stranger = spread.neighbours(2)
            is_past = rng.random((size, 1)) < 0.5
            mates = Mates(
                base + aim,
                base[spread.leaders(population, places, heights)] + aim,
                base[neighbour] + aim,
                np.where(is_past, past_genes - past_places @ slope, base)[stranger] + aim,
            )
            children = decode(np.clip(partner.propose(mates), lower, upper))
            swims = rng.random(size) < self._whale_share(credit)
            leaders, others = (decode(np.clip(rows[swims], lower, upper)) for rows in mates[1:3])
            a = 2 - 2 * search.generation / search.generations
            children[swims] = whale_moves(population.variables[swims], leaders, others, a, 1.0, rng)

            both = population + search.evaluate(children)
            chosen = spread.select(both)
            replaced, won = np.bincount(chosen, minlength=2 * size).reshape(2, size) == [[0], [1]]
            past_genes[replaced], past_places[replaced] = genes[replaced], places[replaced]
            partner.learn(won & ~swims)
            for operator, used in enumerate((swims, ~swims)):
                if used.any():
                    credit[operator] += _CREDIT_RATE * (won[used].mean() + 1e-3 - credit[operator])
            population = both.take(chosen)
            yield

    def _whale_share(self, credit: Floats) -> float:
        if self.whale_share is not None:
            return self.whale_share
        return min(max(float(credit[0] / credit.sum()), _LEAST_SHARE), 1 - _LEAST_SHARE)
