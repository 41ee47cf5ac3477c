"""Store the names of a problem's objectives, variables and constraints, for SQL to read."""

import json
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from sqlalchemy import Connection, delete, insert, select

from tracker.layout import Layout
from tracker.storage.models import Constraint, Objective, Variable
from tracker.storage.writer import storable

PARTS = (Objective, Variable, Constraint)


def add_layout(connection: Connection, problem: int, layout: Layout) -> None:
    objectives = [
        {"name": o.name, "sense": o.sense, "unit": storable(connection, o.unit) or None}
        for o in layout.objectives
    ]
    constraints = [{"name": name} for name in layout.constraints]
    parts: list[Sequence[Mapping[str, Any]]] = [objectives, _variables(layout), constraints]
    for model, rows in zip(PARTS, parts, strict=True):
        numbered = [
            {"problem_id": problem, "position": position, **row}
            for position, row in enumerate(rows, start=1)
        ]
        merge_part(connection, model, numbered)


def merge_part(connection: Connection, model: Any, rows: Sequence[Mapping[str, Any]]) -> None:
    """Store one problem's rows if they say more than those it has.

    Whoever stored the problem may have known no names, and an upgrade no bounds.
    """
    if not rows:
        return
    own = model.problem_id == rows[0]["problem_id"]
    if _facts(rows) > _facts(connection.execute(select(model).where(own)).mappings().all()):
        connection.execute(delete(model).where(own))
        connection.execute(insert(model), rows)


def _facts(rows: Sequence[Mapping[Any, Any]]) -> int:
    return sum(value is not None for row in rows for value in row.values())


def _variables(layout: Layout) -> list[dict[str, Any]]:
    # By identity: thousands of variables may share one long catalog, and (0, 1) == (False, True).
    choices = {id(variable.choices): variable.choices for variable in layout.variables}
    as_json = cache(lambda identity: json.dumps(choices[identity]))
    first_with: dict[str, int] = {}
    rows = []
    for position, variable in enumerate(layout.variables, start=1):
        text = as_json(id(variable.choices)) if variable.choices else None
        first = first_with.setdefault(text, position) if text else position
        rows.append(
            {
                "name": variable.name,
                "type": variable.type,
                "low": variable.low,
                "high": variable.high,
                "choices": text if first == position else None,
                "choices_of": None if first == position else first,
            }
        )
    return rows
