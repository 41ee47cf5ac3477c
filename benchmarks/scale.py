"""Commands on the paper's number of runs and on ten times as many, on SQLite and on Postgres.

The argument is the smaller study's number of seeds, which is 30 without one.
"""

import shutil
import sys
import tempfile
import uuid
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from itertools import chain, product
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
    folder: Path
    """Where its commands work."""
    database: str
    empty: str
    """A database to import into."""
    times: int


class _Command(NamedTuple):
    title: str
    arguments: tuple[str, ...]
    turns: int = 1


# The commands of a job follow one another. The longest jobs are first, so both cores end together.
_JOBS = (
    (
        _Command("`mlflow sync` from nothing", ("mlflow", "sync")),
        _Command("`mlflow sync` with nothing to do", ("mlflow", "sync")),
    ),
    (_Command("`import`", ("import", "fronts.csv")),),
    (
        _Command("`report`", ("report", "-o", "report.html")),
        _Command("`compare`", ("compare",), turns=7),
        _Command("`status`", ("status",), turns=7),
    ),
)


def ten_times_the_runs(folder: Path, seeds: int = 30) -> Iterator[Figure]:
    """Two commands are measured at a time, each on a core of its own."""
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
                return _Study(own, str(own / "tracker.db"), str(own / "imported.db"), times)
            full, empty = (stack.enter_context(_new_database(server)) for _ in range(2))
            return _Study(own, full, empty, times)

        kinds = {kind: [study(kind, 1), study(kind, _TIMES)] for kind in ("Postgres", "SQLite")}
        with ThreadPoolExecutor(2) as threads:
            list(threads.map(partial(_fill, source=source), chain(*kinds.values())))
            costs = {
                (kind, job): threads.submit(_costs, job, studies, tiny.parent)
                for job in _JOBS
                for kind, studies in kinds.items()
            }
    for kind, job in product(reversed(kinds), reversed(_JOBS)):
        for command, small, large in zip(job, *costs[kind, job].result(), strict=True):
            yield from Figure.tenfold(f"{command.title} on {kind}", small, large)
    sizes = [(own.folder / "report.html").stat().st_size / 1e6 for own in kinds["SQLite"]]
    detail = f": {sizes[0]:.1f} MB with a tenth of the runs"
    yield Figure.at_most("The report's file", sizes[1], 15, "MB", detail)


def _costs(job: Sequence[_Command], studies: Sequence[_Study], tiny: Path) -> list[list[Cost]]:
    """By study and command."""
    found = []
    for study in studies:
        with tempfile.TemporaryDirectory() as warm:
            shutil.copytree(tiny, warm, dirs_exist_ok=True)
            found.append([_cost(command, study, Path(warm)) for command in job])
    return found


def _cost(command: _Command, study: _Study, warm: Path) -> Cost:
    places = (warm, "tracker.db", study.folder, study.database)
    if command.arguments[0] == "import":
        places = (warm, "imported.db", study.folder, study.empty)
    arguments = map(str, (*places, command.turns, *command.arguments))
    peak = measure([sys.executable, "-m", "benchmarks.warm", *arguments], 0.05).peak_bytes
    return Cost(float((warm / "seconds").read_text()), peak)


def _fill(study: _Study, source: Path) -> None:
    times = study.times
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
