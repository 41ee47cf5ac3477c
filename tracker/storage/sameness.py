"""Tell whether two locations are one database, however they are spelled."""

from contextlib import closing

from sqlalchemy import text

from tracker.locations import Location
from tracker.storage.database import Database
from tracker.storage.models import VERSION_TABLE

# A server's start time tells it from its clones, and the table's id one schema from another.
_FINGERPRINT = text(
    "SELECT extract(epoch FROM pg_postmaster_start_time()), current_database(), "
    f"to_regclass('{VERSION_TABLE}')::oid"
)


def is_same_database(database: Database, other: Location) -> bool:
    path = database.location.path
    if path or other.path:
        return bool(path and other.path and other.path.exists() and path.samefile(other.path))
    with closing(Database(other, read_only=True)) as second:
        return database.rows(_FINGERPRINT) == second.rows(_FINGERPRINT)
