"""Find a front's columns in a table that may or may not have a header."""

import csv
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from structures.support.tables import Line, Sheet, Source, Value, as_text
from tracker.errors import InputError
from tracker.layout import Layout
from tracker.table import counted

_SPACES = " "
# Commas go last, since they may be decimal marks between any of the others.
_DELIMITERS = ("\t", ";", "|", _SPACES, ",")
_MOST_TITLE_ROWS, _ROWS_SAMPLED = 50, 200
_COMMENT = re.compile(r"(#(?!N/A|[A-Z/0]+[!?])|%|//)[#%/ ]*")
_RULE = re.compile(r"[-=+|: ]*[-=]{2}[-=+|: ]*")
_NUMBER = re.compile(r"[-+\u2212]?([.,]?\d([\d.,'\u2019]|\s\d{3})*(?<!,)(e[-+]?\d+)?|inf\w*|nan)")
_NUMBERED = re.compile(r"(?:f|obj|objective|values)_?(\d{1,6})")
_UNIT = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]$")


class Columns(NamedTuple):
    sheet: Sheet
    """The points' rows alone."""
    places: list[int]
    """Of each objective in a row."""
    notes: list[str]


def find_columns(source: Source, layout: Layout) -> Columns:
    """By the objectives' names where a header has them, and else in order."""
    titles, sheet = _split(source)
    if not sheet.lines:
        raise InputError(f"{source.name} holds no points.")
    for title in reversed(titles):
        if places := _named(title, layout, sheet):
            rows = [line for line in sheet.lines if list(line.cells) != list(title.cells)]
            _check_widths(sheet, rows, len(title.cells))
            notes = _on_units([as_text(title.cells[place]) for place in places], layout, sheet)
            return Columns(Sheet(sheet.source, rows, sheet.delimiter), places, notes)
    return _in_order(titles, sheet, layout)


def has_numbers(source: Source) -> bool:
    return any(_numbers(line.cells) > 1 for line in _split(source)[1].lines[:_ROWS_SAMPLED])


def _split(source: Source) -> tuple[list[Line], Sheet]:
    """Every reading of the lines above the first point, and the rows from there on."""
    if not isinstance(source.content, str):
        lines = source.content
        start = next((i for i, line in enumerate(lines) if _is_point(line.cells)), len(lines))
        rows = [line for line in lines[start:] if not _COMMENT.match(as_text(line.cells[0]))]
        return lines[:start][-_MOST_TITLE_ROWS:], Sheet(source.name, rows)
    stripped = enumerate((text.strip(" \ufeff\u200b") for text in source.content.split("\n")), 1)
    texts = [(n, t) for n, t in stripped if t.strip('\t ;,"\u00a0') and not _RULE.fullmatch(t)]
    body = [(n, text) for n, text in texts if not _COMMENT.match(text.lstrip('\t"'))]
    sample = [text for _, text in body[:_ROWS_SAMPLED]]
    delimiter = max(_DELIMITERS, key=lambda mark: _fit([_cells(t, mark) for t in sample]))
    lines = [Line(number, _cells(text, delimiter)) for number, text in body]
    start = next((i for i, line in enumerate(lines) if _is_point(line.cells)), len(lines))
    above = [(n, text) for n, text in texts if start == len(lines) or n < lines[start].number]
    # numpy.savetxt writes a header as a comment, with whatever delimiter the user typed.
    titles = [
        Line(number, _cells(text[m.end() :] if (m := _COMMENT.match(text)) else text, mark))
        for number, text in above[-_MOST_TITLE_ROWS:]
        for mark in (*(_DELIMITERS if _COMMENT.match(text) else ()), delimiter)
    ]
    return titles, Sheet(source.name, lines[start:], delimiter)


def _cells(text: str, delimiter: str) -> list[Value]:
    if delimiter == _SPACES:
        text = " ".join(text.split())
    try:
        row = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        row = [text[:60]]
    cells: list[Value] = [cell.strip().strip("\u200b\ufeff") for cell in row]
    while cells and cells[-1] == "":
        cells.pop()
    return cells


def _numbers(cells: Sequence[Value]) -> int:
    return sum(not isinstance(c, str) or bool(_NUMBER.fullmatch(c.lower())) for c in cells)


def _fit(rows: list[list[Value]]) -> tuple[int, int]:
    counts = [(count, len(row)) for row in rows if (count := _numbers(row)) > 1]
    return sum(count == size for count, size in counts), len(counts)


def _is_point(cells: Sequence[Value]) -> bool:
    """A first row with a slip in it must be reported, not skipped as a title."""
    if not cells or _COMMENT.match(as_text(cells[0])):
        return False
    is_index_header = cells[0] == "" and _counts_from_zero(cells[1:])
    count, filled = _numbers(cells), sum(cell != "" for cell in cells)
    return not is_index_header and count > 0 and (count > 1 or 2 * count >= filled)


def _counts_from_zero(cells: Sequence[Value]) -> bool:
    """Such are the headings of a data frame without names."""
    return len(cells) > 1 and list(map(as_text, cells)) == [str(k) for k in range(len(cells))]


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


def _in_order(titles: list[Line], sheet: Sheet, layout: Layout) -> Columns:
    names, first, notes = layout.objective_names, sheet.lines[0], []
    headings = list(map(as_text, titles[-1].cells)) if titles else []
    # Columns to the left may be empty, or a data frame's index.
    start = min(next(i for i, c in enumerate([*row.cells, 0]) if c != "") for row in sheet.lines)
    start += len(headings) == len(first.cells) > start and headings[start] == ""
    if len(headings) == len(first.cells):
        known = {name: found for name in names if (found := _matches(name, headings))}
        misplaced = any(found != [start + names.index(name)] for name, found in known.items())
        if misplaced or (known and len(headings) - start != len(names)):
            lacking = next(name for name in names if name not in known)
            raise InputError(f"{sheet.place(titles[-1].number)}: no column is named {lacking}.")
        read = ", ".join(f"'{h}' as {n}" for h, n in zip(headings[start:], names, strict=False))
        notes.append(f"{sheet.source}: the columns are taken in order: {read}.")
    elif isinstance(first.cells[0], str) and _counts_from_zero(first.cells):
        notes.append(
            f"{sheet.place(first.number)} is taken as a point. If it numbers the columns, as "
            "pandas does, delete it."
        )
    for line in sheet.lines:
        if len(line.cells) - start != len(names):
            raise InputError(
                f"{sheet.place(line.number)}: {counted(len(line.cells) - start, 'value')}, but the "
                f"problem has {len(names)} objectives. Give a row per point and a column per "
                f"objective, or a header that names {', '.join(names)}."
            )
    return Columns(sheet, list(range(start, start + len(names))), notes)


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
