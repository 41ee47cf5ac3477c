"""Write a truss's definition as tables."""

import csv
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from structures.files.columns import COLUMNS, GRAVITIES, GROUP_NUMBERS
from structures.files.settings_table import DESIGN, LISTS, NESTED, SCALARS
from structures.support.errors import InputError

_Rows: TypeAlias = list[list[Any]]
_Document: TypeAlias = Mapping[str, Any]


def write_folder(document: _Document, path: Path) -> None:
    tables = _tables(document, path)
    path.mkdir()
    for name, rows in tables.items():
        with (path / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([_inert(cell) for cell in row] for row in rows)


def _inert(cell: Any) -> Any:
    """After a space, which reading drops, a spreadsheet takes no name for a formula."""
    return f" {cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@")) else cell


def write_workbook(document: _Document, path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    workbook = Workbook()
    workbook.remove(workbook.worksheets[0])
    for name, rows in _tables(document, path).items():
        sheet = workbook.create_sheet(name)
        sheet.column_dimensions["A"].width = 24
        for number, row in enumerate(rows, start=1):
            for column, value in enumerate(row, start=1):
                if value is None:
                    continue
                if ILLEGAL_CHARACTERS_RE.search(text := str(value)):
                    raise InputError(f"{path}: a workbook cannot hold the name {text!a}.")
                is_text = isinstance(value, str) or (isinstance(value, int) and abs(value) >= 1e15)
                # Left to itself, openpyxl makes `=1+1` a formula and drops a number's 17th digit.
                sheet.cell(number, column, text).data_type = "s" if is_text else "n"
    workbook.save(path)


def _tables(document: _Document, path: Path) -> dict[str, _Rows]:
    axes, cases = len(document["nodes"][0]) - 1, document.get("load_cases", ())
    if len({str(case["name"]) for case in cases}) < len(cases):
        raise InputError(f"{path}: tables cannot tell apart load cases that have one name.")
    bars = [list(COLUMNS["bars"]), *document["bars"]]
    if ids := document.get("bar_ids"):
        bars = [[label, *bar] for label, bar in zip(("id", *ids), bars, strict=True)]
    loads = [[case["name"], *load] for case in cases for load in case["loads"]]
    sections = document.get("sections", ())
    tables = {
        "settings": [["key", "value"], *_settings(document)],
        "nodes": [list(COLUMNS["nodes"][: 1 + axes]), *document["nodes"]],
        "bars": bars,
        "supports": [list(COLUMNS["supports"]), *document["supports"]],
        "loads": [list(COLUMNS["loads"][: 2 + axes]), *loads],
        "cases": [["case", "use", *GRAVITIES[:axes]], *_cases(cases)],
        "combinations": [["combination", "use", "case", "factor"], *_combinations(document)],
        "sections": [["name", "area", "radius_of_gyration"], *sections],
        "groups": _groups(document.get("groups", {})),
        "masses": [["node", "mass"], *document.get("masses", ())],
        "frequency_limits": [
            keys := ["mode", "min", "max"],
            *([limit.get(key) for key in keys] for limit in document.get("frequency_limits", ())),
        ],
        "displacement_limits": [["value", "axes", "nodes"], *_displacement_limits(document)],
        "shape_variables": [["name", "min", "max", "node", "axis", "factor"], *_shape(document)],
    }
    return {name: _uncommented(rows) for name, rows in tables.items() if len(rows) > 1}


def _uncommented(rows: _Rows) -> _Rows:
    """A row that starts with `#` is a comment, so such a name must not come first."""
    if not any(str(row[0]).startswith("#") for row in rows):
        return rows
    return [["note", *rows[0]], *([None, *row] for row in rows[1:])]


def _settings(document: _Document) -> Iterator[list[Any]]:
    paths = {name: (name,) for name in (*SCALARS, *LISTS)} | NESTED | DESIGN
    for name, (key, *inner) in paths.items():
        value: Any = document.get(key)
        if not value or (key == "displacement_limit" and not _is_one_value(value)):
            continue
        if key == "sections":  # Beside area_bounds, the table is used only if it is named.
            value = "sections" if "area_bounds" in document else None
        if value := value.get(inner[0]) if inner else value:
            values = [value["a"], value["b"]] if isinstance(value, dict) else value
            yield [name, *values] if isinstance(values, list | tuple) else [name, values]
    for point in document.get("reference_points", ()):
        yield ["reference_point", *point]


def _is_one_value(limits: Any) -> bool:
    return isinstance(limits, dict) and limits.keys() == {"value"}


def _cases(cases: Sequence[_Document]) -> _Rows:
    if all(case["loads"] and case.keys() <= {"name", "loads"} for case in cases):
        return []
    return [[case["name"], case.get("use"), *case.get("self_weight", ())] for case in cases]


def _combinations(document: _Document) -> Iterator[list[Any]]:
    for combination in document.get("combinations", ()):
        for case, factor in combination["factors"].items():
            yield [combination["name"], combination.get("use"), case, factor]


def _in_cells(names: Sequence[Any] | None) -> list[Any]:
    """All in one cell, unless one has a separator in it."""
    if names and any(set(str(name)) & set(";,") for name in names):
        return list(names)
    return ["; ".join(map(str, names)) if names else None]


def _groups(groups: Mapping[str, _Document]) -> _Rows:
    used = {key for group in groups.values() for key in group}
    keys = [key for key in (*GROUP_NUMBERS, "curve") if key in used]
    rows: _Rows = [["group", *keys, "min_area", "max_area", "sections"]]
    for name, group in groups.items():
        first, *more = _in_cells(group.get("sections"))
        bounds = group.get("area_bounds", (None, None))
        rows.append([name, *(group.get(key) for key in keys), *bounds, first])
        rows += [[name, *[None] * (len(keys) + 2), section] for section in more]
    return rows


def _displacement_limits(document: _Document) -> Iterator[list[Any]]:
    limits = document.get("displacement_limit", [])
    for limit in () if _is_one_value(limits) else limits if isinstance(limits, list) else [limits]:
        first, *more = _in_cells(limit.get("nodes"))
        yield [limit["value"], limit.get("axes"), first]
        yield from ([None, None, node] for node in more)


def _shape(document: _Document) -> Iterator[list[Any]]:
    for variable in document.get("shape_variables", ()):
        for setting in variable["sets"]:
            yield [variable["name"], *variable["bounds"], *setting]
