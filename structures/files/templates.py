"""Write a truss for a user to edit."""

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from structures.benchmarks import DATA
from structures.files.table_writer import write_folder, write_workbook
from structures.outline import objectives_of
from structures.support.errors import InputError

STARTER = DATA / "starter.toml"
_COMMENTS = {
    "area_catalog": "FILE:discrete chooses from the catalog.",
    "roi": "The box in which runs are scored. Remove it to derive one from the reference points.",
    "nodes": "[id, x, y] or [id, x, y, z]",
    "supports": "[node, the axes along which it is held]",
    "bars": "[node, node, group]",
    "loads": "[node, fx, fy] or [node, fx, fy, fz]",
    "sections": "[name, area, least radius of gyration]",
    "masses": "[node, mass]",
    "frequency_limits": "In Hz. Modes count from 1.",
    "shape_variables": "Each sets [node, axis, factor]: that coordinate is factor times its value.",
    "combinations": "Only these are checked, not the load cases by themselves.",
}


def write_truss(definition: Mapping[str, Any], path: Path) -> None:
    """The format follows the suffix; none makes a folder. The path then names the truss."""
    document = {key: value for key, value in definition.items() if key != "name"}
    suffix = path.suffix.lower()
    if suffix == ".toml":
        path.write_text(toml_text(document), "utf-8")
    elif suffix == ".json":
        members = (f"  {json.dumps(key)}: {_json(value)}" for key, value in document.items())
        path.write_text("{\n" + ",\n".join(members) + "\n}\n", "utf-8")
    elif suffix == ".xlsx":
        write_workbook(document, path)
    elif not suffix:
        write_folder(document, path)
    else:
        raise InputError(
            f"{path}: choose .toml, .json, .xlsx, or no suffix for a folder of CSV tables."
        )


def toml_text(document: Mapping[str, Any]) -> str:
    wish = ", ".join(objectives_of(document)).replace("max_displacement", "displacement")
    comments = _COMMENTS | {"reference_points": f"The wish, as [{wish}]."}

    def lines(table: Mapping[str, Any]) -> Iterator[str]:
        for key, value in table.items():
            if key not in ("load_cases", "groups") and value is not None:
                yield from ("", f"# {comments[key]}") if key in comments else ()
                rows = ",\n".join(f"  {_toml(row)}" for row in value) if _has_rows(value) else ""
                yield f"{_key(key)} = " + (f"[\n{rows}\n]" if rows else _toml(value))

    text = list(lines(document))
    if groups := document.get("groups"):
        text += ["", "[groups]", *(f"{_key(name)} = {_toml(g)}" for name, g in groups.items())]
    for case in document.get("load_cases", ()):
        text += ["", "[[load_cases]]", *lines(case)]
    return "\n".join([*text, ""])


def _has_rows(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], list | dict)


def _key(key: object) -> str:
    return str(key) if re.fullmatch(r"[A-Za-z0-9_-]+", str(key)) else _toml(str(key))


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        members = ", ".join(f"{_key(key)} = {_toml(item)}" for key, item in value.items())
        return f"{{ {members} }}" if members else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    # JSON's numbers and strings are TOML's too, but for this one character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _json(value: Any) -> str:
    """A row per line for tables."""
    if not _has_rows(value):
        return json.dumps(value, ensure_ascii=False)
    rows = ",\n".join(f"    {json.dumps(row, ensure_ascii=False)}" for row in value)
    return f"[\n{rows}\n  ]"
