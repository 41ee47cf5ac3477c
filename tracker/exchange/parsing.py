"""Read a file of other tools' results: indicator values in two layouts, or final fronts."""

import math
import re
import shlex
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count, pairwise, takewhile
from pathlib import Path
from typing import NamedTuple

from structures.support.numbers import NumberReader
from structures.support.tables import NOTE_COLUMNS, Value, as_text
from tracker.errors import InputError
from tracker.exchange import headings
from tracker.identity import checked_name
from tracker.indicators.names import indicator_name
from tracker.problems.benchmarks import BENCHMARKS
from tracker.results import is_one_budget
from tracker.storage.labels import budget_label

_FINISHED = re.compile(r"(\w+\.)?(finished|ok|success(ful)?|succeeded|done|completed?|converged)|")
_NO_VALUE = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-"}

Record = dict[str, Value]


class Budget(NamedTuple):
    population: int | None = None
    generations: int | None = None
    evaluations: int | None = None
    """Only where it tells apart several results of one run."""


class RunKey(NamedTuple):
    problem: str
    algorithm: str
    run: int
    budget: Budget = Budget()

    def __str__(self) -> str:
        budget = f" [{budget_label(*self.budget)}]" if self.budget != Budget() else ""
        return f"{self.algorithm} on {self.problem}{budget}, run {self.run}"


@dataclass
class ImportedRun:
    place: str
    source_id: object = ""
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
    statuses: set[str] = field(default_factory=set)
    """Of those rows."""


def parse_results(
    path: Path,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet_name: str | None = None,
    ignore: Sequence[str] = (),
) -> ImportedFile:
    sheet = headings.find_sheet(path, encoding, sheet_name)
    ignored = set(map(indicator_name, ignore))
    meanings = headings.meanings(sheet, ignored)
    records = []
    for number, record in sheet.records(lambda text: meanings.get(headings.spelling(text), "note")):
        record.pop("note", None)
        records.append((sheet.place(number), record))
    if not records:
        raise InputError(f"{sheet.source} has a header but no rows.")
    columns = [name for name in records[0][1] if name not in headings.ABOUT_THE_RUN]
    if not columns:
        raise InputError(f"{sheet.source} has no column of indicator values or objectives.")
    numbers = NumberReader(
        (r[name] for _, r in records for name in columns), sheet.delimiter, decimal
    )
    parser = _Parser(numbers, columns, sheet.place(sheet.lines[0].number))
    for key, place, record in parser.keyed(records):
        if {"f1", "f2"} <= set(columns):
            parser.add_point(key, place, record)
        elif {"indicator", "value"} <= set(columns):
            name = indicator_name(_text(record, "indicator", place))
            cells = [] if name in (*ignored, *NOTE_COLUMNS) else [(name, record["value"])]
            parser.add_values(key, place, record, cells)
        else:
            parser.add_values(key, place, record, [(name, record[name]) for name in columns])
    return parser.file


def _text(record: Record, column: str, place: str) -> str:
    try:
        return checked_name(headings.unescaped(as_text(record[column])), column)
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
            raise InputError(
                f"{header}: unexpected column '{extra[0]}'. Skip it with --ignore "
                f"{shlex.quote(extra[0])}, unless it tells runs apart (add it to the algorithm's "
                "name) or marks infeasible points (remove those rows first)."
            )
        self._set_ups: dict[tuple[object, ...], Value] = {}

    def keyed(self, records: list[tuple[str, Record]]) -> Iterator[tuple[RunKey, str, Record]]:
        """The rows of finished runs."""
        rows, spent = [], defaultdict(set)
        for place, record in records:
            status = as_text(record.get("status", ""))
            if _FINISHED.fullmatch(status.lower()):
                rows.append((key := self._key(place, record), place, record))
                spent[key].add(self._count(record, "evaluations", place))
            else:
                self.file.unfinished.append(place)
                self.file.statuses.add(status)
        staged = _staged_cells({key: counts - {None} for key, counts in spent.items()})
        for key, place, record in rows:
            if key._replace(run=0) in staged:
                budget = key.budget._replace(evaluations=self._count(record, "evaluations", place))
                yield key._replace(budget=budget), place, record
            else:
                yield key, place, record

    def add_values(
        self, key: RunKey, place: str, record: Record, cells: Iterable[tuple[str, Value]]
    ) -> None:
        for name, cell in cells:
            if as_text(cell).lower() in _NO_VALUE:
                self.file.blanks.append(f"{place}, {name}")
                continue
            value = self._numbers.read(cell, f"{place}, {name}")
            run = self._run(key, place, record)
            if run.values.setdefault(name, value) != value:
                raise InputError(f"{place}: a second, different {name} for {key}.")
            self.file.indicators.setdefault(name, place)

    def add_point(self, key: RunKey, place: str, record: Record) -> None:
        run = self._run(key, place, record)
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

    def _run(self, key: RunKey, place: str, record: Record) -> ImportedRun:
        source = [record.get(column, "") for column in headings.SOURCE]
        run = self.file.runs.setdefault(key, ImportedRun(place, source))
        if run.source_id != source:
            raise InputError(
                f"{place}: {key} also appears under another run_id or seed, perhaps of another "
                "study, budget or definition. Import those separately."
            )
        for column in record.keys() & headings.SET_UP:
            cell = (key._replace(run=0), column)
            if self._set_ups.setdefault(cell, record[column]) != record[column]:
                raise InputError(
                    f"{place}: {key.algorithm} on {key.problem} has runs of another {column} too. "
                    f"Import those separately or, to pool them, add --ignore {column}."
                )
        if (evaluations := self._count(record, "evaluations", place)) is not None:
            run.evaluations = evaluations
        return run

    def _count(self, record: Record, column: str, place: str) -> int | None:
        if as_text(cell := record.get(column, "")).lower() in _NO_VALUE:
            return None
        number = _whole(self._numbers, cell, column, place)
        if column in headings.BUDGET and number >= 2**31:
            raise InputError(f"{place}: the {column} must be below {2**31:,}.")
        return number

    def _key(self, place: str, record: Record) -> RunKey:
        run = _whole(self._numbers, record["run"], "run", place)
        problem = _text(record, "problem", place)
        problem = problem.lower() if problem.lower() in BENCHMARKS else problem
        budget = Budget(*(self._count(record, column, place) for column in headings.BUDGET))
        return RunKey(problem, _text(record, "algorithm", place), run, budget)


def _staged_cells(spent: dict[RunKey, set[int | None]]) -> set[RunKey]:
    """Those, as their run 0, that have results of several budgets of evaluations."""
    stages: dict[RunKey, set[int | None]] = {}
    for key, counts in spent.items():
        if len(counts) > 1 and stages.setdefault(key._replace(run=0), counts) != counts:
            raise InputError(
                f"{key} has several numbers of evaluations, and not those of the other runs. If "
                "they are budgets, round them. If they only date each point, add "
                "--ignore evaluations."
            )
    shared: dict[RunKey, Counter[int]] = defaultdict(Counter)
    for key, counts in spent.items():
        shared[key._replace(run=0)].update(filter(None, counts))
    # A count that several runs share is a budget. One run's own is just where it stopped.
    return set(stages) | {
        cell
        for cell, runs in shared.items()
        if len(runs) > 1
        and min(runs.values()) > 1
        and not any(is_one_budget(*pair) for pair in pairwise(sorted(runs)))
    }
