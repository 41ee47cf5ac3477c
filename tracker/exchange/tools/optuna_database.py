"""Optuna's SQLite storage, read without Optuna and without writing beside it."""

import json
import math
import shutil
import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from structures.support.arrays import Floats
from tracker.errors import InputError
from tracker.exchange.tools.optuna_names import Names, Naming
from tracker.exchange.tools.optuna_trials import (
    CONSTRAINTS,
    Study,
    Trial,
    in_natural_order,
    known_constraints,
)
from tracker.layout import Label, Variable

MAX_BYTES = 2_000_000_000
MAX_TRIALS = 1_000_000
MAX_PARAMETER_VALUES = 20_000_000

_HAS_STUDIES = "SELECT count(*) = 2 FROM sqlite_master WHERE name IN ('studies', 'trial_params')"


def is_sqlite(path: Path) -> bool:
    return _start(path, 16) == b"SQLite format 3\0"


def recognises(path: Path) -> bool:
    if not is_sqlite(path):
        return False
    with suppress(sqlite3.Error), closing(_connect(path, "immutable=1")) as database:
        if database.execute(_HAS_STUDIES).fetchone()[0]:
            return True
    # In the middle of a write, only the bytes tell. A file that lost its end may have lost its
    # list of tables too: it is claimed, so that it is refused aloud.
    files = (path, _beside(path, "-wal"))
    return any(b"study_directions" in _start(f, 2**20) for f in files) or _is_cut_short(path)


def read(path: Path, naming: Naming) -> tuple[list[Study], list[str]]:
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_BYTES // 10**6:,} MB.")
    if _is_cut_short(path):
        raise InputError(f"{path} is cut short. Copy it again.")
    try:
        if _start(_beside(path, "-wal"), 1):
            return _read_copy(path, naming, "-wal"), []
        # Even a reader makes two files beside a database in WAL mode, unless it is immutable.
        options = "immutable=1" if _start(path, 19)[18:] == b"\2" else "mode=ro"
        try:
            return _read(path, _connect(path, options), naming), []
        except sqlite3.OperationalError as error:
            if getattr(error, "sqlite_errorname", "") != "SQLITE_READONLY_ROLLBACK":
                raise
            return _read_copy(path, naming, "-journal"), []  # Optuna was killed while it wrote.
    except InputError:
        raise
    except (sqlite3.Error, OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(f"{path} cannot be read as a study of Optuna 3 to 5: {error}.") from None


def _is_cut_short(path: Path) -> bool:
    """By the header's count of pages. SQLite itself would pad a part of the last one."""
    if any(_start(_beside(path, log), 1) for log in ("-wal", "-journal")):
        return False  # The header may be ahead of the pages.
    header = _start(path, 32)
    page, pages = int.from_bytes(header[16:18]), int.from_bytes(header[28:32])
    return path.stat().st_size < max(512, pages * (2**16 if page == 1 else page))


def _start(path: Path, count: int) -> bytes:
    with suppress(OSError), path.open("rb") as file:
        return file.read(count)
    return b""


def _beside(path: Path, suffix: str) -> Path:
    return Path(f"{path.resolve()}{suffix}")


def _connect(path: Path, options: str) -> sqlite3.Connection:
    return sqlite3.connect(f"{path.resolve().as_uri()}?{options}", uri=True, timeout=30)


def _read_copy(path: Path, naming: Naming, log: str) -> list[Study]:
    with TemporaryDirectory() as folder:
        copy = shutil.copyfile(path, Path(folder, "study.db"))
        shutil.copyfile(_beside(path, log), _beside(copy, log))
        return _read(path, _connect(copy, "mode=rw"), naming)


def _read(path: Path, database: sqlite3.Connection, naming: Naming) -> list[Study]:
    with closing(database):
        database.execute("BEGIN")  # One view of a study that is still running.
        if not database.execute(_HAS_STUDIES).fetchone()[0]:
            raise InputError(f"{path} is an SQLite file, but not Optuna's: it has no studies.")
        for table, what, limit in (
            ("trials", "trials", MAX_TRIALS),
            ("trial_params", "parameter values", MAX_PARAMETER_VALUES),
        ):
            if database.execute(f"SELECT count(*) FROM {table}").fetchone()[0] > limit:
                raise InputError(f"{path} has more {what} than the limit of {limit:,}.")
        query = "SELECT study_id, study_name FROM studies ORDER BY study_id"
        titles = dict(database.execute(query))
        names = [naming(t, _attributes(database, "user", key)) for key, t in titles.items()]
        return [
            _study(database, key, f"{path}, study '{title}'", said)
            for (key, title), said in zip(titles.items(), names, strict=True)
        ]


def _attributes(database: sqlite3.Connection, kind: str, study: int) -> dict[str, Any]:
    query = f"SELECT key, value_json FROM study_{kind}_attributes WHERE study_id = ?"
    return {key: json.loads(text) for key, text in database.execute(query, [study])}


def _study(database: sqlite3.Connection, key: int, place: str, names: Names | None) -> Study:
    def of_trials(table: str, columns: str, rest: str = "") -> Iterator[Any]:
        joined = f"trials JOIN {table} USING (trial_id) WHERE study_id = ?"
        return database.execute(f"SELECT trial_id, {columns} FROM {joined} {rest}", [key])

    query = "SELECT direction FROM study_directions WHERE study_id = ? ORDER BY objective"
    directions = [direction for (direction,) in database.execute(query, [key])]
    query = "SELECT trial_id, state FROM trials WHERE study_id = ? ORDER BY number"
    states = dict(database.execute(query, [key]))
    values = defaultdict(list)
    for trial, value in of_trials("trial_values", "value", "ORDER BY objective"):
        values[trial].append(math.inf if value is None else value)  # Infinities are stored as NULL.
    if any(len(values[t]) != len(directions) for t in states if states[t] == "COMPLETE"):
        raise InputError(f"{place}: a completed trial does not have a value for each objective.")
    attributes: dict[int, dict[str, list[float] | None]] = {trial: {} for trial in states}
    only = f"AND (key = '{CONSTRAINTS}' OR key GLOB '{CONSTRAINTS}:*')"
    for trial, name, text in of_trials("trial_system_attributes", "key, value_json", only):
        stored = json.loads(text)
        attributes[trial][name] = None if stored is None else list(map(float, np.ravel(stored)))
    constraints = known_constraints(list(attributes.values()))
    parameters = of_trials("trial_params", "param_name, param_value, distribution_json")
    return Study(
        place,
        names,
        len(directions),
        [Trial(states[t], values[t], known) for t, known in zip(states, constraints, strict=True)],
        *_designs(parameters, {trial: row for row, trial in enumerate(states)}),
        objectives=_attributes(database, "system", key).get("study:metric_names"),
        maximised=[direction == "MAXIMIZE" for direction in directions],
    )


def _designs(parameters: Iterator[Any], rows: dict[int, int]) -> tuple[list[Variable], Floats]:
    columns: dict[str, Floats] = defaultdict(lambda: np.full(len(rows), np.nan))
    distributions = defaultdict(set)
    for trial, name, value, distribution in parameters:
        columns[name][rows[trial]] = value  # A choice is stored as its position, as ours is.
        distributions[name].add(distribution)
    names = in_natural_order(columns)
    designs = np.array([columns[name] for name in names]).reshape(len(names), len(rows)).T
    return [_variable(name, sorted(distributions[name])) for name in names], designs


def _variable(name: str, distributions: list[str]) -> Variable:
    """Optuna lets a parameter's range differ between trials, but not its kind or its choices."""
    parsed = list(map(json.loads, distributions))
    kind, ranges = parsed[0]["name"], [each["attributes"] for each in parsed]
    if kind == "CategoricalDistribution":
        return Variable(name, "choice", choices=tuple(map(_label, ranges[0]["choices"])))
    low, high = min(each["low"] for each in ranges), max(each["high"] for each in ranges)
    return Variable(name, "integer" if kind.startswith("Int") else "real", low, high)


def _label(choice: Any) -> Label:
    """A list or a NaN, which a definition cannot hold, becomes its text."""
    is_plain = choice is None or isinstance(choice, str | int)
    return (
        choice if is_plain or (isinstance(choice, float) and math.isfinite(choice)) else str(choice)
    )
