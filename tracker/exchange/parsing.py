"""Read a file of other tools' results: indicator values in two layouts, or final fronts."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count, takewhile
from pathlib import Path
from typing import NamedTuple

from structures.files.numbers import NumberReader
from structures.files.tables import NOTE_COLUMNS, Sheet, Value, as_text, read_sources
from tracker.analysis.indicators import indicator_name
from tracker.errors import InputError, unknown
from tracker.identity import checked_name
from tracker.reporting.formats import FORMULA_STARTS
from tracker.studies.benchmarks import BENCHMARKS

_KEYS = ("problem", "algorithm", "run")
_ALIASES = {
    **dict.fromkeys(("seed", "execution_id", "executionid"), "run"),
    **dict.fromkeys(("indicator_name", "indicatorname"), "indicator"),
    **dict.fromkeys(("indicator_value", "indicatorvalue"), "value"),
}
_TRUSS_OBJECTIVES = {"weight": "f1", "max_displacement": "f2", "displacement": "f2"}
_ABOUT_THE_RUN = ("run_id", "status", "evaluations")
# What else `tracker export` writes beside the results.
_BOOKKEEPING = (
    "study",
    "population",
    "generations",
    "configuration_id",
    "host",
    "started_at",
    "finished_at",
)
_FINISHED = ("", "finished", "ok", "success", "done", "completed")
_NO_VALUE = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-"}


class RunKey(NamedTuple):
    problem: str
    algorithm: str
    run: int

    def __str__(self) -> str:
        return f"{self.algorithm} on {self.problem}, run {self.run}"


@dataclass
class ImportedRun:
    place: str
    source_id: Value = ""
    evaluations: int | None = None
    values: dict[str, float] = field(default_factory=dict)
    objectives: list[list[float]] = field(default_factory=list)
    designs: list[list[float]] = field(default_factory=list)


@dataclass
class ImportedFile:
    runs: dict[RunKey, ImportedRun] = field(default_factory=dict)
    indicators: dict[str, str] = field(default_factory=dict)
    """Where each first appears."""
    blanks: list[str] = field(default_factory=list)
    """Where a value is missing."""
    unfinished: list[str] = field(default_factory=list)
    """The rows that were left out for their status."""


def parse_results(
    path: Path,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet_name: str | None = None,
    ignore: Sequence[str] = (),
) -> ImportedFile:
    sheet = _find_sheet(path, encoding, sheet_name)
    ignored = {*_BOOKKEEPING, *NOTE_COLUMNS, *map(indicator_name, ignore)}
    renamed = _rename_columns(sheet, ignored)
    records = [
        (sheet.place(number), {name: cell for name, cell in record.items() if name not in ignored})
        for number, record in sheet.records(lambda text: renamed[_spelling(text)])
    ]
    if not records:
        raise InputError(f"{sheet.source} has a header but no rows.")
    columns = [name for name in records[0][1] if name not in (*_KEYS, *_ABOUT_THE_RUN)]
    if not columns:
        raise InputError(f"{sheet.source} has no column of indicator values or objectives.")
    numbers = NumberReader(
        (r[name] for _, r in records for name in columns), sheet.delimiter, decimal
    )
    parser = _Parser(numbers, columns, sheet.place(sheet.lines[0].number))
    for place, record in records:
        if as_text(record.get("status", "")).lower() not in _FINISHED:
            parser.file.unfinished.append(place)
        elif {"f1", "f2"} <= set(columns):
            parser.add_point(place, record)
        elif {"indicator", "value"} <= set(columns):
            name = indicator_name(_text(record, "indicator", place))
            parser.add_values(place, record, [] if name in ignored else [(name, record["value"])])
        else:
            parser.add_values(place, record, [(name, record[name]) for name in columns])
    return parser.file


def _spelling(text: str) -> str:
    return indicator_name(_unescaped(text))


def _column(text: str) -> str:
    name = _spelling(text)
    return _ALIASES.get(name, name)


def _rename_columns(sheet: Sheet, ignored: set[str]) -> dict[str, str]:
    """What each heading means. Adds to `ignored` a seed that stands beside the run's number."""
    headings = {_spelling(as_text(cell)) for cell in sheet.lines[0].cells}
    if len(headings & {"run", "seed", "execution_id", "executionid"} - ignored) > 1:
        ignored.add("seed")
    is_front = {_TRUSS_OBJECTIVES.get(name) for name in headings - ignored} >= {"f1", "f2"}
    aliases = _ALIASES | (_TRUSS_OBJECTIVES if is_front else {})
    renamed = {
        name: aliases.get(name, re.sub(r"^area_(?=\d+$)", "x_", name))
        for name in headings - ignored
    }
    if absent := [key for key in _KEYS if key not in renamed.values()]:
        raise InputError(f"the column that gives the {absent[0]} cannot be ignored.")
    return renamed | {name: name for name in headings & ignored}


def _find_sheet(path: Path, encoding: str | None, wanted: str | None) -> Sheet:
    sources = read_sources(path, encoding)
    if wanted is not None and wanted not in sources:
        raise unknown("sheet", wanted, sources)
    found = {
        name: sheet
        for name, source in sources.items()
        if wanted in (None, name)
        and (sheet := source.find_table(lambda cells: set(_KEYS) <= set(map(_column, cells))))
    }
    if len(found) > 1:
        raise InputError(
            f"{path} has results on several sheets. Choose with --sheet: {', '.join(found)}."
        )
    if found:
        return next(iter(found.values()))
    for source in sources.values():
        if near := source.find_table(lambda cells: bool(set(_KEYS) & set(map(_column, cells)))):
            header = near.lines[0]
            absent = [
                key for key in _KEYS if key not in (_column(as_text(c)) for c in header.cells)
            ]
            raise InputError(f"{near.place(header.number)}: no column named {' or '.join(absent)}.")
    raise InputError(f"{path}: found no header with the columns {', '.join(_KEYS)}.")


def _unescaped(text: str) -> str:
    """Undo the apostrophe that keeps a spreadsheet from running a name as a formula."""
    return text[1:] if text.startswith(tuple(f"'{start}" for start in FORMULA_STARTS)) else text


def _text(record: dict[str, Value], column: str, place: str) -> str:
    try:
        return checked_name(_unescaped(as_text(record[column])), column)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _whole(numbers: NumberReader, cell: Value, column: str, place: str) -> int:
    number = numbers.read(cell, f"{place}, {column}")
    if not (0 <= number < 2**53 and number.is_integer()):
        raise InputError(f"{place}: the {column} must be a whole number from 0, not '{cell}'.")
    return int(number)


def _numbered(stem: str, columns: Sequence[str]) -> list[str]:
    names: Iterator[str] = (f"{stem}{k}" for k in count(1))
    return list(takewhile(columns.__contains__, names))


class _Parser:
    def __init__(self, numbers: NumberReader, columns: list[str], header: str) -> None:
        self._numbers, self.file = numbers, ImportedFile()
        self._objectives, self._variables = _numbered("f", columns), _numbered("x_", columns)
        used = (
            {*self._objectives, *self._variables}
            if len(self._objectives) > 1
            else {"indicator", "value"}
        )
        if used <= set(columns) and (extra := [name for name in columns if name not in used]):
            raise InputError(f"{header}: unexpected column '{extra[0]}'. Skip it with --ignore.")

    def add_values(
        self, place: str, record: dict[str, Value], cells: Iterable[tuple[str, Value]]
    ) -> None:
        key = self._key(place, record)
        for name, cell in cells:
            if as_text(cell).lower() in _NO_VALUE:
                self.file.blanks.append(f"{place}, {name}")
                continue
            value = self._numbers.read(cell, f"{place}, {name}")
            run = self._run(key, place, record)
            if run.values.setdefault(name, value) != value:
                raise InputError(f"{place}: a second, different {name} for {key}.")
            self.file.indicators.setdefault(name, place)

    def add_point(self, place: str, record: dict[str, Value]) -> None:
        run = self._run(self._key(place, record), place, record)
        for rows, columns in ((run.objectives, self._objectives), (run.designs, self._variables)):
            # Problems in one file may differ in their numbers of objectives and variables.
            filled = [index + 1 for index, name in enumerate(columns) if record[name] != ""]
            width = max([*filled, 2 if rows is run.objectives else 0])
            row = [self._numbers.read(record[name], f"{place}, {name}") for name in columns[:width]]
            if not all(map(math.isfinite, row)):
                raise InputError(f"{place}: the values of a front must be finite.")
            if rows and len(row) != len(rows[0]):
                raise InputError(
                    f"{place}: {len(row)} values where this run's first row has {len(rows[0])}."
                )
            rows.append(row)

    def _run(self, key: RunKey, place: str, record: dict[str, Value]) -> ImportedRun:
        run = self.file.runs.setdefault(key, ImportedRun(place, record.get("run_id", "")))
        if run.source_id != record.get("run_id", ""):
            raise InputError(
                f"{place}: {key} also appears under another run_id, perhaps of another study, "
                "budget or definition. Import those separately."
            )
        if as_text(cell := record.get("evaluations", "")).lower() not in _NO_VALUE:
            run.evaluations = _whole(self._numbers, cell, "evaluations", place)
        return run

    def _key(self, place: str, record: dict[str, Value]) -> RunKey:
        run = _whole(self._numbers, record["run"], "run", place)
        problem = _text(record, "problem", place)
        problem = problem.lower() if problem.lower() in BENCHMARKS else problem
        return RunKey(problem, _text(record, "algorithm", place), run)
