"""Who is computing which run.

A computed run is the same whoever computes it, so there a lease only prevents wasted work: its
commit changes the status to `finished`, which can happen once. A failure or a recording is one
command's own, and is written only while that command holds the run.
"""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from sqlalchemy import (
    ColumnElement,
    Connection,
    Double,
    Subquery,
    case,
    literal_column,
    select,
    update,
)

from tracker.storage import views
from tracker.storage.bulk import chunks
from tracker.storage.models import Configuration, Run
from tracker.storage.processes import is_dead, new_owner_name

DEFAULT_LEASE_SECONDS = 30.0


class Claim(NamedTuple):
    """What became of the runs that were asked for. The others are still free."""

    claimed: list[int]
    held_elsewhere: list[int]
    ended: dict[int, str]
    """Status by run: `finished`, `failed` or `deleted`."""


class Owner:
    """One command's hold on runs."""

    def __init__(self, lease_seconds: float = DEFAULT_LEASE_SECONDS) -> None:
        self.lease_seconds = lease_seconds
        self.name = new_owner_name()

    def claim(self, connection: Connection, runs: Sequence[int], most: int) -> Claim:
        """Take up to `most` of `runs` that are queued, or whose owner is dead or silent."""
        expired = (Run.lease_expires < _clock(connection)).label("expired")
        query = select(Run.id, Run.status, Run.owner, expired).where(Run.id.in_(runs))
        found = {
            run.id: run for run in connection.execute(query.order_by(Run.id).with_for_update())
        }
        claim = Claim([], [], {})
        for run_id in runs:
            run = found.get(run_id)
            if run is None or run.status in ("finished", "failed"):
                claim.ended[run_id] = run.status if run else "deleted"
            elif run.status == "running" and not self._may_take(run):
                claim.held_elsewhere.append(run_id)
            elif len(claim.claimed) < most:
                claim.claimed.append(run_id)
        if claim.claimed:
            connection.execute(
                update(Run)
                .where(Run.id.in_(claim.claimed))
                .values(
                    status="running",
                    owner=self.name,
                    lease_expires=self._expiry(connection),
                    progressed=_clock(connection),
                )
            )
        return claim

    def renew(self, connection: Connection, runs: Collection[int]) -> int:
        """Returns how many of `runs` are still ours, as they stay until the transaction ends."""
        held = 0
        for some in chunks(sorted(runs)):
            mine = update(Run).where(
                Run.id.in_(some), Run.owner == self.name, Run.status == "running"
            )
            held += connection.execute(mine.values(lease_expires=self._expiry(connection))).rowcount
        return held

    def release(self, connection: Connection, run: int | None = None) -> None:
        """One run, or all."""
        mine = update(Run).where(Run.owner == self.name, Run.status == "running")
        mine = mine if run is None else mine.where(Run.id == run)
        connection.execute(mine.values(status="queued", owner=None, lease_expires=None))

    def _expiry(self, connection: Connection) -> ColumnElement[float]:
        return _clock(connection) + self.lease_seconds

    def _may_take(self, run: Any) -> bool:
        # Our own name shows up when a claim was committed but its answer was lost.
        return run.expired is not False or run.owner == self.name or is_dead(run.owner or "")


def requeue_failed(connection: Connection, runs: Sequence[int]) -> None:
    for some in chunks(runs):
        failed = update(Run).where(Run.id.in_(some), Run.status == "failed")
        connection.execute(failed.values(status="queued"))


def note_progress(connection: Connection, run: int) -> None:
    connection.execute(update(Run).filter_by(id=run).values(progressed=_clock(connection)))


def silences(connection: Connection) -> dict[int, float]:
    """For each running run, the seconds since it was claimed or last stored something."""
    query = select(Run.id, _clock(connection) - Run.progressed).filter_by(status="running")
    return {run: max(seconds or 0.0, 0.0) for run, seconds in connection.execute(query)}


def current_runs(connection: Connection, *among: ColumnElement[bool]) -> Subquery:
    """`run_results`, without waiting for the lease of a dead process on this machine to lapse.

    `among` spares a caller that wants few runs a search of all for those that are running.
    """
    held = connection.execute(select(Run.id, Run.owner).where(Run.status == "running", *among))
    dead = views.run_results.c.run_id.in_([run.id for run in held if is_dead(run.owner or "")])
    recorded = select(Configuration.id).where(Configuration.origin == "recorded")
    lapsed = case((views.run_results.c.configuration_id.in_(recorded), "failed"), else_="queued")
    status = case((dead, lapsed), else_=views.run_results.c.status).label("status")
    return select(*(status if c.name == "status" else c for c in views.run_results.c)).subquery()


def _clock(connection: Connection) -> ColumnElement[float]:
    """Seconds since 1970 by the database's clock, which all hosts share."""
    if connection.dialect.name == "sqlite":
        return literal_column("((julianday('now') - 2440587.5) * 86400)", Double)
    return literal_column("extract(epoch FROM clock_timestamp())::float8", Double)
