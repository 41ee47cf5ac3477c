"""What `tracker db status` reports."""

from collections import Counter
from contextlib import closing
from typing import Any

from sqlalchemy import func, select

from tracker.locations import Location
from tracker.storage.database import Database
from tracker.storage.leases import current_runs
from tracker.storage.models import REVISION, STATUSES, Study
from tracker.storage.schema import open_database, refuse_newer, revision_at, upgrade_command


def database_status(location: Location) -> dict[str, Any]:
    """It upgrades nothing, so it asks only for what every format has."""
    revision = revision_at(location)
    if revision is None:
        open_database(location, "read").close()  # It says that there is none.
    refuse_newer(location, revision or REVISION)
    with closing(Database(location, read_only=True)) as database:
        statuses = database.read(lambda c: Counter(c.scalars(select(current_runs(c).c.status))))
        return {
            "database": str(location),
            "format": revision,
            "release_format": REVISION,
            "state": "up to date" if revision == REVISION else _prospect(database),
            "bytes": stored_bytes(database),
            "studies": len(database.rows(select(Study.id))),
            "runs": statuses.total(),
            **{status: statuses[status] for status in STATUSES},
        }


def stored_bytes(database: Database) -> int:
    if database.location.path:
        return database.location.path.stat().st_size
    return int(database.rows(select(func.pg_database_size(func.current_database())))[0][0])


def _prospect(database: Database) -> str:
    if not database.location.path:
        return f"needs {upgrade_command(database.location)}"
    if database.is_guest:
        return "will be read as it is, and upgraded when its owner or a writer can do so"
    return "will be backed up and upgraded by the next command"
