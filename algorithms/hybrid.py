"""Whale moves, hops and a partner operator, on a population that stays spread over the region."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, NamedTuple, Protocol, TypeAlias

import numpy as np
from pydantic import Field, SerializerFunctionWrapHandler, model_serializer

from algorithms.base import Algorithm, Probability
from algorithms.core.search import Search
from algorithms.core.spread import Spread, least_squares
from algorithms.hops import hops
from algorithms.move_shares import HOP, PARTNER, WHALE, MoveShares
from algorithms.operators import whale_moves
from structures.support.arrays import Bools, Floats

Width: TypeAlias = Annotated[float, Field(ge=1, le=1000)]
_FAR_NEIGHBOURS = 0.2


class Mates(NamedTuple):
    """One row per member. All have been moved along the front to where its child should be."""

    own: Floats
    leader: Floats
    neighbour: Floats
    """From a nearby slot or, now and then, from any."""
    stranger: Floats
    """Another neighbour or, half of the time, one that was replaced earlier."""


class Partner(Protocol):
    def propose(self, mates: Mates) -> Floats: ...

    def learn(self, succeeded: Bools) -> None:
        """Told which of its last proposals were used and won a slot."""


class WhaleHybrid(Algorithm):
    """Treats the problem as a black box."""

    version: ClassVar[str] = "2"
    min_population: ClassVar[int] = 4

    width: Width = 2.0
    """The region reaches this factor to either side of each reference point."""
    whale_share: Probability | None = None
    """Follows each move's recent gains unless set."""
    hop_share: Probability | None = None
    """Of the children that are no whale moves. It too follows the gains unless set."""
    trend: bool = True
    """Fit how the variables change along the front, and move mates by that."""
    logarithmic: bool = True
    """Vary the logarithms of the variables, where all bounds are positive."""
    project: bool | None = None
    """Move a wish at or below zero, which gives no direction, towards the front first.

    Its outer slots then reach for the ends of the front.
    """
    reciprocal: bool | None = None
    """Measure an objective whose wishes are below zero, as a maximised one's, by its reciprocal."""

    @model_serializer(mode="wrap")
    def _without_unset(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Unless the user has set them, a study chooses each by the wish."""
        unset = [("project", None), ("reciprocal", None)]
        return {k: v for k, v in dump(self).items() if (k, v) not in unset}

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
        spread = Spread(
            search, self.width, project=bool(self.project), reciprocal=bool(self.reciprocal)
        )
        partner = self.partner(search, upper - lower)
        population = search.evaluate(search.random_variables())
        population = population.take(spread.select(population))
        past_genes, past_places = encode(population.variables), spread.locate(population)[0]
        shares = MoveShares(self.whale_share, self.hop_share)
        while search.remaining:
            genes, (places, heights) = encode(population.variables), spread.locate(population)
            slope = (
                least_squares(places - places.mean(axis=0), genes - genes.mean(axis=0)) * self.trend
            )
            base, aim = genes - places @ slope, spread.wander(places) @ slope
            leader = spread.leaders(population, places, heights)
            near, stranger = spread.neighbours(2)
            far, past, anyone = rng.random((3, size))
            neighbour = np.where(far < _FAR_NEIGHBOURS, (anyone * size).astype(np.intp), near)
            strangers = np.where(past[:, None] < 0.5, past_genes - past_places @ slope, base)
            mates = Mates(
                base + aim, base[leader] + aim, base[neighbour] + aim, strangers[stranger] + aim
            )
            moves = shares.draw(size, rng)
            swims, hopping = moves == WHALE, moves == HOP
            children = np.array(partner.propose(mates))
            children[swims] = _swum(Mates(*(rows[swims] for rows in mates)), search)
            # Hops ignore the trend, which is noise while the members lie in different basins.
            strides = genes[neighbour[hopping]] - genes[stranger[hopping]]
            children[hopping] = hops(
                genes[hopping], genes[leader[hopping]], strides, lower, upper, rng
            )

            both = population + search.evaluate(decode(np.clip(children, lower, upper)))
            chosen, gains = spread.contest(both)
            replaced, won = np.bincount(chosen, minlength=2 * size).reshape(2, size) == [[0], [1]]
            past_genes[replaced], past_places[replaced] = genes[replaced], places[replaced]
            partner.learn(won & (moves == PARTNER))
            shares.learn(moves, gains[size:])
            population = both.take(chosen)
            yield


def _swum(mates: Mates, search: Search) -> Floats:
    """A whale's step grows with its distance from zero, so the stranger stands in for zero."""
    own, leader, neighbour = (rows - mates.stranger for rows in mates[:3])
    a = 2 - 2 * search.generation / search.generations
    return mates.stranger + whale_moves(own, leader, neighbour, a, 1.0, search.rng)
