"""A truss from five tables: the sheets of a workbook, or the CSV files of a folder."""

import logging
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from structures.files.units import Statement, check_units, statements
from structures.support.documents import key_spelling
from structures.support.errors import InputError, unknown
from structures.support.numbers import NumberReader
from structures.support.tables import NOTE_COLUMNS, Sheet, Source, Value, as_text, read_sources
from structures.support.validation import Locate, Location

COLUMNS = {
    "nodes": ("id", "x", "y", "z"),
    "bars": ("start", "end", "group"),
    "supports": ("node", "fixed"),
    "loads": ("case", "node", "fx", "fy", "fz"),
}
TABLES = ("settings", *COLUMNS)
SCALARS = (
    "young_modulus",
    "density",
    "allowable_stress",
    "allowable_tension",
    "allowable_compression",
)
LISTS = ("area_bounds", "area_catalog", "weights")
NESTED = {
    **{f"{quantity}_unit": ("units", quantity) for quantity in ("length", "force", "weight")},
    **{f"roi_{corner}": ("roi", corner) for corner in ("ideal", "nadir")},
}
_SETTINGS = ("name", *SCALARS, *LISTS, *NESTED, "reference_point")
_OPTIONAL = {"z", "fz", "group", "case"}
_NUMERIC = {"x", "y", "z", "fx", "fy", "fz"}
_QUANTITIES = {
    **dict.fromkeys(("x", "y", "z"), ("length",)),
    **dict.fromkeys(("fx", "fy", "fz"), ("force",)),
    **dict.fromkeys(SCALARS, ("stress",)),
    "density": ("density",),
    **dict.fromkeys(("area_bounds", "area_catalog"), ("area",)),
    **dict.fromkeys(("reference_point", "roi_ideal", "roi_nadir"), ("weight", "length")),
}
_BRACKETED = re.compile(r"[(\[](.*)[)\]]\s*$")
_ALIASES = {
    "settings": {"reference_points": "reference_point"}
    | {f"{group}.{key}": name for name, (group, key) in NESTED.items()},
    "nodes": {"node": "id", "node_id": "id", "name": "id"},
    "bars": {"id": "note", "bar": "note"}
    | dict.fromkeys(("from", "node1", "node_1", "node_a", "node_i", "start_node"), "start")
    | dict.fromkeys(("to", "node2", "node_2", "node_b", "node_j", "end_node"), "end"),
    "supports": {"id": "node", "axes": "fixed", "fixed_axes": "fixed"},
    "loads": {"load_case": "case"},
}

log = logging.getLogger(__name__)


def read_tables(path: Path, encoding: str | None) -> tuple[dict[str, Any], Locate]:
    """The truss document, and a function that finds its parts in the tables."""
    sources = _sources(path, encoding)
    sheets = {name: _find(name, sources[name]) for name in TABLES}
    reader = _Reader(sheets)
    document = reader.settings()
    for table in ("nodes", "bars", "supports"):
        document[table] = []
        for index, (place, row) in enumerate(reader.rows(table)):
            document[table].append(row)
            reader.places[table, index] = place
    document["load_cases"] = reader.load_cases()
    check_units(reader.units)
    return document, reader.locate


def _sources(path: Path, encoding: str | None) -> Mapping[str, Source]:
    found: dict[str, Source] = {}
    files = [path]
    if path.is_dir():
        tables = (file for file in sorted(path.iterdir()) if key_spelling(file.stem) in TABLES)
        files = [file for file in tables if file.suffix.lower() in (".csv", ".tsv", ".txt")]
    for file in files:
        for name, source in read_sources(file, encoding).items():
            if found.setdefault(key_spelling(name), source) is not source:
                raise InputError(f"{path} has two tables named '{key_spelling(name)}'.")
    if absent := [name for name in TABLES if name not in found]:
        raise InputError(f"{path} has no table '{absent[0]}'. A truss needs: {', '.join(TABLES)}.")
    return found


def _name(table: str, text: str) -> str:
    name = key_spelling(_BRACKETED.sub("", text))  # Drops a unit, as in `x (m)`.
    return _ALIASES[table].get(name, name)


def _find(table: str, source: Source) -> Sheet:
    needed = [column for column in COLUMNS.get(table, ("key", "value")) if column not in _OPTIONAL]

    def is_header(cells: list[str]) -> bool:
        names = [_name(table, cell) for cell in cells if cell]
        is_setting = (
            table == "settings"
            and len(names) > 1
            and (names[0] in _SETTINGS or names[1] == "value")
        )
        return is_setting or set(needed) <= set(names)

    sheet = source.find_table(is_header)
    if sheet is None:
        raise InputError(f"{source.name}: found no header with the columns {', '.join(needed)}.")
    return sheet


def _numeric_cells(table: str, sheet: Sheet) -> Iterator[Value]:
    """Without ids, since a node named 1.2 says nothing about the decimal mark."""
    if table == "settings":
        return (cell for line in sheet.lines for cell in line.cells)
    records = sheet.records(lambda text: _name(table, text))
    return (cell for _, record in records for name, cell in record.items() if name in _NUMERIC)


def _check_index(table: str, sheet: Sheet) -> None:
    """Unnamed columns at the left are skipped, so they may hold only a data frame's index."""
    header, *body = sheet.lines
    names = [_name(table, as_text(cell)) for cell in header.cells]
    numbers = {number for number, _ in sheet.records(lambda text: _name(table, text))}
    rows = [line for line in body if line.number in numbers]
    absent = [name for name in ("case", "group") if name in COLUMNS[table] and name not in names]
    for column in range(next(i for i, name in enumerate(names) if name)):
        cells = [as_text(row.cells[column]) if column < len(row.cells) else "" for row in rows]
        if not any(cells) or cells == [str(row) for row in range(len(rows))]:
            continue
        said = f"{sheet.place(header.number)}: column {column + 1} has values but no heading"
        is_numbered = all(cell.isdecimal() for cell in cells)
        names_a_part = len(set(cells)) < len(cells) or (table == "loads" and not is_numbered)
        advice = f"Head it '{absent[0]}' if it is that, or" if absent else "Head it"
        message = f"{said}. {advice} 'note' if it is only a remark."
        if absent and names_a_part:
            raise InputError(message)
        # A sorted or filtered frame has any numbers as its index, but so may cases and groups.
        if absent or not is_numbered:
            log.warning(f"{message} It is ignored.")


class _Reader:
    def __init__(self, sheets: Mapping[str, Sheet]) -> None:
        self._sheets = sheets
        self.units: list[Statement] = []
        self.places: dict[Location, str] = {(name,): sheets[name].source for name in COLUMNS}
        self.places |= {(): sheets["settings"].source, ("load_cases",): sheets["loads"].source}
        self._numbers = {
            name: NumberReader(_numeric_cells(name, sheet), sheet.delimiter)
            for name, sheet in sheets.items()
        }

    def locate(self, location: Location) -> str:
        prefixes = (location[:length] for length in range(len(location), -1, -1))
        return next(self.places[prefix] for prefix in prefixes if prefix in self.places)

    def rows(self, table: str) -> Iterator[tuple[str, list[Any]]]:
        sheet, columns = self._sheets[table], COLUMNS[table]
        for cell in sheet.lines[0].cells:
            if cell != "" and _name(table, as_text(cell)) not in {*columns, *NOTE_COLUMNS}:
                error = unknown("column", as_text(cell), columns)
                raise InputError(f"{sheet.place(sheet.lines[0].number)}: {error}")
            self._note_unit(table, as_text(cell), sheet.place(sheet.lines[0].number))
        _check_index(table, sheet)
        for number, record in sheet.records(lambda text: _name(table, text)):
            place = sheet.place(number)
            yield place, [self._value(table, c, record.get(c, ""), place) for c in columns]

    def _note_unit(self, table: str, heading: str, place: str) -> None:
        quantities = _QUANTITIES.get(_name(table, heading))
        if quantities and (unit := _BRACKETED.search(heading)):
            self.units += statements(unit[1], quantities, f"'{heading}' ({place})")

    def _value(self, table: str, column: str, cell: Value, place: str) -> Any:
        if cell == "" and column in _OPTIONAL:
            return None
        if column in _NUMERIC:
            is_blank_force = cell == "" and table == "loads"
            return 0.0 if is_blank_force else self._numbers[table].read(cell, f"{place}, {column}")
        if cell == "":
            raise InputError(f"{place}: '{column}' is empty.")
        return as_text(cell)

    def load_cases(self) -> list[dict[str, Any]]:
        """A blank case continues the one above it, as merged cells do."""
        has_fz = "fz" in (_name("loads", as_text(c)) for c in self._sheets["loads"].lines[0].cells)
        cases: dict[str, list[Any]] = {}
        current = "case 1"
        for place, (case, node, fx, fy, fz) in self.rows("loads"):
            current = case or current
            loads = cases.setdefault(current, [])
            location = ("load_cases", list(cases).index(current))
            self.places.setdefault(location, place)
            self.places[*location, "loads", len(loads)] = place
            loads.append([node, fx, fy, (fz or 0.0) if has_fz else None])
        return [{"name": name, "loads": loads} for name, loads in cases.items()]

    def settings(self) -> dict[str, Any]:
        sheet = self._sheets["settings"]
        document: dict[str, Any] = {}
        notes = [
            i
            for i, cell in enumerate(sheet.lines[0].cells)
            if as_text(cell).lower() in NOTE_COLUMNS
        ]
        for number, cells in sheet.lines:
            key, *values = [c for i, c in enumerate(cells) if c != "" and i not in notes] or ["#"]
            name, place = _name("settings", as_text(key)), sheet.place(number)
            is_header = bool(values) and key_spelling(as_text(values[0])) == "value"
            if is_header or name.startswith("#") or (name in _SETTINGS and not values):
                continue
            if name not in _SETTINGS:
                raise InputError(f"{place}: {unknown('setting', as_text(key), _SETTINGS)}")
            value = self._setting(name, values, f"{place}, {name}")
            self._note_unit("settings", as_text(key), place)
            if name.endswith("_unit"):
                quantity = name.removesuffix("_unit")
                self.units += statements(value, [quantity], f"{name} '{value}' ({place})")
            if name == "reference_point":
                location: Location = (
                    "reference_points",
                    len(document.setdefault("reference_points", [])),
                )
                document["reference_points"].append(value)
            else:
                location = NESTED.get(name, (name,))
                if location in self.places:
                    raise InputError(f"{place}: '{name}' is repeated.")
                owner = document.setdefault(str(location[0]), {}) if name in NESTED else document
                owner[location[-1]] = value
            self.places[location] = f"{place}, {name}"
        return document

    def _setting(self, name: str, values: list[Value], place: str) -> Any:
        if name == "name" or name.endswith("_unit"):
            return as_text(values[0])
        if name not in SCALARS and len(values) == 1 and isinstance(values[0], str):
            values = list(re.split(r";\s*|,?\s+", values[0].strip("[]")))
        numbers = [self._numbers["settings"].read(value, place) for value in values]
        if name in SCALARS and len(numbers) > 1:
            raise InputError(
                f"{place}: takes one value. Is a comma both separator and decimal mark?"
            )
        return numbers[0] if name in SCALARS else numbers
