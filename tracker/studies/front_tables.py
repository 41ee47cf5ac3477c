"""Find a front's columns in a table that may or may not have a header."""

import math
import re
import unicodedata
from typing import NamedTuple

from structures.support.tables import Line, Sheet, Source, as_text
from tracker.errors import InputError
from tracker.layout import Layout
from tracker.studies import front_labels as labels
from tracker.studies.front_rows import split
from tracker.table import counted

_TOTAL = re.compile(r"(grand )?totals?:?|sum|mean|average", re.IGNORECASE)
_LIKE_A_NUMBER = re.compile(r"[-+.,]?\d")
_NUMBERED = re.compile(r"(?:f|obj|objective|values)_?(\d{1,6})")
_UNIT = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]$")


class Columns(NamedTuple):
    sheet: Sheet
    """The points' rows alone."""
    places: list[int]
    """Of each objective in a row."""
    notes: list[str]


def find_columns(source: Source, layout: Layout, *, is_file: bool = True) -> Columns:
    """By the objectives' names where a header has them, and else in order."""
    titles, above, sheet = split(source)
    for title in reversed(titles):
        if places := _named(title, layout, sheet):
            return _under_header(title, places, above, sheet, layout)
    if not sheet.lines:
        raise InputError(f"{source.name} holds no points.")
    sheet, notes = (sheet, []) if above or not is_file else _without_column_numbers(sheet)
    columns = _in_order(titles, sheet, layout, is_file)
    return columns._replace(notes=[*notes, *columns.notes])


def _without_column_numbers(sheet: Sheet) -> tuple[Sheet, list[str]]:
    first, *rest = sheet.lines
    if not rest or not labels.counts_from_zero(first.cells):
        return sheet, []
    place = sheet.place(first.number)
    if labels.is_header([line.cells for line in sheet.lines], sheet.delimiter):
        note = f"{place} is skipped: it numbers the columns, as pandas does. If it is a point, "
        return Sheet(sheet.source, rest, sheet.delimiter), [note + "move it down."]
    note = f"{place} is taken as a point. If it numbers the columns, as pandas does, delete it."
    return sheet, [note]


def _under_header(
    header: Line, places: list[int], above: list[Line], sheet: Sheet, layout: Layout
) -> Columns:
    notes = _on_units([as_text(header.cells[place]) for place in places], layout, sheet)
    rows, first = [], sheet.lines[0].number if sheet.lines else math.inf
    for line in (*above, *sheet.lines):
        if line.number <= header.number or list(line.cells) == list(header.cells):
            continue
        is_units = line.number < first and not any(
            _LIKE_A_NUMBER.match(as_text(cell)) for i, cell in enumerate(line.cells) if i in places
        )
        is_total = line.number >= first and line is sheet.lines[-1]
        if is_units or (is_total and _TOTAL.fullmatch(as_text(line.cells[0]))):
            notes.append(f"{sheet.place(line.number)} holds no point, and is skipped.")
        else:
            rows.append(line)
    if not rows:
        raise InputError(f"{sheet.source} holds no points.")
    _check_widths(sheet, rows, len(header.cells))
    width = max(len(row.cells) for row in rows)
    is_prose = sheet.delimiter == " " or all(line.number != header.number for line in above)
    if is_prose and width < len(header.cells) and max(places) >= len(places):
        # Such a header has more words than columns, as in `cost [EUR] life [h]`.
        if width != len(places):
            raise InputError(
                f"{sheet.place(header.number)}: {len(header.cells)} headings for {width} columns. "
                "Give each column one heading without spaces."
            )
        places = [sorted(places).index(place) for place in places]
        order = ", ".join(layout.objective_names[places.index(k)] for k in range(width))
        notes.append(f"{sheet.place(header.number)}: the columns are taken as {order}.")
    return Columns(Sheet(sheet.source, rows, sheet.delimiter), places, notes)


def _plain(heading: str) -> str:
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFC", heading)).strip("_").casefold()


def _matches(name: str, headings: list[str]) -> list[int]:
    for spell in (str, _plain, lambda text: _plain(_UNIT.sub("", text))):
        if found := [i for i, text in enumerate(headings) if text and spell(text) == spell(name)]:
            return found
    return []


def _named(title: Line, layout: Layout, sheet: Sheet) -> list[int] | None:
    headings, names = list(map(as_text, title.cells)), layout.objective_names
    place, found = sheet.place(title.number), [_matches(name, headings) for name in names]
    numbered = sorted(
        (int(match[1]), i)
        for i, text in enumerate(headings)
        if (match := _NUMBERED.fullmatch(_plain(_UNIT.sub("", text))))
        and text not in layout.variable_names
    )
    if len(numbered) > 1 and (not all(found) or all(map(_NUMBERED.fullmatch, names))):
        first = min(numbered[0][0], 1)
        if [number for number, _ in numbered] != list(range(first, first + len(names))):
            listed = ", ".join(headings[i] for _, i in numbered)
            raise InputError(f"{place}: the problem has {len(names)} objectives, not {listed}.")
        found = found if all(found) else [[i] for _, i in numbered]
    if not all(found):
        return None
    for name, columns in zip(names, found, strict=True):
        if len(columns) > 1 or found.count(columns) > 1:
            raise InputError(f"{place}: cannot tell which column is {name}.")
    return [columns[0] for columns in found]


def _in_order(titles: list[Line], sheet: Sheet, layout: Layout, is_file: bool) -> Columns:
    names, first, notes = layout.objective_names, sheet.lines[0], []
    headings = list(map(as_text, titles[-1].cells)) if titles else []
    # Columns to the left may be empty, or a data frame's index.
    start = min(next(i for i, c in enumerate([*row.cells, 0]) if c != "") for row in sheet.lines)
    start += len(headings) == len(first.cells) > start and (
        headings[start] == "" or labels.is_index_header(headings[start:])
    )
    if len(headings) == len(first.cells):
        known = {name: found for name in names if (found := _matches(name, headings))}
        misplaced = any(found != [start + names.index(name)] for name, found in known.items())
        if misplaced or (known and len(headings) - start != len(names)):
            lacking = next(name for name in names if name not in known)
            raise InputError(f"{sheet.place(titles[-1].number)}: no column is named {lacking}.")
        read = ", ".join(f"'{h}' as {n}" for h, n in zip(headings[start:], names, strict=False))
        notes.append(f"{sheet.source}: the columns are taken in order: {read}.")
    elif (
        is_file and len(first.cells) == len(names) + 1 and not start and _has_index(headings, sheet)
    ):
        start = 1
        notes.append(f"{sheet.source}: the first column is skipped: it numbers the rows.")
    elif is_file and not start and labels.is_index([line.cells for line in sheet.lines]):
        notes.append(f"{sheet.source}: the first column is {names[0]}, though it counts the rows.")
    for line in sheet.lines:
        if len(line.cells) - start != len(names):
            raise InputError(
                f"{sheet.place(line.number)}: {counted(len(line.cells) - start, 'value')}, but the "
                f"problem has {len(names)} objectives. Give a row per point and a column per "
                f"objective, or a header that names {', '.join(names)}."
            )
    return Columns(sheet, list(range(start, start + len(names))), notes)


def _has_index(headings: list[str], sheet: Sheet) -> bool:
    """As pandas writes it without a header, or R's write.table with one."""
    return labels.names_nothing(headings) or labels.counts_rows([row.cells for row in sheet.lines])


def _check_widths(sheet: Sheet, rows: list[Line], most: int) -> None:
    if wide := next((row for row in rows if len(row.cells) > most), None):
        hint = " Is a comma both separator and decimal mark?" if sheet.delimiter == "," else ""
        raise InputError(f"{sheet.place(wide.number)}: a value has no column heading.{hint}")


def _on_units(headings: list[str], layout: Layout, sheet: Sheet) -> list[str]:
    return [
        f"{sheet.source}: '{heading}' is not converted to the problem's unit, {objective.unit}."
        for heading, objective in zip(headings, layout.objectives, strict=True)
        if objective.unit and (unit := _UNIT.search(heading)) and unit[1] != objective.unit
    ]
