"""Variation operators. Each draws its random numbers in one call and leaves its inputs as is."""

import numpy as np
from numpy.random import Generator

from algorithms.core.population import Population
from structures.support.arrays import Floats, Ints, as_count, as_floats, as_number
from structures.support.errors import InputError
from structures.support.jit import compiled

_INT = np.dtype(np.int64)


def tournament(population: Population, count: int, rng: Generator) -> Floats:
    """Variables of the winners of `count` binary tournaments on (front, preference)."""
    size = population._checked_length()
    if not size:
        raise InputError("a tournament needs a population that is not empty.")
    front, preference = population.ranks()
    draws = rng.random((as_count(count, "count"), 2))
    winners = _winners(_keys(front, "front", size), _keys(preference, "preference", size), draws)
    return population.variables.take(winners, 0)


def sbx(parents: Floats, probability: float, index: float, rng: Generator) -> Floats:
    """Simulated binary crossover of consecutive pairs (Deb and Agrawal, 1995).

    A pair crosses with `probability`. Each of its variables then crosses with probability 1/2,
    and the two results go to either child.
    """
    parents = as_floats(parents, "parents", 2)
    probability, index = as_number(probability, "probability", 0), as_number(index, "index", 0)
    draws = rng.random((len(parents) // 2, 2 * parents.shape[1] + 1))
    return _sbx(parents, probability, index, draws)


def polynomial_mutation(
    variables: Floats, spans: Floats, probability: float, index: float, rng: Generator
) -> Floats:
    """Move each variable, with `probability`, by up to its span (Deb and Goyal, 1996)."""
    variables = as_floats(variables, "variables", 2)
    spans = as_floats(spans, "spans", (variables.shape[1],))
    probability, index = as_number(probability, "probability", 0), as_number(index, "index", 0)
    return _mutate(variables, spans, min(probability, 1.0), index, rng.random(variables.shape))


def binomial_crossover(targets: Floats, donors: Floats, rate: float, rng: Generator) -> Floats:
    """Take each component from the donor with probability `rate`, and always at least one."""
    targets = as_floats(targets, "targets", 2)
    donors = as_floats(donors, "donors", targets.shape)
    if (rate := as_number(rate, "rate", 0)) == 1:
        return donors
    return _cross(targets, donors, rate, rng.random((len(targets), targets.shape[1] + 1)))


def rand_1(variables: Floats, scale: float, rng: Generator) -> Floats:
    """DE/rand/1 donors: `a + scale * (b - c)`, from three distinct other members."""
    variables = as_floats(variables, "variables")
    a, b, c = variables.take(distinct_others(rng.random((3, len(variables)))), 0)
    donors: Floats = a + scale * (b - c)
    return donors


def whale_moves(
    whales: Floats,
    leaders: Floats,
    others: Floats,
    a: float,
    b: float,
    rng: Generator,
    *,
    per_component: bool = True,
) -> Floats:
    """Where each whale swims, given its leader and a random whale (Mirjalili and Lewis, 2016)."""
    whales = as_floats(whales, "whales", 2)
    leaders, others = as_floats(leaders, "leaders"), as_floats(others, "others")
    p, turn = rng.random((2, len(whales), 1))
    r1, r2 = rng.random((2, len(whales), whales.shape[1] if per_component else 1))
    turn = 2 * turn - 1
    coil = np.exp(b * turn) * np.cos(2 * np.pi * turn)
    leaders, others, r1, r2, scale = (
        _spread(rows, whales) for rows in (leaders, others, r1, r2, a)
    )
    return _swim(whales, leaders, others, r1, r2, scale, coil, p)


def random_rows(rows: Floats, count: int, rng: Generator) -> Floats:
    """`count` rows, drawn with replacement."""
    return np.asarray(rows).take((rng.random(count) * len(rows)).astype(np.intp), 0)


def distinct_others(draws: Floats) -> Ints:
    """For each member (column), one other member per row of uniform `draws`, all distinct."""
    draws = as_floats(draws, "draws", 2)
    wanted, size = draws.shape
    if wanted >= size:
        raise InputError(f"{wanted} distinct others need {wanted + 1} members, not {size}.")
    return _distinct_others(draws)


def _spread(values: Floats | float, like: Floats) -> Floats:
    """Kernels do not broadcast."""
    if isinstance(values, np.ndarray) and values.shape == like.shape:
        return as_floats(values, "values")
    spread = np.empty(like.shape)
    spread[...] = values
    return spread


def _keys(values: Ints, name: str, size: int) -> Ints | Floats:
    if type(values) is np.ndarray and values.dtype == _INT and values.shape == (size,):
        return values
    return as_floats(values, f"the population's {name}", (size,))


@compiled
def _distinct_others(draws: Floats) -> Ints:
    wanted, size = draws.shape
    chosen = np.empty((wanted, size), dtype=np.int64)
    taken = np.empty(wanted + 1, dtype=np.int64)
    for member in range(size):
        taken[0] = member
        for k in range(wanted):
            if not 0 <= draws[k, member] < 1:
                raise InputError("draws must be at least 0, and below 1.")
            # Draw among the free members, then step over the taken ones, which are kept sorted.
            pick, place = int(draws[k, member] * (size - 1 - k)), 0
            while place <= k and pick >= taken[place]:
                pick, place = pick + 1, place + 1
            for later in range(k + 1, place, -1):
                taken[later] = taken[later - 1]
            taken[place] = chosen[k, member] = pick
    return chosen


@compiled
def _winners(front: Ints | Floats, preference: Ints | Floats, draws: Floats) -> Ints:
    size = len(front)
    winners = np.empty(len(draws), dtype=np.int64)
    for match in range(len(draws)):
        a = int(draws[match, 0] * size)
        b = (a + 1 + int(draws[match, 1] * (size - 1))) % size
        b_wins = front[b] < front[a] or (front[b] == front[a] and preference[b] < preference[a])
        winners[match] = b if b_wins else a
    return winners


@compiled
def _swim(
    whales: Floats,
    leaders: Floats,
    others: Floats,
    r1: Floats,
    r2: Floats,
    a: Floats,
    coil: Floats,
    p: Floats,
) -> Floats:
    moves = np.empty_like(whales)
    for row in range(len(whales)):
        if p[row, 0] >= 0.5:
            for j in range(whales.shape[1]):
                leader = leaders[row, j]
                moves[row, j] = abs(leader - whales[row, j]) * coil[row, 0] + leader
        else:
            for j in range(whales.shape[1]):
                big_a, big_c = 2 * a[row, j] * r1[row, j] - a[row, j], 2 * r2[row, j]
                leader, other = leaders[row, j], others[row, j]
                guide = leader if abs(big_a) < 1 else other
                moves[row, j] = guide - big_a * abs(big_c * guide - whales[row, j])
    return moves


@compiled
def _sbx(parents: Floats, probability: float, index: float, draws: Floats) -> Floats:
    children = parents.copy()
    crossing = np.empty(parents.shape[1] + 1, dtype=np.int64)
    for pair in range(len(draws)):
        if draws[pair, 0] >= probability:
            continue
        # Listing them first spares a branch that the processor would guess wrong half the time.
        count = 0
        for j in range(parents.shape[1]):
            crossing[count] = j
            differ = parents[2 * pair, j] != parents[2 * pair + 1, j]
            count += (draws[pair, 1 + 2 * j] < 0.5) & differ
        for j in crossing[:count]:
            choice, u = draws[pair, 1 + 2 * j], draws[pair, 2 + 2 * j]
            first, second = parents[2 * pair, j], parents[2 * pair + 1, j]
            spread = (2 * u if u <= 0.5 else 1 / (2 * (1 - u))) ** (1 / (index + 1))
            offset = spread * (first - second) * (0.5 if choice < 0.25 else -0.5)
            children[2 * pair, j] = (first + second) / 2 + offset
            children[2 * pair + 1, j] = (first + second) / 2 - offset
    return children


@compiled
def _mutate(
    variables: Floats, spans: Floats, probability: float, index: float, draws: Floats
) -> Floats:
    mutated = variables.copy()
    values, chances = mutated.reshape(-1), draws.reshape(-1)
    chosen = _below(chances, probability)
    for place in chosen:
        u = chances[place] / probability  # Uniform again, given that it mutates.
        step = 1 - (2 * min(u, 1 - u)) ** (1 / (index + 1))
        values[place] += (step if u >= 0.5 else -step) * spans[place % len(spans)]
    return mutated


@compiled
def _below(draws: Floats, limit: float) -> Ints:
    """Their places, found without a branch that the processor would guess wrong."""
    places, count = np.empty(len(draws) + 1, dtype=np.int64), 0
    for place in range(len(draws)):
        places[count] = place
        count += draws[place] < limit
    return places[:count]


@compiled
def _cross(targets: Floats, donors: Floats, rate: float, draws: Floats) -> Floats:
    trials = targets.copy()
    width = targets.shape[1]
    for row in range(len(targets)):
        always = int(draws[row, width] * width)
        for j in range(width):
            if draws[row, j] < rate or j == always:
                trials[row, j] = donors[row, j]
    return trials
