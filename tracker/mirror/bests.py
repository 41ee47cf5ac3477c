"""Each objective's best value so far: the curves of a slow run that has no reference front yet."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from sqlalchemy import Connection

from tracker.mirror import names
from tracker.problems.kinds import open_problem
from tracker.storage import reader

PREFIX = "best "


def are_in(copy: Any) -> bool:
    return any(key.startswith(PREFIX) for key in copy.data.metrics)


def are_needed(connection: Connection, details: Any) -> bool:
    if details.status != "running":
        return False
    yardstick = reader.default_yardstick(connection, details.configuration_id)
    return yardstick is None or yardstick.kind == "pooled"


def values(
    connection: Connection, details: Any, steps: Sequence[int]
) -> dict[tuple[str, int], float]:
    """By key and step, in the user's signs."""
    points = reader.points(connection, details.run_id)
    if not len(points.entered):
        return {}
    layout = open_problem(details.problem_definition).layout_for(points.objectives.shape[1], 0)
    keys = names.column_keys(layout.objective_names)
    bests = layout.flipped(np.minimum.accumulate(points.objectives))
    return {
        (PREFIX + keys[name], step): value
        for step, count in zip(steps, points.entered.searchsorted(steps, "right"), strict=True)
        if count
        for name, value in zip(layout.objective_names, bests[count - 1].tolist(), strict=True)
    }
