"""Find the table in a file of results, and tell what its columns mean."""

import re
from collections.abc import Collection
from pathlib import Path

from structures.support.tables import NOTE_COLUMNS, Sheet, as_text, read_sources
from tracker.errors import InputError, unknown
from tracker.indicators.names import indicator_name
from tracker.reporting.formats import FORMULA_STARTS

KEYS = ("problem", "algorithm", "run")
BUDGET = ("population", "generations")
SOURCE = ("run_id", "own_seed")
"""Columns that are the same in all rows of a run."""
SET_UP = ("study", "configuration_id")
"""Columns that are the same in all runs of a table's cell."""
ABOUT_THE_RUN = (*KEYS, *BUDGET, *SOURCE, *SET_UP, "status", "evaluations")

_ALIASES = {
    **dict.fromkeys(("seed", "execution_id", "executionid"), "run"),
    **dict.fromkeys(("indicator_name", "indicatorname"), "indicator"),
    **dict.fromkeys(("indicator_value", "indicatorvalue"), "value"),
}
_TRUSS_OBJECTIVES = {"weight": "f1", "max_displacement": "f2", "displacement": "f2"}
# What else `tracker export` writes beside the results.
_BOOKKEEPING = ("host", "started_at", "finished_at")
_NUMBERED = {"f": re.compile(r"f_?(\d{1,6})"), "x_": re.compile(r"(?:x|area)_?(\d{1,6})")}


def spelling(text: str) -> str:
    return indicator_name(unescaped(text))


def unescaped(text: str) -> str:
    """Undo the apostrophe that keeps a spreadsheet from running a name as a formula."""
    return text[1:] if text.startswith(tuple(f"'{start}" for start in FORMULA_STARTS)) else text


def meanings(sheet: Sheet, ignored: Collection[str]) -> dict[str, str]:
    """What each heading that is to be read means, by its `spelling`."""
    headings = {spelling(as_text(cell)) for cell in sheet.lines[0].cells} - {""}
    wanted = headings - {*ignored, *_BOOKKEEPING, *NOTE_COLUMNS}
    aliases = dict(_ALIASES)
    if len(wanted & {"run", "seed", "execution_id", "executionid"}) > 1:
        aliases["seed"] = "own_seed"
    if {_TRUSS_OBJECTIVES.get(name) for name in wanted} >= {"f1", "f2"}:
        aliases |= _TRUSS_OBJECTIVES
    found = {name: aliases.get(name, name) for name in wanted}
    if absent := [key for key in KEYS if key not in found.values()]:
        raise InputError(f"the column that gives the {absent[0]} cannot be ignored.")
    if sum(bool(_NUMBERED["f"].fullmatch(name)) for name in found.values()) > 1:
        for stem in _NUMBERED:
            found |= _counted_from_one(stem, found, headings, sheet.place(sheet.lines[0].number))
    return found


def _counted_from_one(
    stem: str, found: dict[str, str], headings: set[str], place: str
) -> dict[str, str]:
    """Objectives and variables may be counted from 0 or 1, but none may be missing."""
    pattern = _NUMBERED[stem]
    numbers = {h: int(match[1]) for h, name in found.items() if (match := pattern.fullmatch(name))}
    present = {*numbers.values(), *(int(m[1]) for m in map(pattern.fullmatch, headings) if m)}
    if missing := set(range(1, max(numbers.values(), default=0))) - present:
        last = max(numbers, key=numbers.__getitem__)
        raise InputError(f"{place}: there is a column {last}, but none numbered {min(missing)}.")
    order = {number: index + 1 for index, number in enumerate(sorted(set(numbers.values())))}
    return {heading: f"{stem}{order[number]}" for heading, number in numbers.items()}


def _column(text: str) -> str:
    name = spelling(text)
    return _ALIASES.get(name, name)


def find_sheet(path: Path, encoding: str | None, wanted: str | None) -> Sheet:
    sources = read_sources(path, encoding)
    if wanted is not None and wanted not in sources:
        raise unknown("sheet", wanted, sources)
    found = {
        name: sheet
        for name, source in sources.items()
        if wanted in (None, name)
        and (sheet := source.find_table(lambda cells: set(KEYS) <= set(map(_column, cells))))
    }
    if len(found) > 1:
        raise InputError(
            f"{path} has results on several sheets. Choose with --sheet: {', '.join(found)}."
        )
    if found:
        return next(iter(found.values()))
    for source in sources.values():
        if near := source.find_table(lambda cells: bool(set(KEYS) & set(map(_column, cells)))):
            header = near.lines[0]
            absent = [key for key in KEYS if key not in (_column(as_text(c)) for c in header.cells)]
            raise InputError(f"{near.place(header.number)}: no column named {' or '.join(absent)}.")
    raise InputError(f"{path}: found no header with the columns {', '.join(KEYS)}.")
