"""Write a truss for a user to edit."""

import csv
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from structures.benchmarks import DATA
from structures.files.truss_tables import COLUMNS, LISTS, NESTED, SCALARS
from structures.support.errors import InputError

STARTER = DATA / "starter.toml"
_COMMENTS = {
    "area_catalog": "FILE:discrete chooses from the catalog.",
    "reference_points": "The wish, as [weight, displacement].",
    "roi": "The box in which runs are scored. Remove it to derive one from the reference points.",
    "nodes": "[id, x, y] or [id, x, y, z]",
    "supports": "[node, the axes along which it is held]",
    "bars": "[node, node, group]",
    "loads": "[node, fx, fy] or [node, fx, fy, fz]",
}


def write_truss(definition: Mapping[str, Any], path: Path) -> None:
    """The format follows the suffix; none makes a folder. The path then names the truss."""
    document = {key: value for key, value in definition.items() if key != "name"}
    suffix = path.suffix.lower()
    if suffix == ".toml":
        path.write_text(toml_text(document), "utf-8")
    elif suffix == ".json":
        members = (f"  {json.dumps(key)}: {_json(value, '  ')}" for key, value in document.items())
        path.write_text("{\n" + ",\n".join(members) + "\n}\n", "utf-8")
    elif suffix == ".xlsx":
        _write_workbook(_tables(document), path)
    elif not suffix:
        path.mkdir()
        for name, rows in _tables(document).items():
            with (path / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
                csv.writer(file).writerows(rows)
    else:
        raise InputError(
            f"{path}: choose .toml, .json, .xlsx, or no suffix for a folder of CSV tables."
        )


def toml_text(document: Mapping[str, Any]) -> str:
    def lines(table: Mapping[str, Any]) -> list[str]:
        result = []
        for key, value in table.items():
            result += ["", f"# {_COMMENTS[key]}"] if key in _COMMENTS else []
            if isinstance(value, dict):
                result.append(f"{key} = {{ {', '.join(lines(value))} }}")
            elif key != "load_cases":
                result.append(f"{key} = {_json(value, '')}")
        return result

    cases = (
        line for case in document["load_cases"] for line in ("", "[[load_cases]]", *lines(case))
    )
    return "\n".join([*lines(document), *cases, ""])


def _json(value: Any, indent: str) -> str:
    """A row per line for tables. Arrays and scalars in this form are valid TOML too."""
    if not (isinstance(value, list) and value and isinstance(value[0], list | dict)):
        return json.dumps(value, ensure_ascii=False)
    rows = ",\n".join(f"{indent}  {json.dumps(row, ensure_ascii=False)}" for row in value)
    return f"[\n{rows}\n{indent}]"


def _tables(document: Mapping[str, Any]) -> dict[str, list[Any]]:
    settings: list[list[Any]] = [["key", "value"]]
    for name in (*SCALARS, *LISTS, *NESTED):
        group, key = NESTED.get(name, (None, name))
        if value := (document.get(group, {}) if group else document).get(key):
            settings.append([name, *value] if isinstance(value, list) else [name, value])
    settings += [["reference_point", *point] for point in document.get("reference_points", [])]
    loads = [[case["name"], *load] for case in document["load_cases"] for load in case["loads"]]
    is_flat = len(document["nodes"][0]) == 3
    tables = {"settings": settings}
    for name, columns in COLUMNS.items():
        header = [column for column in columns if not (is_flat and column in ("z", "fz"))]
        tables[name] = [header, *document.get(name, loads)]
    return tables


def _write_workbook(tables: Mapping[str, list[Any]], path: Path) -> None:
    from openpyxl import Workbook

    workbook = Workbook()
    workbook.remove(workbook.worksheets[0])
    for name, rows in tables.items():
        sheet = workbook.create_sheet(name)
        sheet.column_dimensions["A"].width = 24
        for row in rows:
            sheet.append(row)
    workbook.save(path)
