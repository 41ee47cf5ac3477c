"""How far each study has got."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, select

from tracker.analysis.forecast import Progress, endings, work_left
from tracker.results import SHORT_RUN_SECONDS
from tracker.storage import views
from tracker.storage.leases import current_runs, silences
from tracker.storage.models import STATUSES
from tracker.storage.selection import Cell, Selection, StudyCells, matching_studies
from tracker.table import Table, counted

_LIVE_COLUMNS = (
    "run_id",
    "problem",
    "algorithm",
    "seed",
    "generation",
    "archive",
    "hypervolume",
    "silent",
)


class Status(NamedTuple):
    table: Table
    """A row per problem and algorithm, and a note per study."""
    live: Table
    """The running runs, but for short ones. `silent` is the time since they stored anything."""
    counts: Counter[str]


def status(connection: Connection, selection: Selection) -> Status:
    """Without a study in `selection`, of all studies."""
    view, rows, live, notes, counts = current_runs(connection), [], [], [], Counter[str]()
    silent = silences(connection)
    for study in matching_studies(connection, selection):
        query = select(view).where(view.c.study == study.name).order_by(view.c.run_id)
        stored, cells = connection.execute(query).all(), _by_id(study.unfiltered)
        runs = [_progress(run, cells[run.configuration_id], silent) for run in stored]
        work = work_left(runs)
        ends, shown = endings(runs, work), _by_id(study.cells)
        rows += _rows(study, runs, ends)
        live += [
            [*_live_row(connection, row, shown[run.cell]), _silence(run), ends.get(run.run)]
            for row, run in zip(stored, runs, strict=True)
            if run.status == "running" and run.cell in shown and (run.evaluations or _silence(run))
        ]
        selected = [run for run in runs if run.cell in shown]
        counts.update(run.status for run in selected)
        notes.append(f"{study.name}: {_tally(selected)}.{_outlook(selected, work, ends)}")
    columns = ("study", "problem", "algorithm", *STATUSES, "seconds_left")
    return Status(Table(columns, rows, notes), Table((*_LIVE_COLUMNS, columns[-1]), live), counts)


def duration(seconds: float) -> str:
    """To about two digits, as befits a forecast."""
    if seconds < 90:
        return f"{max(round(seconds), 1)} s"
    if (minutes := round(seconds / 60)) < 90:
        return f"{minutes} min"
    return f"{minutes / 60:.1f} h" if minutes < 48 * 60 else f"{minutes / (24 * 60):.1f} days"


def _by_id(cells: Sequence[Cell]) -> dict[int, Cell]:
    return {cell.configuration_id: cell for cell in cells}


def _progress(run: Any, cell: Cell, silent: dict[int, float]) -> Progress:
    budget = run.population * (run.generations + 1) if cell.origin == "computed" else None
    spent = (run.evaluations or 0, run.seconds or 0.0, run.population or 1)
    silence = silent.get(run.run_id, 0.0) if budget and run.status == "running" else 0.0
    return Progress(
        run.run_id, run.configuration_id, cell.problem_id, run.status, budget, *spent, silence
    )


def _silence(run: Progress) -> str | None:
    return duration(run.silence) if run.silence > SHORT_RUN_SECONDS else None


def _rows(study: StudyCells, runs: list[Progress], ends: dict[int, float]) -> list[list[Any]]:
    by_cell = defaultdict(list)
    for run in runs:
        by_cell[run.cell].append(run)
    rows = []
    for cell in study.cells:
        own = by_cell[cell.configuration_id]
        counts = Counter(run.status for run in own)
        names = (study.name, cell.problem, cell.algorithm)
        rows.append([*names, *(counts[name] for name in STATUSES), _last_end(own, ends)])
    return rows


def _last_end(runs: list[Progress], ends: dict[int, float]) -> float | None:
    pending = [run.run for run in runs if run.is_pending]
    if not all(run in ends for run in pending):
        return None
    return round(max((ends[run] for run in pending), default=0.0), 1)


def _live_row(connection: Connection, run: Any, cell: Cell) -> list[Any]:
    history, names = views.run_history, (run.run_id, cell.problem, cell.algorithm, run.seed)
    latest = select(history).filter_by(run_id=run.run_id).order_by(history.c.generation.desc())
    if (last := connection.execute(latest.limit(1)).first()) is None:
        return [*names, None, None, None]
    generation = f"{last.generation}" + (f" of {run.generations}" if run.generations else "")
    return [*names, generation, last.archive_size, last.hypervolume]


def _tally(runs: list[Progress]) -> str:
    counts = Counter(run.status for run in runs)
    others = "".join(f", {counts[s]:,} {s}" for s in ("running", "failed") if counts[s])
    return f"{counts['finished']:,} of {counted(len(runs), 'run')} finished{others}"


def _outlook(runs: list[Progress], work: dict[int, float | None], ends: dict[int, float]) -> str:
    pending = [run for run in runs if run.is_pending]
    if not pending:
        return ""
    if overdue := [r for r in pending if r.evaluations and r.budget and work[r.run] is None]:
        first = overdue[0]
        return f" Run {first.run} may be stuck: it has stored nothing for {_silence(first)}."
    if (end := _last_end(pending, ends)) is not None:
        return f" About {duration(end)} left."
    if known := [ends[run.run] for run in pending if run.run in ends]:
        return f" At least {duration(max(known))} left: not every run can be timed yet."
    if any(run.status == "running" for run in pending) or ends:
        return " The time left is not known yet."
    seconds = [work[run.run] for run in pending]
    amount = "" if None in seconds else f" That is {duration(sum(filter(None, seconds)))} of work."
    return f" No command is computing the rest: repeat `run`, or `delete` them.{amount}"
