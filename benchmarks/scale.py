"""Commands on the paper's number of runs and on ten times as many, on SQLite and on Postgres.

The argument is the smaller study's number of seeds, which is 30 without one.
"""

import shutil
import sys
import tempfile
import uuid
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from sqlalchemy import Connection, create_engine, func, insert, make_url, select, text

from benchmarks import postgres
from benchmarks.common import Cost, Figure, measure, run_tracker
from tracker.locations import database_location
from tracker.storage.models import Base, Run
from tracker.storage.schema import open_database

_TIMES = 10
_STUDY = ("run", "paper", "--population", 30, "--generations", 8, "--no-mlflow", "--runs")


class _Study(NamedTuple):
    """Where its commands work."""

    folder: Path
    database: str
    empty: str
    """A database to import into."""


def ten_times_the_runs(folder: Path, seeds: int = 30) -> Iterator[Figure]:
    """Each kind of database has a core to itself, and both are measured at once."""
    home = folder / "scale"
    source, tiny = home / "source" / "tracker.db", home / "tiny" / "tracker.db"
    for database, runs, only in ((tiny, 2, ("-p", "10c", "-p", "25c")), (source, seeds, ())):
        run_tracker(database, *_STUDY, runs, *only)
        run_tracker(database, "export", "fronts", "-o", database.with_name("fronts.csv"))
    with ExitStack() as stack:
        server = stack.enter_context(postgres.server())

        def study(kind: str, times: int) -> _Study:
            (own := home / f"{kind}-{times}").mkdir()
            if kind == "SQLite":
                return _Study(own, str(own / "tracker.db"), str(own / "imported.db"))
            return _Study(own, *(stack.enter_context(_new_database(server)) for _ in range(2)))

        def costs(studies: list[_Study]) -> list[dict[str, Cost]]:
            for times, own in zip((1, _TIMES), studies, strict=True):
                _fill(own, source, times)
            return [dict(_costs(own, tiny)) for own in studies]

        kinds = {kind: [study(kind, 1), study(kind, _TIMES)] for kind in ("SQLite", "Postgres")}
        with ThreadPoolExecutor(len(kinds)) as threads:
            measured = dict(zip(kinds, threads.map(costs, kinds.values()), strict=True))
    for kind, (small, large) in measured.items():
        for title in small:
            yield from Figure.tenfold(
                f"Ten times the runs on {kind}, {title}", small[title], large[title]
            )
    sizes = [(own.folder / "report.html").stat().st_size / 1e6 for own in kinds["SQLite"]]
    detail = f": {sizes[0]:.1f} MB with a tenth of them"
    yield Figure.at_most("Ten times the runs, the report's file", sizes[1], 15, "MB", detail)


def _costs(study: _Study, template: Path) -> Iterator[tuple[str, Cost]]:
    tiny = shutil.copytree(template.parent, study.folder / "tiny")

    def cost(turns: int, *arguments: str, into: str | None = None) -> Cost:
        warm = "imported.db" if into else "tracker.db"
        places = (tiny, warm, study.folder, into or study.database)
        command = [sys.executable, "-m", "benchmarks.warm", *map(str, (*places, turns, *arguments))]
        peak = measure(command, 0.05).peak_bytes
        return Cost(float((study.folder / "seconds").read_text()), peak)

    yield "`status`", cost(7, "status")
    yield "`compare`", cost(7, "compare")
    yield "`report`", cost(1, "report", "-o", "report.html")
    yield "`import`", cost(1, "import", "fronts.csv", into=study.empty)
    yield "`mlflow sync` from nothing", cost(1, "mlflow", "sync")
    yield "`mlflow sync` with nothing to do", cost(1, "mlflow", "sync")


def _fill(study: _Study, source: Path, times: int) -> None:
    run_tracker(source, "db", "copy", study.database)
    with closing(open_database(database_location(study.database), "write")) as database:
        database.write(partial(_repeat_runs, times=times))
        if not database.location.path:  # As the server would by itself, within a minute.
            database.write(lambda connection: connection.execute(text("ANALYZE")))
    fronts = pd.read_csv(source.with_name("fronts.csv"), dtype=str)
    run, seed = (fronts[name].astype(int) for name in ("run_id", "seed"))
    copies = (
        fronts.assign(run_id=run + k * run.max(), seed=seed + k * seed.max()) for k in range(times)
    )
    pd.concat(copies).to_csv(study.folder / "fronts.csv", index=False)


def _repeat_runs(connection: Connection, times: int) -> None:
    """Under further seeds, with all their rows. That takes seconds, and computing them minutes."""
    last, seeds = connection.execute(select(func.max(Run.id), func.max(Run.seed))).one()
    runs = Base.metadata.tables[Run.__tablename__]
    for k in range(1, times):
        new: dict[str, Any] = {"seed": Run.seed + k * seeds, "uid": Run.uid + str(k)}
        for table in (runs, *(t for t in Base.metadata.sorted_tables if "run_id" in t.c)):
            run = table.c.id if table is runs else table.c.run_id
            changed = {run.name: run + k * last, **(new if table is runs else {})}
            rows = select(*(changed.get(c.name, c) for c in table.c)).where(run <= last)
            connection.execute(insert(table).from_select(list(table.c), rows))


@contextmanager
def _new_database(server: str) -> Iterator[str]:
    name, url = f"scale_{uuid.uuid4().hex}", make_url(server)
    engine = create_engine(url.set(drivername="postgresql+psycopg"), isolation_level="AUTOCOMMIT")
    with engine.connect() as connection:
        connection.execute(text(f"CREATE DATABASE {name}"))
        try:
            yield url.set(database=name).render_as_string(hide_password=False)
        finally:
            connection.execute(text(f"DROP DATABASE {name} WITH (FORCE)"))
    engine.dispose()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for figure in ten_times_the_runs(Path(scratch), *map(int, sys.argv[1:2])):
            print(*figure, sep=" | ")
