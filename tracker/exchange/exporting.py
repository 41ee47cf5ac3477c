"""Write runs, histories and fronts as CSV or Parquet, one run at a time."""

import logging
import shlex
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial, reduce
from pathlib import Path
from typing import Any

from sqlalchemy import select

from tracker.analysis import listings
from tracker.errors import InputError
from tracker.layout import Layout, Variable, distinct
from tracker.outputs import check_output, replacing
from tracker.problems.kinds import open_problem
from tracker.problems.kinds.imported import Imported
from tracker.reporting.formats import csv_text
from tracker.storage import reader, views
from tracker.storage.database import Database
from tracker.storage.labels import is_sizing
from tracker.storage.models import Configuration, Problem
from tracker.storage.selection import Selection
from tracker.table import Table, counted

_LABELS = ("run_id", "study", "problem", "algorithm", "seed")
_TEXT = {"study", "problem", "algorithm", "status", "host"}
_WHOLE = {"run_id", "seed", "evaluations", "population", "generations", "configuration_id"}
_WHOLE |= {"generation", "archive_size"}
_ROWS_PER_GROUP = 50_000

log = logging.getLogger(__name__)


def export(
    database: Database, selection: Selection, table: str, path: Path, *, designs: bool = False
) -> int:
    """Returns the number of rows written."""
    check_output(path, (".csv", ".parquet"))
    runs = database.read(partial(listings.list_runs, selection=selection))
    if not runs.rows:
        raise InputError("there are no runs to export.")
    runs = _without_sizing(database, runs)
    runs = runs if table == "runs" else _only_finished(runs)
    _warn_of_namesakes(database, runs)
    types: dict[str, str] = {}
    if table == "runs":
        columns, batches = runs.columns, iter([runs.rows])
    elif table == "history":
        columns = [*_LABELS, *views.run_history.c.keys()[1:]]
        batches = _per_run(
            runs,
            lambda run: [row[1:] for row in database.read(partial(listings.history, run=run)).rows],
        )
    else:
        types, batches = _fronts(database, runs, designs)
        columns = [*_LABELS, *types]
    with replacing(path) as draft:
        if path.suffix.lower() == ".csv":
            return _write_csv(draft, columns, batches)
        return _write_parquet(draft, columns, batches, types)


def _without_sizing(database: Database, runs: Table) -> Table:
    """Unless there are no others. In a file they would pass for one more algorithm's."""
    sizing = {cell.id for cell in database.rows(select(Configuration)) if is_sizing(cell)}
    column = list(runs.columns).index("configuration_id")
    others = [row for row in runs.rows if row[column] not in sizing]
    if 0 < len(others) < len(runs.rows):
        log.info("Sizing runs are left out. Export them by themselves, with --study or -a.")
    return Table(runs.columns, others or runs.rows)


def _only_finished(runs: Table) -> Table:
    """These files have no status, so a partial run would pass for a whole one."""
    status = list(runs.columns).index("status")
    finished = [row for row in runs.rows if row[status] == "finished"]
    if partial_runs := sum(
        r["status"] != "finished" and bool(r["evaluations"]) for r in runs.records()
    ):
        log.warning(
            f"{counted(partial_runs, 'partial run')} left out. `tracker front RUN_ID` and "
            "`tracker sql` give their results so far."
        )
    return Table(runs.columns, finished)


def _warn_of_namesakes(database: Database, runs: Table) -> None:
    cells = {run["configuration_id"]: (run["study"], run["problem"]) for run in runs.records()}
    defined = (
        select(Configuration.id, Problem.id).join(Problem).where(Problem.kind != Imported.kind)
    )
    definitions = Counter(
        name for name, _ in {(cells[c], p) for c, p in database.rows(defined) if c in cells}
    )
    for (_, problem), count in definitions.items():
        if count > 1:
            log.warning(
                f"{problem} has {count} definitions, which share its name in this file. To keep "
                f"them apart, export each with -p {shlex.quote(problem + '#1')} and so on."
            )


def _per_run(
    runs: Table, rows_of: Callable[[int], Iterable[Sequence[Any]]]
) -> Iterator[Sequence[Any]]:
    for run in runs.rows:
        labels = run[: len(_LABELS)]
        yield [(*labels, *row) for row in rows_of(run[0])]


def _fronts(
    database: Database, runs: Table, designs: bool
) -> tuple[dict[str, str], Iterator[Sequence[Any]]]:
    """The columns of all problems together, each with its type, and the rows."""
    widths = {run[0]: database.read(partial(reader.widths, run=run[0])) for run in runs.rows}
    shapes = {
        run["run_id"]: (run["configuration_id"], width[0], width[1] * designs)
        for run in runs.records()
        if (width := widths[run["run_id"]])[0]
    }
    layouts = {shape: _layout(database, *shape) for shape in dict.fromkeys(shapes.values())}
    if all(layout.is_positional for layout in layouts.values()) and (
        len({layout.objectives[0].name for layout in layouts.values()}) != 1
    ):
        layouts = {shape: Layout().sized(*shape[1:]) for shape in layouts}
    names = {
        shape: distinct([*layout.objective_names, *layout.variable_names], _LABELS)
        for shape, layout in layouts.items()
    }
    types = {name: "number" for shape in names for name in names[shape][: shape[1]]}
    for shape, layout in layouts.items():
        for name, variable in zip(names[shape][shape[1] :], layout.variables, strict=True):
            types[name] = _common(types.get(name), _type_of(variable))
    types = types or dict.fromkeys(Layout().sized(2, 0).objective_names, "number")

    def rows_of(run: int) -> list[list[Any]]:
        if (shape := shapes.get(run)) is None:
            return []
        if shape[2]:
            rows = list(database.read(partial(listings.front, run=run)).rows)
        else:
            front = database.read(partial(reader.final_front, run=run))
            rows = sorted(layouts[shape].flipped(front).tolist())
        own = {name: place for place, name in enumerate(names[shape])}
        places = [own.get(name) for name in types]
        return [[None if place is None else row[place] for place in places] for row in rows]

    return types, _per_run(runs, rows_of)


def _layout(database: Database, configuration: int, objectives: int, variables: int) -> Layout:
    query = select(Problem.definition).join(Configuration).where(Configuration.id == configuration)
    return open_problem(database.rows(query)[0].definition).layout_for(objectives, variables)


def _type_of(variable: Variable) -> str:
    if variable.type != "choice":
        return "whole" if variable.type == "integer" else "number"
    known = {bool: "truth", int: "whole", float: "number"}
    kinds = [known.get(type(choice), "text") for choice in variable.choices if choice is not None]
    return reduce(_common, kinds, None) or "text"


def _common(first: str | None, second: str) -> str:
    if first in (None, second):
        return second
    return "number" if {first, second} == {"whole", "number"} else "text"


def _write_csv(path: Path, columns: Sequence[str], batches: Iterable[Sequence[Any]]) -> int:
    count = 0
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(csv_text([columns]))
        for rows in batches:
            file.write(csv_text(rows))
            count += len(rows)
    return count


def _write_parquet(
    path: Path, columns: Sequence[str], batches: Iterable[Sequence[Any]], types: Mapping[str, str]
) -> int:
    import pyarrow as pa
    from pyarrow.parquet import ParquetWriter

    def kind(name: str) -> Any:
        if name in types:
            others = {"whole": pa.int64(), "truth": pa.bool_(), "text": pa.string()}
            return others.get(types[name], pa.float64())
        if name.endswith("_at"):
            return pa.timestamp("us", "UTC")
        return pa.string() if name in _TEXT else pa.int64() if name in _WHOLE else pa.float64()

    def flush() -> None:
        if waiting:
            arrays = [
                [v if v is None else str(v) for v in values]
                if types.get(name) == "text"
                else list(values)
                for name, values in zip(columns, zip(*waiting, strict=True), strict=True)
            ]
            writer.write_table(pa.table(arrays, schema=schema))
            waiting.clear()

    schema, count = pa.schema([(name, kind(name)) for name in columns]), 0
    waiting: list[Sequence[Any]] = []
    with ParquetWriter(path, schema, compression="zstd") as writer:
        for rows in batches:
            waiting += rows
            count += len(rows)
            if len(waiting) >= _ROWS_PER_GROUP:
                flush()
        flush()
    return count
