"""The tables of groups, masses, limits and shape variables."""

from collections.abc import Collection, Sequence
from typing import Any

from structures.files.book import Book
from structures.files.columns import GROUP_NUMBERS
from structures.files.grid import Draft, Grid, Row, continued, name_of
from structures.support.errors import InputError


def read_groups(grid: Grid, draft: Draft, sections: Collection[str]) -> None:
    """A further row of a group, under its name or a blank, adds to its sections."""
    groups: dict[str, dict[str, Any]] = {}
    for name, row in continued(grid.rows(draft), "group"):
        values = _overrides(row, draft.document.get("area_bounds"))
        if name not in groups:
            groups[name], draft.places["groups", name] = values, row.place
            for key in values:
                draft.places["groups", name, key] = f"{row.place}, {key}"
        elif values:
            raise InputError(f"{row.place}: the group '{name}' already has a row.")
        if listed := row.names("sections", sections):
            groups[name].setdefault("sections", []).extend(listed)
    if groups:
        draft.document["groups"] = groups


def _overrides(row: Row, general: Sequence[float] | None) -> dict[str, Any]:
    values: dict[str, Any] = {key: row.number(key) for key in GROUP_NUMBERS}
    values |= {"curve": row.text("curve") or None}
    bounds, listed = (
        [row.number("min_area"), row.number("max_area")],
        row.number_list("area_bounds"),
    )
    if bounds != [None, None]:
        if listed:
            raise InputError(f"{row.place}: give area_bounds, or min_area and max_area, not both.")
        if None in bounds and len(general or ()) != 2:
            raise InputError(f"{row.place}: give both min_area and max_area.")
        listed = [(general or ())[side] if b is None else b for side, b in enumerate(bounds)]
    values["area_bounds"] = listed or None
    return {key: value for key, value in values.items() if value is not None}


def read_masses(book: Book, draft: Draft, nodes: Sequence[Row]) -> None:
    rows, key = [row for row in nodes if row.number("mass")], "id"
    if (grid := book.optional("masses")) and (listed := grid.rows(draft)):
        if rows:
            raise InputError(f"{rows[0].place}: give masses here or in 'masses', not in both.")
        rows, key = listed, "node"
    for row in rows:
        draft.append("masses", [row.needed_text(key), row.needed_number("mass")], row.place)


def read_frequency_limits(book: Book, draft: Draft) -> None:
    if grid := book.optional("frequency_limits"):
        draft.places["frequency_limits",] = grid.sheet.source
        for row in grid.rows(draft):
            limit = {"mode": row.needed_number("mode")}
            sides = {side: row.number(side) for side in ("min", "max")}
            draft.append("frequency_limits", {**limit, **sides}, row.place)


def read_displacement_limits(book: Book, draft: Draft) -> None:
    """A row with nothing but nodes adds them to the limit above. The setting's limit is first."""
    grid = book.optional("displacement_limits")
    if not grid or not (rows := grid.rows(draft)):
        return
    key = "displacement_limit"
    if general := draft.document.pop(key, None):
        draft.append(key, general, draft.places[key,])
    draft.places.setdefault((key,), rows[0].place)
    known = {name_of(node[0]) for node in draft.document["nodes"]}
    limit: dict[str, Any] = {}
    for row in rows:
        nodes = row.names("nodes", known)
        if [name.lower() for name in nodes] == ["all"] and nodes[0] not in known:
            nodes = []
        if nodes and limit.get("nodes") and not (row.text("value") or row.text("axes")):
            limit["nodes"] += nodes
            continue
        axes = None if row.text("axes").lower() in ("", "all") else row.text("axes")
        limit = {"value": row.needed_number("value"), "axes": axes, "nodes": nodes or None}
        draft.append(key, limit, row.place)


def read_shape_variables(book: Book, draft: Draft) -> None:
    """A row for each coordinate. A variable's later rows may leave its name and bounds blank."""
    if not (grid := book.optional("shape_variables")):
        return
    indices: dict[str, int] = {}
    for name, row in continued(grid.rows(draft), "name"):
        if name not in indices:
            indices[name] = len(indices)
            bounds = [row.needed_number("min"), row.needed_number("max")]
            draft.append("shape_variables", {"name": name, "bounds": bounds, "sets": []}, row.place)
        variable = draft.document["shape_variables"][indices[name]]
        for side, bound in zip(("min", "max"), variable["bounds"], strict=True):
            if row.number(side) not in (None, bound):
                raise InputError(f"{row.place}: '{name}' already has a {side} of {bound:g}.")
        draft.places["shape_variables", indices[name], "sets", len(variable["sets"])] = row.place
        variable["sets"].append(
            [row.needed_text("node"), row.needed_text("axis"), row.number("factor")]
        )
