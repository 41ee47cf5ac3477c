"""Find the table in a file of results, and tell what its columns mean."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence

from structures.support.tables import NOTE_COLUMNS, Sheet, Source, as_text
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
# These are keys only in a table that has no other column for that key.
_STAND_INS = {
    "run": ("run_id", "run_number", "rep", "repetition", "replicate", "set"),
    "problem": ("instance", "benchmark", "function"),
    "algorithm": ("method", "solver", "optimiser", "optimizer", "algo"),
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


def titles(sheet: Sheet) -> list[str]:
    """The headings as the user wrote them."""
    return [unescaped(as_text(cell)) for cell in sheet.lines[0].cells if cell != ""]


def meanings(sheet: Sheet, ignored: Collection[str], *, renaming: bool = True) -> dict[str, str]:
    """What each heading that is to be read means, by its `spelling`.

    With `renaming`, numbered objectives and variables become `f1` and `x_1`, as do a truss's.
    """
    headings = {spelling(as_text(cell)) for cell in sheet.lines[0].cells} - {""}
    wanted = headings - {*ignored, *_BOOKKEEPING, *NOTE_COLUMNS}
    aliases = dict(_ALIASES)
    if len(wanted & {"run", "seed", "execution_id", "executionid"}) > 1:
        aliases["seed"] = "own_seed"
    for key, others in _STAND_INS.items():
        if key not in map(column, wanted) and (
            other := next((o for o in others if o in wanted), 0)
        ):
            aliases[str(other)] = key
    if renaming and {_TRUSS_OBJECTIVES.get(name) for name in wanted} >= {"f1", "f2"}:
        aliases |= _TRUSS_OBJECTIVES
    found = {name: aliases.get(name, name) for name in wanted}
    if lost := sorted(set(map(column, headings)) & set(KEYS) - set(found.values())):
        raise InputError(f"the column that gives the {lost[0]} cannot be ignored.")
    if renaming and sum(bool(_NUMBERED["f"].fullmatch(name)) for name in found.values()) > 1:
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


def column(text: str) -> str:
    name = spelling(text)
    return _ALIASES.get(name, name)


def has_keys(cells: Sequence[str]) -> bool:
    """Whether this is the header of a table that names problems, algorithms or runs."""
    names = set(map(column, cells))
    return len(cells) > 1 and any(names & {key, *others} for key, others in _STAND_INS.items())


def find_sheet(
    sources: Mapping[str, Source], wanted: str | None, *tests: Callable[[list[str]], bool]
) -> Sheet | None:
    if len(found := find_sheets(sources, wanted, *tests)) > 1:
        raise several_sheets(found)
    return next(iter(found.values()), None)


def find_sheets(
    sources: Mapping[str, Source], wanted: str | None, *tests: Callable[[list[str]], bool]
) -> dict[str, Sheet]:
    """The tables whose header has all keys, or else passes the earliest of the `tests`."""
    if wanted is not None and wanted not in sources:
        raise unknown("sheet", wanted, sources)
    for is_header in (lambda cells: set(KEYS) <= set(map(column, cells)), *tests):
        if found := {
            name: sheet
            for name, source in sources.items()
            if wanted in (None, name) and (sheet := source.find_table(is_header))
        }:
            return found
    return {}


def several_sheets(sheets: Mapping[str, Sheet]) -> InputError:
    book = next(iter(sheets.values())).source.rpartition(", sheet ")[0]
    return InputError(
        f"{book} has results on several sheets. Choose with --sheet: {', '.join(sheets)}."
    )
