"""The headings of `study.trials_dataframe()`, flat or in two rows, and of the dashboard's CSV."""

import re
from dataclasses import replace
from itertools import zip_longest

from structures.support.tables import Line, Sheet, as_text

_DASHBOARD = ["Number", "State"]
_DASHBOARD_GROUPS = {"Param ": "params_", "UserAttribute ": "user_attrs_", "Objective ": "values_"}


def is_header(cells: list[str]) -> bool:
    if is_dashboard(cells):
        return True
    groups = [cell.partition("_")[0] for cell in cells]
    marks = ("number" in cells) + ("state" in cells) + ("params" in groups)
    if groups.count("values") > 1:
        return marks > 0 or "values_0" in cells
    return marks > 1 and ("values" in groups or "value" in groups)


def is_dashboard(cells: list[str]) -> bool:
    """Its metrics have any names, so only what surrounds them tells it from other tables."""
    return cells[:2] == _DASHBOARD and any(c.startswith(("Param ", "Objective ")) for c in cells)


def flattened(sheet: Sheet) -> Sheet:
    """With the headings of a flat data frame, whichever it had."""
    header, *body = sheet.lines
    cells = list(map(as_text, header.cells))
    if is_dashboard(cells):
        cells = ["number", "state", *map(_from_dashboard, cells[2:])]
    elif "values" in cells and body:
        pairs = zip_longest(cells, map(as_text, body.pop(0).cells), fillvalue="")
        cells, group = [], ""
        for above, member in pairs:
            group = above or group  # A workbook merges the cells of a group.
            is_member = member and not re.fullmatch(r"Unnamed: \d+_level_1", member)
            cells.append(f"{group}_{member}" if is_member else above)
    return replace(sheet, lines=[Line(header.number, cells), *body])


def _from_dashboard(heading: str) -> str:
    for prefix, group in _DASHBOARD_GROUPS.items():
        if heading.startswith(prefix):
            return group + heading.removeprefix(prefix)
    return f"values_{heading}"
