"""The coordinates that shape variables set."""

import re
from typing import NamedTuple

import numpy as np

from structures.outline import OBJECTIVES
from structures.specification.context import Context
from structures.support.arrays import Floats, Ints

_TAKEN = re.compile(rf"(area|section)_\d+|{'|'.join(OBJECTIVES)}")


class Shape(NamedTuple):
    names: tuple[str, ...]
    bounds: Floats
    """Shape (variables, 2)."""
    drawn: Floats
    """The values that the node table has for each variable's first coordinate."""
    settings: Ints
    """Rows of variable, node and axis."""
    factors: Floats


def shape(context: Context) -> Shape:
    variables = context.keys.shape_variables
    names = tuple(str(variable.name) for variable in variables)
    owners: dict[tuple[int, int], int] = {}
    factors, drawn = [], []
    for row, variable in enumerate(variables):
        if names.index(names[row]) != row or _TAKEN.fullmatch(names[row]):
            reason = f"the name '{names[row]}' is taken by another variable or an objective"
            raise context.error(("shape_variables", row), reason)
        values = []
        for entry, (label, letter, given) in enumerate(variable.sets):
            location = ("shape_variables", row, "sets", entry)
            node, axes = context.node(label, location), context.axes(letter, location)
            if len(axes) > 1:
                raise context.error(location, f"give one axis, not '{letter}'")
            if (owner := owners.get((node, axes[0]))) is not None:
                reason = f"{letter} of node {label} is already set by '{names[owner]}'"
                raise context.error(location, reason)
            owners[node, axes[0]] = row
            factors.append(1.0 if given is None else given)
            if factors[-1]:
                values.append(context.truss.coordinates[node, axes[0]] / factors[-1])
        if not values:
            raise context.error(("shape_variables", row), "all its factors are zero")
        drawn.append(values[0])
    return Shape(
        names,
        np.array([variable.bounds for variable in variables]).reshape(-1, 2),
        np.array(drawn, dtype=float),
        np.array([(row, *place) for place, row in owners.items()], dtype=np.intp).reshape(-1, 3),
        np.array(factors, dtype=float),
    )
