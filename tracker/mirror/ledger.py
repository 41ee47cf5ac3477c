"""What MLflow should hold, and what the database last saw there. Needs no MLflow."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

from sqlalchemy import Connection, delete, exists, insert, select, update

from tracker.identity import digest
from tracker.locations import Location
from tracker.mirror.states import Entry as Entry
from tracker.mirror.states import entries as entries
from tracker.mirror.ui import base_url, experiment_link
from tracker.storage.bulk import chunks
from tracker.storage.database import Database
from tracker.storage.models import Configuration, Mirrored, Run, Study

_SECONDS_BETWEEN_NOTES = 0.5
_ORPHANS = select(Mirrored).where(~exists().where(Run.uid == Mirrored.run_uid))


def count_pending(connection: Connection, target: str, study: str) -> int:
    return sum(e.has_ended and not e.mirrored for e in entries(connection, target, study))


def studies_with_live_copies(connection: Connection, target: str) -> list[str]:
    is_begun = Mirrored.stamp.is_(None) & (Run.status != "finished")
    is_live = Mirrored.stamp.like("running %") | is_begun
    query = select(Mirrored.study).join(Run, Run.uid == Mirrored.run_uid).distinct()
    return list(connection.scalars(query.where(Mirrored.target == target, is_live)))


def begin(connection: Connection, target: str, study: str, pending: Sequence[Entry]) -> None:
    """Note the intent to work on these copies. Links to those that exist stay."""
    note(connection, target, study, [{"run_uid": e.uid} for e in pending if not e.noted])
    for some in chunks([entry.uid for entry in pending if entry.noted]):
        own = update(Mirrored).where(Mirrored.target == target, Mirrored.run_uid.in_(some))
        connection.execute(own.values(stamp=None))


def note(connection: Connection, target: str, study: str, copies: Sequence[dict[str, Any]]) -> None:
    """Record copies by `run_uid`: begun, or done with `stamp`, `experiment_id`, `mlflow_run_id`."""
    forget(connection, target, [copy["run_uid"] for copy in copies])
    if copies:
        connection.execute(
            insert(Mirrored), [{"target": target, "study": study, **c} for c in copies]
        )


@contextmanager
def noting(
    database: Database, target: str, study: str
) -> Iterator[Callable[[dict[str, Any]], None]]:
    """Gives a way to `note` copies, several to a commit. Any that a crash loses are found again."""
    waiting: list[dict[str, Any]] = []
    due = time.monotonic() + _SECONDS_BETWEEN_NOTES

    def flush() -> None:
        if waiting:
            copies, waiting[:] = waiting[:], []
            database.write(partial(note, target=target, study=study, copies=copies))

    def add(copy: dict[str, Any]) -> None:
        nonlocal due
        waiting.append(copy)
        if time.monotonic() >= due:
            flush()
            due = time.monotonic() + _SECONDS_BETWEEN_NOTES

    try:
        yield add
    finally:
        flush()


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
