"""The runs table's columns, order and filter, as the experiment tags that a link can name."""

import json
from collections.abc import Sequence
from typing import NamedTuple

PREFIX = "mlflow.sharedViewState."
OVERVIEW, RUNS, UNFINISHED = "tracker-overview", "tracker-runs", "tracker-unfinished"
_MOST_CHARACTERS = 5000  # In an experiment tag of MLflow 3.7.


class Column(NamedTuple):
    kind: str
    """`metrics`, `params` or `tags`."""
    key: str
    characters: int = 0
    """Of its longest value."""


def saved_view(
    condition: str,
    columns: Sequence[Column],
    longest_name: int,
    *,
    order: str | None = None,
    title: str | None = None,
) -> str:
    """Without an `order` the newest come first. A `title` lists it in MLflow's menu of views."""
    widths = {f"{c.kind}.`{c.key}`": _width(max(len(c.key) + 1, c.characters)) for c in columns}
    name = "attributes.`Run Name`"
    state = {
        "searchFilter": condition,
        "orderByKey": order or "attributes.start_time",
        "orderByAsc": bool(order),
        "selectedColumns": list(widths),
        "columnOrder": [name, "runDateAndNestInfo", *widths, "duration"],
        "columnWidths": {name: 60 + _width(longest_name), "runDateAndNestInfo": 140, **widths},
    }
    # Older MLflows read the state itself, and newer ones list only a view that wraps it.
    wrapped = {"name": title, "createdAt": 0, "state": json.dumps(state)} if title else {}
    text = json.dumps(state | wrapped)
    if len(text) > _MOST_CHARACTERS:
        return saved_view(condition, columns[:-1], longest_name, order=order, title=title)
    return text


def _width(characters: int) -> int:
    return min(600, 22 + 7 * characters)
