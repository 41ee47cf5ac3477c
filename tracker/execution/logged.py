"""The rows that a user's own loop logs, in the order and the form of the problem's layout."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from tracker.errors import InputError
from tracker.layout import Layout

Rows: TypeAlias = ArrayLike | Mapping[str, Any] | Sequence[Mapping[str, Any]]


def objectives(given: Rows, layout: Layout) -> Any:
    return _in_order(given, layout.objective_names, layout)


def variables(given: Rows, layout: Layout) -> Any:
    ordered = _in_order(given, layout.variable_names, layout)
    if layout.is_positional or not layout.variables:
        return ordered
    rows = np.array(ordered, dtype=object, ndmin=2)
    if rows.shape[1:] != (len(layout.variables),):
        return np.zeros(rows.shape)  # To be refused for its width.
    designs = layout.stored_designs(rows.tolist())
    for variable, values in zip(layout.variables, designs.T, strict=True):
        low, high = variable.low, variable.high
        if low is not None and high is not None and ((values < low) | (values > high)).any():
            raise InputError(f"a value of {variable.name} is outside its bounds, {low} to {high}.")
    return designs


def _in_order(given: Any, names: list[str], layout: Layout) -> Any:
    is_records = isinstance(given, list | tuple) and given and isinstance(given[0], Mapping)
    if not (is_records or hasattr(given, "keys")):
        return given
    parts = given if is_records else [given]
    lacking = [name for name in names for part in parts if name not in part]
    if names and not lacking:
        if is_records:
            return [[record[name] for name in names] for record in given]
        return np.array([given[name] for name in names], dtype=object).T
    is_labelled = any(isinstance(key, str) for key in list(parts[0].keys()))
    if isinstance(parts[0], Mapping) or (lacking and is_labelled and not layout.is_positional):
        raise InputError(
            f"the logged values have no '{lacking[0]}'." if lacking else "log an array, in order."
        )
    return given
