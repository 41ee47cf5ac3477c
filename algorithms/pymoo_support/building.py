"""A pymoo algorithm from its class, with what it needs taken from the population and the wish."""

import inspect
from contextlib import suppress
from math import comb
from typing import Any

import numpy as np
from pymoo.util.reference_direction import das_dennis

from algorithms.core.search import Search
from structures.support.arrays import Floats
from structures.support.errors import InputError


def from_class(kind: type, search: Search) -> Any:
    size = {"pop_size": search.population_size}
    if kind.__name__ == "MixedVariableGA":
        from pymoo.operators.survival.rank_and_crowding import RankAndCrowding

        return kind(**size, survival=RankAndCrowding())  # Its default ranks by one objective.
    with suppress(TypeError):
        return kind(**size)
    needs = _needs(kind, search)
    with suppress(TypeError):
        return kind(**needs, **size)
    try:
        return kind(**needs)  # Some take their size from their directions, and refuse another.
    except TypeError as error:
        raise InputError(
            f"{kind.__name__} cannot be made from its class alone ({error}). Give an instance, "
            "or a function that makes one from a Search."
        ) from error


def directions(search: Search) -> Floats:
    """The finest Das-Dennis lattice that the population can hold.

    If that has no point off the simplex's boundary, a half-size one fills it, as in NSGA-III.
    """
    count, size = len(search.weights), search.population_size
    if size < count:
        raise InputError(
            f"reference directions for {count} objectives need a population of at least {count}, "
            f"not {size}."
        )
    outer = _lattice(count, size)
    if outer.min(axis=1).max() > 0 or size - len(outer) < count:
        return outer
    return np.vstack([outer, (_lattice(count, size - len(outer)) + 1 / count) / 2])


def _lattice(objectives: int, most: int) -> Floats:
    partitions = 1
    while comb(partitions + objectives, objectives - 1) <= most:
        partitions += 1
    return np.array(das_dennis(partitions, objectives), dtype=float)


def _needs(kind: type, search: Search) -> dict[str, Any]:
    names = _parameters(kind)
    if "ref_points" not in names:
        return {"ref_dirs": directions(search)} if "ref_dirs" in names else {}
    needs: dict[str, Any] = {"ref_points": search.reference_points.copy()}
    if "weights" in names:
        needs["weights"] = search.weights.copy()
    if "pop_per_ref_point" in names:
        # R-NSGA-III has a lattice around each point, and one more member for each objective.
        points, count = search.reference_points.shape
        needs["pop_per_ref_point"] = len(
            _lattice(count, (search.population_size - count) // points)
        )
    return needs


def _parameters(kind: type) -> set[str]:
    """Those of its constructor, and of the constructors that `**kwargs` may lead to."""
    names: set[str] = set()
    for constructor in (
        vars(base)["__init__"] for base in kind.__mro__ if "__init__" in vars(base)
    ):
        parameters = inspect.signature(constructor).parameters
        names.update(parameters)
        if all(parameter.kind is not parameter.VAR_KEYWORD for parameter in parameters.values()):
            break
    return names
