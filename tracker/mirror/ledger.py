"""What MLflow should hold, and what the database last saw there. Needs no MLflow."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, delete, exists, func, insert, select

from tracker.identity import digest
from tracker.locations import Location
from tracker.mirror.names import configurations_with_clashes
from tracker.mirror.ui import base_url, experiment_link
from tracker.results import DEFAULT_YARDSTICK
from tracker.storage import views
from tracker.storage.bulk import chunks
from tracker.storage.models import Configuration, Mirrored, Run, Score, Scoring, Study

_ORPHANS = select(Mirrored).where(~exists().where(Run.uid == Mirrored.run_uid))


class Entry(NamedTuple):
    run_id: int
    uid: str
    stamp: str
    """Changes whenever the copy would."""
    noted: bool
    """Whether a copy was ever begun."""
    mirrored: bool


def entries(connection: Connection, target: str, study: str) -> list[Entry]:
    """The study's finished and failed runs."""
    view = views.run_results
    own_scores = (Score.run_id == Run.id, Score.yardstick_id == Scoring.yardstick_id)
    scores = select(func.count()).where(*own_scores).correlate(Run, Scoring).scalar_subquery()
    state = (
        view.c.status,
        view.c.algorithm,
        Run.finished_at,
        view.c.hypervolume,
        view.c.igd_plus,
        scores,
    )
    query = (
        select(Run.id, Run.uid, Run.configuration_id, Mirrored.target, Mirrored.stamp, *state)
        .join(view, view.c.run_id == Run.id)
        .outerjoin(
            Scoring,
            (Scoring.configuration_id == Run.configuration_id)
            & (Scoring.name == DEFAULT_YARDSTICK),
        )
        .outerjoin(Mirrored, (Mirrored.run_uid == Run.uid) & (Mirrored.target == target))
        .where(view.c.study == study, view.c.status.in_(("finished", "failed")))
        .order_by(Run.id)
    )
    found, clashing = [], configurations_with_clashes(connection, study)
    for run_id, uid, configuration, noted, noted_stamp, *values in connection.execute(query):
        if configuration in clashing:
            values.append("numbered")  # Replaces a copy in which clashing names share a key.
        stamp = digest([run_id, *map(str, values)])[:16]
        found.append(Entry(run_id, uid, stamp, noted is not None, noted_stamp == stamp))
    return found


def count_pending(connection: Connection, target: str, study: str) -> int:
    return sum(not entry.mirrored for entry in entries(connection, target, study))


def note(connection: Connection, target: str, study: str, copies: Sequence[dict[str, Any]]) -> None:
    """Record copies by `run_uid`: begun, or done with `stamp`, `experiment_id`, `mlflow_run_id`."""
    forget(connection, target, [copy["run_uid"] for copy in copies])
    if copies:
        connection.execute(
            insert(Mirrored), [{"target": target, "study": study, **c} for c in copies]
        )


def forget(connection: Connection, target: str, uids: Sequence[str]) -> None:
    for some in chunks(uids):
        connection.execute(
            delete(Mirrored).where(Mirrored.target == target, Mirrored.run_uid.in_(some))
        )


def run_link(connection: Connection, run: int, location: Location) -> str | None:
    """Where `tracker ui`, or the server, shows the run's copy."""
    query = select(Mirrored).join(Run, Run.uid == Mirrored.run_uid).where(Run.id == run)
    copy = connection.execute(query.where(Mirrored.target == location.identity)).first()
    if copy is None or copy.mlflow_run_id is None:
        return None
    return experiment_link(base_url(location), copy.experiment_id, copy.mlflow_run_id)


def orphans(connection: Connection, target: str | None) -> dict[str, list[str]]:
    """By study, the deleted runs whose copies may still be in one MLflow, or in any."""
    query = _ORPHANS if target is None else _ORPHANS.filter_by(target=target)
    found: dict[str, list[str]] = {}
    for row in connection.execute(query):
        found.setdefault(row.study, []).append(row.run_uid)
    return found


class Owner(NamedTuple):
    """A study as MLflow knows it, wherever its database is moved or copied."""

    study: str
    key: str | None
    """Tells it from other databases' studies of that name. A deleted study has none."""
    uids: set[str]
    deleted_uids: set[str]
    deleted_from: set[str]
    """The ids of the experiments that the deleted runs were copied to."""


def owner(connection: Connection, study: str) -> Owner:
    created = connection.scalar(select(Study.created_at).filter_by(name=study))
    uids = select(Run.uid).join(Configuration).join(Study).where(Study.name == study)
    deleted = connection.execute(_ORPHANS.filter_by(study=study)).all()
    return Owner(
        study,
        digest([study, created.isoformat()])[:16] if created else None,
        set(connection.scalars(uids)),
        {row.run_uid for row in deleted},
        {row.experiment_id for row in deleted} - {None},
    )
