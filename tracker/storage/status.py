"""What `tracker db status` reports."""

from collections import Counter
from contextlib import closing
from typing import Any

from sqlalchemy import func, select

from tracker.locations import Location
from tracker.storage.leases import current_runs
from tracker.storage.models import REVISION, Study
from tracker.storage.schema import open_database, refuse_newer, revision_at


def database_status(location: Location) -> dict[str, Any]:
    revision = revision_at(location)
    facts = {"database": str(location), "format": revision, "release_format": REVISION}
    if revision not in (None, REVISION):
        refuse_newer(location, str(revision))
        return {**facts, "state": "needs `tracker db upgrade`"}
    with closing(open_database(location, "read")) as database:
        statuses = database.read(lambda c: Counter(c.scalars(select(current_runs(c).c.status))))
        in_postgres = select(func.pg_database_size(func.current_database()))
        return {
            **facts,
            "state": "up to date",
            "bytes": location.path.stat().st_size
            if location.path
            else database.rows(in_postgres)[0][0],
            "studies": len(database.rows(select(Study.id))),
            "runs": statuses.total(),
            **{status: statuses[status] for status in ("queued", "running", "finished", "failed")},
        }
