"""Write runs, histories and fronts as CSV or Parquet, one run at a time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from sqlalchemy import select

from tracker.analysis import listings
from tracker.errors import InputError
from tracker.outputs import check_output, replacing
from tracker.reporting.formats import csv_text
from tracker.storage import reader, views
from tracker.storage.database import Database
from tracker.storage.models import Configuration, Problem
from tracker.storage.selection import Selection
from tracker.table import Table

_LABELS = ("run_id", "study", "problem", "algorithm", "seed")
_TEXT = {"study", "problem", "algorithm", "status", "host"}
_WHOLE = {"run_id", "seed", "evaluations", "population", "generations", "configuration_id"}
_WHOLE |= {"generation", "archive_size"}
_ROWS_PER_GROUP = 50_000


def export(
    database: Database, selection: Selection, table: str, path: Path, *, designs: bool = False
) -> int:
    """Returns the number of rows written."""
    check_output(path, (".csv", ".parquet"))
    runs = database.read(partial(listings.list_runs, selection=selection))
    if not runs.rows:
        raise InputError("there are no runs to export.")
    if table == "runs":
        columns, batches = runs.columns, iter([runs.rows])
    elif table == "history":
        columns = [*_LABELS, *views.run_history.c.keys()[1:]]
        batches = _per_run(
            runs,
            lambda run: [row[1:] for row in database.read(partial(listings.history, run=run)).rows],
        )
    else:
        columns, batches = _fronts(database, runs, designs)
    with replacing(path) as draft:
        return (_write_csv if path.suffix.lower() == ".csv" else _write_parquet)(
            draft, columns, batches
        )


def _per_run(
    runs: Table, rows_of: Callable[[int], Iterable[Sequence[Any]]]
) -> Iterator[Sequence[Any]]:
    for run in runs.rows:
        labels = run[: len(_LABELS)]
        yield [(*labels, *row) for row in rows_of(run[0])]


def _fronts(
    database: Database, runs: Table, designs: bool
) -> tuple[list[str], Iterator[Sequence[Any]]]:
    """The problem with the most objectives and variables sets the columns."""
    ids = [run[0] for run in runs.rows]
    widths = {run: database.read(partial(reader.widths, run=run)) for run in ids}
    objectives = max(width[0] for width in widths.values())
    variables = max(width[1] for width in widths.values()) if designs else 0
    cells = {record["configuration_id"] for record in runs.records() if widths[record["run_id"]][0]}
    kinds = database.rows(
        select(Problem.kind).join(Configuration).where(Configuration.id.in_(cells)).distinct()
    )
    naming = {"kind": "truss" if [row.kind for row in kinds] == ["truss"] else "mixed"}

    def rows_of(run: int) -> list[list[Any]]:
        own = widths[run][0]
        if not own:
            return []
        if variables:
            rows = [list(row) for row in database.read(partial(listings.front, run=run)).rows]
        else:
            rows = sorted(database.read(partial(reader.final_front, run=run)).tolist())
        return [
            row[:own]
            + [None] * (objectives - own)
            + row[own:]
            + [None] * (variables + own - len(row))
            for row in rows
        ]

    columns = [
        *_LABELS,
        *listings.objective_names(naming, max(2, objectives)),
        *listings.variable_names(naming, variables),
    ]
    return columns, _per_run(runs, rows_of)


def _write_csv(path: Path, columns: Sequence[str], batches: Iterable[Sequence[Any]]) -> int:
    count = 0
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(csv_text([columns]))
        for rows in batches:
            file.write(csv_text(rows))
            count += len(rows)
    return count


def _write_parquet(path: Path, columns: Sequence[str], batches: Iterable[Sequence[Any]]) -> int:
    import pyarrow as pa
    from pyarrow.parquet import ParquetWriter

    def kind(name: str) -> Any:
        if name.endswith("_at"):
            return pa.timestamp("us", "UTC")
        return pa.string() if name in _TEXT else pa.int64() if name in _WHOLE else pa.float64()

    def flush() -> None:
        if waiting:
            writer.write_table(pa.table(list(map(list, zip(*waiting, strict=True))), schema=schema))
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
