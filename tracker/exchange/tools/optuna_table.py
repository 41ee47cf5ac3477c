"""A table of Optuna's trials, as Optuna wrote it or a spreadsheet saved it again."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

import numpy as np

from structures.support.numbers import NumberReader
from structures.support.tables import Sheet, Source, Value, as_text, read_sources
from tracker.errors import InputError
from tracker.exchange.tools.optuna_headings import flattened, is_dashboard, is_header
from tracker.exchange.tools.optuna_names import KEYS, Names, Naming, study_names
from tracker.exchange.tools.optuna_trials import (
    CONSTRAINTS,
    ONE_OBJECTIVE,
    STATES,
    Study,
    Trial,
    in_natural_order,
    known_constraints,
)
from tracker.layout import Label, Variable

Row: TypeAlias = tuple[str, dict[str, Value]]
"""Its place, and its cells by heading."""

_STUDY_COLUMN = re.compile(rf"({'|'.join(KEYS)}|study)(_name)?", re.IGNORECASE)
_OPTUNAS_COLUMN = re.compile(
    r"number|state|duration|trial_id|Unnamed: .*"
    r"|(values|params|datetime|user_attrs|system_attrs|distributions|intermediate_values)_.*"
)
_CONSTRAINT_COLUMN = re.compile(f"system_attrs_({CONSTRAINTS}(:.*)?)")
_BRACKETS = re.compile(r"(np\.\w+|array)\(|dtype=\w+|[][(),]")
_TRUTHS = {"true": True, "false": False, "np.true_": True, "np.false_": False}


def recognises(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(2**16)
    if start.startswith(b"PK\x03\x04"):
        return any(source.find_table(is_header) for source in read_sources(path).values())
    # The headings that tell are ASCII, so the encoding need not be known.
    lines = start.replace(b"\0", b"").decode("ascii", "ignore").splitlines()[:50]
    return any(is_header([c.strip('" ') for c in re.split("[,;\t|]", line)]) for line in lines)


def read(
    path: Path, encoding: str | None, decimal: str | None, naming: Naming
) -> tuple[list[Study], list[str]]:
    studies, notes = [], []
    for title, source in read_sources(path, encoding).items():
        if sheet := source.find_table(is_header):
            _check_end(source, sheet)
            table = _Table(flattened(sheet), decimal)
            studies += table.studies(title, naming)
            notes += table.notes(is_dashboard(list(map(as_text, sheet.lines[0].cells))))
    if not studies:
        raise InputError(
            f"{path} is not Optuna's SQLite file or its table of trials, which has the columns "
            "number, values_0, values_1 and state."
        )
    return studies, notes


def _check_end(source: Source, sheet: Sheet) -> None:
    if isinstance(source.content, str) and sheet.delimiter:
        unended = source.content.rpartition("\n")[2].strip()
        if unended and unended.count(sheet.delimiter) < len(sheet.lines[0].cells) - 1:
            raise InputError(f"{sheet.place(sheet.lines[-1].number)}: the file is cut short.")


class _Table:
    def __init__(self, sheet: Sheet, decimal: str | None) -> None:
        self._source = sheet.source
        self._headings = [as_text(cell) for cell in sheet.lines[0].cells if cell != ""]
        self._metrics = self._members("values_")
        if len(self._metrics) < 2:
            raise InputError(f"{sheet.source} cannot be imported: {ONE_OBJECTIVE}.")
        if all(name.isdecimal() for name in self._metrics):
            self._metrics.sort(key=int)
        self._rows = [(sheet.place(number), cells) for number, cells in sheet.records(str)]
        if not self._rows:
            raise InputError(f"{sheet.source} has a header but no trials.")
        cells = [row[f"values_{name}"] for _, row in self._rows for name in self._metrics]
        self._numbers = NumberReader(cells, sheet.delimiter, decimal)
        self._has_commas = decimal == "," or sheet.delimiter == ";"
        self._has_commas |= any(isinstance(cell, str) and "," in cell for cell in cells)

    def studies(self, title: str, naming: Naming) -> list[Study]:
        """Several, where tables were joined with a column such as `seed` to tell them apart."""
        columns = list(filter(_STUDY_COLUMN.fullmatch, self._headings))
        groups = defaultdict(list)
        for row in self._rows:
            groups[tuple(as_text(row[1][column]) for column in columns)].append(row)
        said = [dict(zip(map(str.lower, columns), key, strict=True)) for key in groups]
        names = [naming(s.get("study_name", s.get("study", "")), s) for s in said]
        # The dashboard names its file after the study, but most files' names say less.
        if not columns and (names[0] is None or None not in study_names(title, {})):
            names = [naming(title, {})]
        return [
            self._study(", ".join([self._source, *map(" ".join, key.items())]), name, rows)
            for key, name, rows in zip(said, names, groups.values(), strict=True)
        ]

    def notes(self, is_dashboards: bool) -> list[str]:
        notes = []
        known = (_OPTUNAS_COLUMN, _STUDY_COLUMN)
        if others := [h for h in self._headings if not any(k.fullmatch(h) for k in known)]:
            notes.append(f"{self._source}: these columns were not read: {', '.join(others)}.")
        hinted = any("constraint" in name.lower() for name in self._members("user_attrs_"))
        if (is_dashboards or hinted) and not any(map(_CONSTRAINT_COLUMN.fullmatch, self._headings)):
            notes.append(
                f"{self._source} does not hold Optuna's record of constraints, so every trial "
                "counts as feasible. If the study has constraints, import its SQLite file."
            )
        return notes

    def _members(self, prefix: str) -> list[str]:
        return [name.removeprefix(prefix) for name in self._headings if name.startswith(prefix)]

    def _study(self, place: str, names: Names | None, rows: Sequence[Row]) -> Study:
        seen = set()
        for where, cells in rows if "number" in self._headings else ():
            if cells["number"] in seen:
                raise InputError(
                    f"{where}: a second trial {as_text(cells['number'])}. If the table joins "
                    "studies, tell them apart by a column problem, algorithm, run or seed."
                )
            seen.add(cells["number"])
        constraints = known_constraints([self._constraints(*row) for row in rows])
        trials = [self._trial(*row, known) for row, known in zip(rows, constraints, strict=True)]
        columns = [self._column(name, rows) for name in in_natural_order(self._members("params_"))]
        designs = np.array([stored for _, stored in columns]).reshape(len(columns), len(rows)).T
        is_numbered = self._metrics == list(map(str, range(len(self._metrics))))
        named = [f"values_{name}" if name.isdecimal() else name for name in self._metrics]
        variables = [variable for variable, _ in columns]
        objectives = None if is_numbered else named
        return Study(place, names, len(named), trials, variables, designs, objectives)

    def _trial(self, place: str, cells: dict[str, Value], known: Sequence[float] | None) -> Trial:
        values = {column: cells[column] for column in (f"values_{m}" for m in self._metrics)}
        unstated = "COMPLETE" if any(cell != "" for cell in values.values()) else "FAIL"
        state = as_text(cells.get("state", unstated)).removeprefix("TrialState.").upper()
        if state not in STATES:
            raise InputError(f"{place}: the state is '{state}', not one of {', '.join(STATES)}.")
        if state != "COMPLETE":
            return Trial(state, (), known)
        numbers = [self._numbers.read(cell, f"{place}, {name}") for name, cell in values.items()]
        return Trial(state, numbers, known)

    def _constraints(self, place: str, cells: dict[str, Value]) -> dict[str, list[float] | None]:
        found: dict[str, list[float] | None] = {}
        for column in filter(None, map(_CONSTRAINT_COLUMN.fullmatch, self._headings)):
            cell, where = cells[column[0]], f"{place}, {column[0]}"
            if cell == "":
                found[column[1]] = None
            elif as_text(cell).startswith(("(", "[")):  # As Python prints it, in any locale.
                words = _BRACKETS.sub(" ", as_text(cell)).lower().split()
                try:
                    found[column[1]] = [float(_TRUTHS.get(word, word)) for word in words]
                except ValueError:
                    raise InputError(f"{where}: '{cell}' is not a list of numbers.") from None
            else:
                found[column[1]] = [self._numbers.read(cell, where)]
        return found

    def _column(self, name: str, rows: Sequence[Row]) -> tuple[Variable, list[float]]:
        """The table does not say a parameter's type, so its values do."""
        cells = [row[f"params_{name}"] for _, row in rows]
        filled = set(cells) - {""}
        if self._has_commas or not any("," in as_text(cell) for cell in filled):
            with suppress(InputError):
                numbers = {cell: self._numbers.read(cell, "") for cell in filled}
                if all(map(math.isfinite, numbers.values())):
                    is_whole = numbers and all(n.is_integer() for n in numbers.values())
                    variable = Variable(name, "integer" if is_whole else "real")
                    return variable, [numbers.get(cell, math.nan) for cell in cells]
        texts = sorted(set(map(as_text, filled)))
        positions = {text: float(position) for position, text in enumerate(texts)}
        choices: tuple[Label, ...] = tuple(_TRUTHS.get(text.lower(), text) for text in texts)
        stored = [positions.get(as_text(cell), math.nan) for cell in cells]
        return Variable(name, "choice", choices=choices), stored
