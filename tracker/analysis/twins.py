"""Cells that are empty only because another label on that problem has the very same runs."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import Connection, select

from tracker.storage.models import Configuration
from tracker.storage.selection import Cell, StudyCells


def stand_ins(connection: Connection, study: StudyCells) -> dict[tuple[str, str], str]:
    """By problem and algorithm. A swept value that a problem sets anyway is run only once there."""
    query = select(Configuration.id, Configuration.algorithm_definition)
    definitions = {
        row.id: row.algorithm_definition
        for row in connection.execute(query.filter_by(study_id=study.id, origin="computed"))
        if "general_settings" in row.algorithm_definition
    }
    columns = {c.algorithm: c for c in study.cells if c.configuration_id in definitions}
    found = {}
    for problem in study.problems:
        row = study.on(problem)
        present = {cell.algorithm for cell in row}
        for name, own in columns.items():
            for other in () if name in present else row:
                if other.configuration_id in definitions and _is_twin(own, other, definitions):
                    found[problem, name] = other.algorithm
    return found


def _is_twin(own: Cell, other: Cell, definitions: Mapping[int, Mapping[str, Any]]) -> bool:
    """Whether `other` ran with the settings in the label of `own`, and is like it in the rest."""
    ours, theirs = definitions[own.configuration_id], definitions[other.configuration_id]
    if (ours["name"], ours["version"]) != (theirs["name"], theirs["version"]):
        return False
    general = ours["general_settings"]
    stated, stated_there = (
        {key for key in general if any(f"{mark}{key}=" in cell.algorithm for mark in ":,")}
        for cell in (own, other)
    )
    return stated > stated_there and all(
        theirs["settings" if key in stated else "general_settings"].get(key) == value
        for key, value in general.items()
    )
