"""A reference front as the user has it: a text file, a workbook, an array or a data frame."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from structures.support.arrays import Floats
from structures.support.numbers import NumberReader
from structures.support.tables import Line, Source, Value, as_text, read_sources
from tracker.errors import InputError
from tracker.identity import name_key
from tracker.indicators.regions import non_dominated
from tracker.problems.choice import ProblemChoice
from tracker.studies.front_arrays import is_array_file, read_array
from tracker.studies.front_rows import has_numbers
from tracker.studies.front_tables import Columns, find_columns
from tracker.table import counted

MAX_POINTS, MAX_POINTS_PAST_THREE_OBJECTIVES = 100_000, 20_000
_LARGEST_VALUE = 1e150


def read_front(
    given: Any, problem: ProblemChoice, encoding: str | None = None
) -> tuple[Floats, list[str]]:
    """Its non-dominated points, minimised, and what the user should know of the reading."""
    most = MAX_POINTS if problem.objectives <= 3 else MAX_POINTS_PAST_THREE_OBJECTIVES
    is_file = isinstance(given, str | os.PathLike)
    if is_file and is_array_file(Path(given)):
        is_file, source = False, _from_rows(read_array(Path(given)), str(given), most)
    elif is_file:
        source = _from_file(Path(given), problem.name, encoding)
    else:
        source = _from_rows(given, f"the front of {problem.name}", most)
    content = source.content
    # Leave room for titles and blank lines, but do not split a file that is far too long.
    if (content.count("\n") if isinstance(content, str) else len(content)) > 3 * most:
        raise _too_many(source.name, most)
    columns = find_columns(source, problem.layout, is_file=is_file)
    if len(columns.sheet.lines) > most:
        raise _too_many(source.name, most)
    points = problem.layout.flipped(_values(columns, problem))
    front, notes = non_dominated(points), list(columns.notes)
    distinct = len(np.unique(points, axis=0))
    if dominated := distinct - len(front):
        note = f"{source.name}: dropped {counted(dominated, 'dominated point')} of {distinct:,}."
        if 2 * len(front) <= distinct:
            note += (
                " Are the signs or the order of the columns wrong? They are read as "
                f"{problem.layout.senses()}."
            )
        notes.append(note)
    return front, notes


def _too_many(source: str, most: int) -> InputError:
    return InputError(f"{source} has more rows than a front's limit of {most:,}. Thin it out.")


def _from_file(path: Path, problem: str, encoding: str | None) -> Source:
    if path.name in ("best-known", "pooled") and not path.exists():
        raise InputError(
            f"the front of {problem} must be a file. Leave it out, and see "
            f"`tracker rescore --front {path.name}`."
        )
    sources = read_sources(path, encoding)
    if len(sources) > 1:
        sources = {title: source for title, source in sources.items() if has_numbers(source)}
    if len(sources) > 1:
        own = [source for title, source in sources.items() if name_key(title) == name_key(problem)]
        if len(own) != 1:
            raise InputError(
                f"{path} has numbers on several sheets: {', '.join(sources)}. "
                f"Name the front's sheet '{problem}'."
            )
        return own[0]
    return next(iter(sources.values()), Source(str(path), ""))


def _from_rows(given: Any, name: str, most: int) -> Source:
    rows = np.asarray(given, dtype=object)
    if rows.ndim != 2:
        raise InputError(f"{name} must be a path, or rows of equal length, one for each point.")
    if len(rows) > most:
        raise _too_many(name, most)
    lines = [Line(n, list(map(_cell, row))) for n, row in enumerate(rows.tolist(), 1) if row]
    headings = list(getattr(given, "columns", ()))
    if any(isinstance(heading, str) for heading in headings):
        lines.insert(0, Line(0, list(map(str, headings))))
    return Source(name, lines)


def _cell(value: Any) -> Value:
    is_number = isinstance(value, int | float | np.integer | np.floating)
    return float(value) if is_number and not isinstance(value, bool) else str(value)


def _values(columns: Columns, problem: ProblemChoice) -> Floats:
    sheet = columns.sheet
    rows = [
        [line.cells[place] if place < len(line.cells) else "" for place in columns.places]
        for line in sheet.lines
    ]
    numbers = NumberReader((cell for row in rows for cell in row), sheet.delimiter)
    values = np.array(
        [
            [numbers.read(cell, sheet.place(line.number)) for cell in row]
            for line, row in zip(sheet.lines, rows, strict=True)
        ]
    )
    faults = {
        "is not a finite number": ~np.isfinite(values),
        f"is beyond the limit of {_LARGEST_VALUE:g}": np.abs(values) > _LARGEST_VALUE,
        f"is not above zero, as all values of {problem.name} are": (values <= 0)
        & problem.model.is_positive,
    }
    for fault, is_faulty in faults.items():
        for row, column in np.argwhere(is_faulty)[:1]:
            place = sheet.place(sheet.lines[row].number)
            raise InputError(f"{place}: '{as_text(rows[row][column])}' {fault}.")
    return values
