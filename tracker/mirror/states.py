"""The state of each run that MLflow should show, as stamps that tell a stale copy."""

from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, case, exists, func, select

from tracker.identity import digest
from tracker.mirror.names import configurations_with_clashes
from tracker.results import DEFAULT_YARDSTICK
from tracker.storage.bulk import chunks
from tracker.storage.leases import current_runs
from tracker.storage.models import Configuration, Generation, Mirrored, Run, Score, Scoring, Study

_HAS_HISTORY = exists().where(Generation.run_id == Run.id)
_ENDED = ("finished", "failed")
_EDITION = 1
"""Raised when copies gain something, so that older ones are completed where they are."""


class Entry(NamedTuple):
    run_id: int
    uid: str
    stamp: str
    """A copy with another stamp shows other results."""
    noted: bool
    """Whether a copy was ever begun."""
    mirrored: bool
    status: str = "finished"
    """As in `run_results`, or `void` for a run that has lost its partial results."""
    problem: str = ""
    algorithm: str = ""
    edition: str = ""
    """Changes whenever the copy would. It is what the ledger notes, and starts with the status."""
    attempt: str = ""
    """Within one attempt, a run's history only grows. An imported run has none."""
    yardstick: str = ""
    is_live_copy: bool = False
    """Whether the copy was last left whole, and running."""

    @property
    def has_ended(self) -> bool:
        return self.status in _ENDED


def entries(
    connection: Connection, target: str, study: str, only: ColumnElement[bool] | None = None
) -> list[Entry]:
    """The study's runs that have ended, have partial results, or have a copy."""
    among = [] if only is None else [only]
    view = current_runs(connection, *among)
    own_scores = (Score.run_id == Run.id, Score.yardstick_id == Scoring.yardstick_id)
    scores = select(func.count()).where(*own_scores).correlate(Run, Scoring).scalar_subquery()
    last = select(func.max(Generation.generation)).where(Generation.run_id == Run.id)
    query = (
        select(
            Run.id,
            Run.uid,
            Run.configuration_id,
            Run.started_at,
            Run.finished_at,
            Configuration.digest,
            Scoring.yardstick_id,
            Mirrored.target,
            Mirrored.stamp,
            *(view.c[n] for n in ("status", "problem", "algorithm", "hypervolume", "igd_plus")),
            scores.label("scores"),
            case((Run.status != "finished", last.scalar_subquery())).label("last"),
        )
        .select_from(Run)
        .join(Configuration)
        .join(view, view.c.run_id == Run.id)
        .outerjoin(
            Scoring,
            (Scoring.configuration_id == Run.configuration_id)
            & (Scoring.name == DEFAULT_YARDSTICK),
        )
        .outerjoin(Mirrored, (Mirrored.run_uid == Run.uid) & (Mirrored.target == target))
        .where(view.c.study == study, *among)
        .where(view.c.status.in_(_ENDED) | _HAS_HISTORY | Mirrored.target.is_not(None))
        .order_by(Run.id)
    )
    rows = connection.execute(query).all()
    cells = None if only is None else {row.configuration_id for row in rows}
    clashing = configurations_with_clashes(connection, study, cells) if rows else set()
    return [_entry(row, row.configuration_id in clashing) for row in rows]


def unsettled(connection: Connection, target: str, study: str) -> list[Entry]:
    """The entries that can change without being rescored. Far quicker than all of them."""
    settled = exists().where(
        Mirrored.target == target, Mirrored.run_uid == Run.uid, Mirrored.stamp.like("finished %")
    )
    noted = exists().where(Mirrored.target == target, Mirrored.run_uid == Run.uid)
    query = select(Run.id).join(Configuration).join(Study).where(Study.name == study, ~settled)
    runs = connection.scalars(query.where(Run.status.in_(_ENDED) | _HAS_HISTORY | noted)).all()
    return [
        e for some in chunks(runs) for e in entries(connection, target, study, Run.id.in_(some))
    ]


def _entry(row: Any, has_clashes: bool) -> Entry:
    numbered = ["numbered"] * has_clashes  # Replaces a copy in which clashing names share a key.
    status = row.status if row.status in _ENDED or row.last is not None else "void"
    attempt = _short(row.id, row.started_at, row.digest, *numbered) if row.started_at else ""
    if status in _ENDED:
        scores = (row.hypervolume, row.igd_plus, row.scores)
        stamp = _short(row.id, status, row.algorithm, row.finished_at, *scores, *numbered)
    else:
        stamp = _short(row.id, attempt, row.yardstick_id)
    labels = (row.problem, row.algorithm)
    facts = (stamp, attempt, *labels, row.configuration_id, row.yardstick_id, row.last)
    edition = f"{status} {_short(row.id, _EDITION, *facts)}"
    return Entry(
        row.id,
        row.uid,
        stamp,
        noted=row.target is not None,
        mirrored=row.stamp == edition,
        status=status,
        problem=row.problem,
        algorithm=row.algorithm,
        edition=edition,
        attempt=attempt,
        yardstick=str(row.yardstick_id),
        is_live_copy=(row.stamp or "").startswith("running "),
    )


def _short(run: int, *facts: object) -> str:
    return digest([run, *map(str, facts)])[:16]
