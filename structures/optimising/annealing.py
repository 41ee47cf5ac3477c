"""Choose an option for each variable, by simulated annealing on a separable model of the rows."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from structures.support.arrays import Floats, Ints
from structures.support.jit import compiled

_COOLING = 300.0
_STIFFENING = 30.0
"""Penalties start near the multipliers, which lets moves pass along a limit, and end far above."""


class Surrogate(NamedTuple):
    """A row is 1 + the sum of `linear` times `rises` and of `reciprocal` times `falls`."""

    rises: Floats
    """Shape (variables, options), as are `falls`, `excesses` and `keys`."""
    falls: Floats
    excesses: Floats
    """Of the checks that have no row."""
    keys: Ints
    """Their sum tells one design from another."""
    linear: Floats
    """Shape (variables, rows), as is `reciprocal`."""
    reciprocal: Floats
    caps: Floats
    """Shape (rows, options): the most that a row may be, given the option of its owner."""
    owners: Ints
    prices: Floats
    """Of each row's excess. Zero marks the rows whose worst is to be minimised."""


class Trial(NamedTuple):
    start: Ints
    free: Ints
    """The variables that may change."""
    ranges: Ints
    """Shape (variables, 2): the first and the last option that each may take."""
    margin: float
    temperature: float
    moves: int


@compiled
def _anneal(surrogate: Surrogate, trial: Trial, seen: Ints, rng: Generator) -> Ints:
    """The best options met whose key is not in `seen`, which is sorted."""
    start, free, ranges, margin, temperature, moves = trial
    options, best = start.copy(), start.copy()
    rows, tried = np.ones(len(surrogate.prices)), np.empty(len(surrogate.prices))
    own, key = 0.0, 0
    for variable, option in enumerate(options):
        rows += surrogate.linear[variable] * surrogate.rises[variable, option]
        rows += surrogate.reciprocal[variable] * surrogate.falls[variable, option]
        own += surrogate.excesses[variable, option]
        key += surrogate.keys[variable, option]
    merit, penalty = _judge(surrogate, rows, options, margin)
    penalty += own
    least, stiffness, cooling = np.inf, 1.0, _COOLING ** (-1 / moves)
    changed = np.empty((2, 2), dtype=np.int64)
    for move in range(moves):
        temperature *= cooling
        stiffness = 1 + _STIFFENING * max(0.0, move / moves - 0.6) ** 2 * 6
        new_own, new_key, count = own, key, 1 + (rng.random() < 0.5)
        for row in range(len(rows)):
            tried[row] = rows[row]
        for k in range(count):
            variable = free[int(rng.random() * len(free))]
            old, (first, last), draw = options[variable], ranges[variable], rng.random()
            new = old + (1 if draw < 0.35 else -1)
            if draw > 0.7 or not first <= new <= last:
                new = first + int(rng.random() * (last - first + 1))
            changed[k, 0], changed[k, 1], options[variable] = variable, old, new
            rise = surrogate.rises[variable, new] - surrogate.rises[variable, old]
            fall = surrogate.falls[variable, new] - surrogate.falls[variable, old]
            linear, reciprocal = surrogate.linear[variable], surrogate.reciprocal[variable]
            for row in range(len(rows)):
                tried[row] += linear[row] * rise + reciprocal[row] * fall
            new_own += surrogate.excesses[variable, new] - surrogate.excesses[variable, old]
            new_key += surrogate.keys[variable, new] - surrogate.keys[variable, old]
        new_merit, new_penalty = _judge(surrogate, tried, options, margin)
        new_penalty += new_own
        strict = new_merit + 1e3 * new_penalty
        if strict < least and not _holds(seen, new_key):
            least = strict
            for variable in range(len(best)):
                best[variable] = options[variable]
        loss = new_merit - merit + stiffness * (new_penalty - penalty)
        if loss <= 0 or (loss < 20 * temperature and rng.random() < np.exp(-loss / temperature)):
            rows, tried = tried, rows
            merit, penalty, own, key = new_merit, new_penalty, new_own, new_key
        else:
            for k in range(count - 1, -1, -1):
                options[changed[k, 0]] = changed[k, 1]
    return best


@compiled
def _judge(surrogate: Surrogate, rows: Floats, options: Ints, margin: float) -> tuple[float, float]:
    caps, owners, prices = surrogate.caps, surrogate.owners, surrogate.prices
    merit = penalty = 0.0
    for row in range(len(rows)):
        cap = caps[row, options[owners[row]]]
        if prices[row]:
            penalty += prices[row] * max(0.0, rows[row] + margin - cap)
        else:
            merit = max(merit, rows[row] / cap)
    return merit, penalty


@compiled
def _holds(ascending: Ints, key: int) -> bool:
    low, high = 0, len(ascending)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if ascending[middle] < key else (low, middle)
    return low < len(ascending) and bool(ascending[low] == key)
