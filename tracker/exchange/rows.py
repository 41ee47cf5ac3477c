"""Turn a table's rows into runs."""

import math
import re
import shlex
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import count, takewhile

from structures.support.numbers import NumberReader
from structures.support.tables import Value, as_text
from tracker.errors import InputError
from tracker.exchange import headings
from tracker.exchange.runs import (
    UNNUMBERED,
    Budget,
    ImportedFile,
    ImportedRun,
    RunKey,
    problem_name,
    staged_cells,
)
from tracker.identity import checked_name
from tracker.indicators.names import MAXIMISED

_FINISHED = re.compile(r"(\w+\.)?(finished|ok|success(ful)?|succeeded|done|completed?|converged)|")
_NO_VALUE = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-"}

Record = dict[str, Value]


def cell_name(record: Record, column: str, place: str) -> str:
    try:
        return checked_name(headings.unescaped(as_text(record[column])), column)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _whole(numbers: NumberReader, cell: Value, column: str, place: str) -> int:
    number = numbers.read(cell, f"{place}, {column}")
    if not (0 <= number < 2**53 and number.is_integer()):
        raise InputError(f"{place}: the {column} must be a whole number from 0, not '{cell}'.")
    return int(number)


def numbered(stem: str, columns: Sequence[str]) -> list[str]:
    names: Iterator[str] = (f"{stem}{k}" for k in count(1))
    return list(takewhile(columns.__contains__, names))


def is_missing(cell: Value) -> bool:
    return as_text(cell).lower() in _NO_VALUE


def unexpected(header: str, column: str) -> InputError:
    return InputError(
        f"{header}: unexpected column '{column}'. Skip it with --ignore {shlex.quote(column)}, "
        "unless it tells runs apart (add it to the algorithm's name) or marks infeasible points "
        "(remove those rows first). If it is an objective or a variable, name all objectives "
        "with --objectives."
    )


class Parser:
    def __init__(self, numbers: NumberReader) -> None:
        self._numbers, self.file = numbers, ImportedFile()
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
        staged = staged_cells({key: counts - {None} for key, counts in spent.items()})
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
            if is_missing(cell):
                self.file.blanks.append(f"{place}, {name}")
                continue
            value = self._numbers.read(cell, f"{place}, {name}")
            run = self._run(key, place, record)
            if run.values.setdefault(name, value) != value:
                hint = " If its rows are points, name the objectives with --objectives."
                raise InputError(
                    f"{place}: a second, different {name} for {key}."
                    + hint * (name not in MAXIMISED)
                )
            self.file.indicators.setdefault(name, place)

    def add_point(
        self,
        key: RunKey,
        place: str,
        record: Record,
        objectives: Sequence[str],
        variables: Sequence[str],
    ) -> None:
        run = self._run(key, place, record)
        if all(is_missing(record[name]) for name in (*objectives, *variables)):
            self.file.blanks.append(f"{place}, {objectives[0]}")
            run.found_nothing = True
            return
        for rows, columns in ((run.objectives, objectives), (run.designs, variables)):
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

    def add_named_point(
        self, key: RunKey, place: str, record: Record, columns: Sequence[str], design: list[float]
    ) -> ImportedRun:
        run = self._run(key, place, record)
        if all(is_missing(record[name]) for name in columns):
            self.file.blanks.append(f"{place}, {columns[0][1:]}")
            run.found_nothing = True
            return run
        point = [self._numbers.read(record[name], f"{place}, {name[1:]}") for name in columns]
        if not all(map(math.isfinite, point)):
            raise InputError(f"{place}: the values of a front must be finite.")
        run.objectives.append(point)
        run.designs.append(design)
        return run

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
        if is_missing(cell := record.get(column, "")):
            return None
        number = _whole(self._numbers, cell, column, place)
        if column in headings.BUDGET and number >= 2**31:
            raise InputError(f"{place}: the {column} must be below {2**31:,}.")
        return number

    def _key(self, place: str, record: Record) -> RunKey:
        run = _whole(self._numbers, record["run"], "run", place) if "run" in record else UNNUMBERED
        problem = problem_name(cell_name(record, "problem", place))
        budget = Budget(*(self._count(record, column, place) for column in headings.BUDGET))
        return RunKey(problem, cell_name(record, "algorithm", place), run, budget)
