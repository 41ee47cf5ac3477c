"""The runs table's columns, order and filter, as the experiment tags that a link can name."""

import json
from collections.abc import Sequence
from typing import NamedTuple

from tracker.mirror import tags
from tracker.storage.labels import Cell

PREFIX = "mlflow.sharedViewState."
OVERVIEW, RUNS, UNFINISHED = "tracker-overview", "tracker-runs", "tracker-unfinished"
SUMMARY = "tracker-summary"
_MOST_CHARACTERS = 5000  # In an experiment tag of MLflow 3.7.
_NUMBER = 21  # MLflow prints every digit, and a cut one would hide an exponent.
# Older MLflows fill in no defaults, and their page crashes without these.
_BLANK: dict[str, object] = {
    "runsPinned": [],
    "runsHidden": [],
    "runsExpanded": {},
    "groupsExpanded": {},
    "datasetsFilter": [],
    "lifecycleFilter": "Active",
    "modelVersionFilter": "All Runs",
    "startTime": "ALL",
}
_NOT_CUT_SHORT = "attributes.status != 'FAILED' and attributes.status != 'KILLED'"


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
        **_BLANK,
        "searchFilter": condition,
        "orderByKey": order or "attributes.start_time",
        "orderByAsc": bool(order),
        "selectedColumns": list(widths),
        "columnOrder": [name, "runDateAndNestInfo", *widths, "duration"],
        "columnWidths": {name: 40 + _width(longest_name), "runDateAndNestInfo": 150, **widths},
    }
    # Older MLflows read the state itself, and newer ones list only a view that wraps it.
    wrapped = {"name": title, "createdAt": 0, "state": json.dumps(state)} if title else {}
    text = json.dumps(state | wrapped)
    if len(text) > _MOST_CHARACTERS:
        return saved_view(condition, columns[:-1], longest_name, order=order, title=title)
    return text


def seeds_view(cell: Cell) -> str:
    return f"tracker-seeds-{cell.configuration_id}"


def run_views(
    cells: Sequence[Cell], compared: Sequence[Cell], keys: Sequence[str]
) -> dict[str, str]:
    """By name. A run that was cut short is kept out of the tables that have indicators."""
    sized = ["weight"] * (len(compared) < len(cells))
    progress, number = Column("tags", tags.PROGRESS, 36), Column("tags", tags.RUN)
    columns = [progress, *(Column("metrics", key, _NUMBER) for key in (*keys, *sized))]
    columns += [Column("metrics", "archive_size"), number]
    lengths = (len(f"{c.stored_problem} {c.stored_algorithm} seed 1000") for c in cells)
    longest, is_run = max(lengths, default=20), f"tags.`{tags.RUN}` LIKE '%'"
    sound = f"{is_run} and {_NOT_CUT_SHORT}"
    cut_short = f"{is_run} and attributes.status != 'FINISHED' and attributes.status != 'RUNNING'"
    views = {
        RUNS: saved_view(sound, columns, longest, title="Single runs"),
        OVERVIEW: saved_view(sound, columns, longest),  # For a study with nothing to compare.
        SUMMARY: saved_view(
            f"tags.`{tags.SUMMARY}` = 'true'",
            [Column("tags", tags.STATE, 45)],
            20,
            title="Report and tables",
        ),
        UNFINISHED: saved_view(
            cut_short, [progress, number], longest + 10, title="Failed and stopped runs"
        ),
    }
    for cell in compared:
        own = f"tags.`{tags.CONFIGURATION}` = '{cell.configuration_id}' and {_NOT_CUT_SHORT}"
        views[seeds_view(cell)] = saved_view(own, columns, longest)
    return views


def _width(characters: int) -> int:
    return min(600, 26 + 15 * characters // 2)
