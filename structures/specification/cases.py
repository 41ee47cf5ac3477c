"""The cases that are checked: the combinations or, without any, the load cases."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from structures.definition import LoadCase
from structures.specification.context import Context
from structures.specification.units import scales
from structures.support.arrays import Floats, Ints


class Cases(NamedTuple):
    names: tuple[str, ...]
    loads: Floats
    """Shape (cases, nodes, dimensions), without self-weight."""
    gravity: Floats
    """Shape (cases, dimensions): the force on a unit of the bars' weight."""
    strength: Ints
    """The cases for stress, buckling and the load factor."""
    service: Ints
    """The cases for displacement and compliance."""


def checked_cases(context: Context, given: Sequence[LoadCase]) -> Cases:
    loads, combinations = context.truss.loads, context.keys.combinations
    if len(given) != len(loads):  # The array was edited, or the truss is hand-made.
        if combinations or any(case.self_weight or case.use != "both" for case in given):
            reason = f"there are {len(given)}, but the truss's loads have {len(loads)}"
            raise context.error(("load_cases",), reason)
        given = [LoadCase(loads=[])] * len(loads)
    names, gravity = _names([case.name for case in given], "case"), _gravity(context, given)
    uses = [case.use for case in given]
    if combinations:
        factors = _factors(context, names)
        loads, gravity = (_combined(factors, part) for part in (loads, gravity))
        names = _names([combination.name for combination in combinations], "combination")
        uses = [combination.use for combination in combinations]
        for row, name in enumerate(names):
            if names.index(name) != row:
                raise context.error(("combinations", row), f"the name '{name}' is repeated")
    strength, service = (
        np.flatnonzero([use in (purpose, "both") for use in uses])
        for purpose in ("strength", "service")
    )
    return Cases(names, loads, gravity, strength, service)


def _names(given: Sequence[int | str | None], noun: str) -> tuple[str, ...]:
    return tuple(f"{noun} {row + 1}" if n is None else str(n) for row, n in enumerate(given))


def _gravity(context: Context, given: Sequence[LoadCase]) -> Floats:
    dimensions = context.truss.coordinates.shape[1]
    gravity = np.zeros((len(given), dimensions))
    for row, case in enumerate(given):
        if case.self_weight and any(case.self_weight):
            if len(case.self_weight) < dimensions or any(case.self_weight[dimensions:]):
                example = [0] * (dimensions - 1) + [-1]
                reason = f"should be a multiple of g for each axis, as in {example}"
                raise context.error(("load_cases", row, "self_weight"), reason)
            unit = scales(context.truss.units, "self-weight", context.locate(("units",))).gravity
            gravity[row] = unit * np.array(case.self_weight[:dimensions])
    return gravity


def _factors(context: Context, names: tuple[str, ...]) -> Floats:
    known = {name: row for row, name in enumerate(names)}
    factors = np.zeros((len(context.keys.combinations), len(names)))
    for row, combination in enumerate(context.keys.combinations):
        for name, factor in combination.factors.items():
            location = ("combinations", row, "factors", name)
            factors[row, context.find("load case", name, known, location)] = factor
            if names.count(name) > 1:
                raise context.error(location, f"two load cases are named '{name}'")
    return factors


def _combined(factors: Floats, parts: Floats) -> Floats:
    """Summed in order: a matrix product's last bits would depend on the number of threads."""
    total = np.zeros((len(factors), *parts.shape[1:]))
    for combination, case in zip(*np.nonzero(factors), strict=True):
        total[combination] += factors[combination, case] * parts[case]
    return total
