"""Match the names in a group's list of sections with the truss's sections."""

from collections.abc import Mapping
from typing import Any


def match_sections(document: Mapping[str, Any], tables: Mapping[str, list[Any]]) -> None:
    """A name may be spaced otherwise, or be that of a table, for all the sections in it."""
    groups, rows = document.get("groups"), document.get("sections")
    if not (isinstance(groups, dict) and isinstance(rows, list)):
        return
    names = {str(row[0]) for row in rows if isinstance(row, list) and row}
    unspaced: dict[str, list[str]] = {}
    for name in names:
        unspaced.setdefault("".join(name.split()), []).append(name)

    def meant(entry: Any) -> list[Any]:
        if str(entry) in names:
            return [entry]
        alike = unspaced.get("".join(str(entry).split()), [])
        return tables.get(str(entry)) or (alike if len(alike) == 1 else [entry])

    for group in groups.values():
        if isinstance(group, dict) and (given := group.get("sections")):
            entries = given if isinstance(given, list) else [given]
            group["sections"] = [name for entry in entries for name in meant(entry)]
