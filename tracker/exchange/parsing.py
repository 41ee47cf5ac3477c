"""Read a file of other tools' results: indicator values in two layouts, or final fronts."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count, takewhile
from pathlib import Path
from typing import NamedTuple

from structures.files.numbers import NumberReader
from structures.files.tables import Sheet, Value, as_text, read_sources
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
    "weight": "f1",
    **dict.fromkeys(("max_displacement", "displacement"), "f2"),
}
# What `tracker export` writes beside the results.
_BOOKKEEPING = {
    *("run_id", "study", "status", "evaluations", "population", "generations", "configuration_id"),
    *("host", "started_at", "finished_at"),
}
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


def parse_results(
    path: Path,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet_name: str | None = None,
    ignore: Sequence[str] = (),
) -> ImportedFile:
    sheet = _find_sheet(path, encoding, sheet_name)
    ignored = {*_BOOKKEEPING, *map(_column, ignore)}
    records = [
        (sheet.place(number), {name: cell for name, cell in record.items() if name not in ignored})
        for number, record in sheet.records(_column)
    ]
    if not records:
        raise InputError(f"{sheet.source} has a header but no rows.")
    columns = [name for name in records[0][1] if name not in _KEYS]
    if not columns:
        raise InputError(f"{sheet.source} has no column of indicator values or objectives.")
    numbers = NumberReader(
        (r[name] for _, r in records for name in columns), sheet.delimiter, decimal
    )
    parser = _Parser(numbers, columns, sheet.place(sheet.lines[0].number))
    for place, record in records:
        if {"f1", "f2"} <= set(columns):
            parser.add_point(place, record)
        elif {"indicator", "value"} <= set(columns):
            name = _column(_text(record, "indicator", place))
            parser.add_values(place, record, [] if name in ignored else [(name, record["value"])])
        else:
            parser.add_values(place, record, [(name, record[name]) for name in columns])
    return parser.file


def _column(text: str) -> str:
    name = indicator_name(_unescaped(text))
    return _ALIASES.get(name, re.sub(r"^area_(?=\d+$)", "x_", name))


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
            run = self.file.runs.setdefault(key, ImportedRun(place))
            if run.values.setdefault(name, value) != value:
                raise InputError(f"{place}: a second, different {name} for {key}.")
            self.file.indicators.setdefault(name, place)

    def add_point(self, place: str, record: dict[str, Value]) -> None:
        run = self.file.runs.setdefault(self._key(place, record), ImportedRun(place))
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

    def _key(self, place: str, record: dict[str, Value]) -> RunKey:
        run = NumberReader((), None).read(record["run"], f"{place}, run")
        if not (0 <= run < 2**53 and run.is_integer()):
            raise InputError(
                f"{place}: the run must be a whole number from 0, not '{record['run']}'."
            )
        problem = _text(record, "problem", place)
        problem = problem.lower() if problem.lower() in BENCHMARKS else problem
        return RunKey(problem, _text(record, "algorithm", place), int(run))
