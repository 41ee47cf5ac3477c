"""Rewrite the tables without their free space. That needs them for itself, and does not queue."""

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from sqlalchemy.exc import DBAPIError

from tracker.errors import StorageError
from tracker.storage import models
from tracker.storage.database import Database, first_line
from tracker.storage.sqlite_files import SqliteFile

_BULKY = (
    models.DesignBlock,
    models.EvaluationBatch,
    models.Point,
    models.Generation,
    models.CurvePoint,
)
_LOCK_SECONDS = 3
"""Longer than Postgres takes to stop an autovacuum that is in the way."""
_LEAST_FILL = 0.85
"""Of SQLite's pages in use."""


def require_sole_use(path: Path) -> None:
    with _alone_with(path):
        pass


def vacuum(database: Database) -> None:
    if path := database.location.path:
        database.close()
        _vacuum_file(path)
    else:
        for model in _BULKY:
            _rewrite_table(database, model.__tablename__)


def _vacuum_file(path: Path) -> None:
    with _alone_with(path) as connection:
        pages, free, page_size = (
            connection.execute(f"PRAGMA {name}").fetchone()[0]
            for name in ("page_count", "freelist_count", "page_size")
        )
        size, disk = (pages - free) * page_size, shutil.disk_usage(path.parent)
        no_room = StorageError(
            f"the disk is too full or refuses writes. This takes about {size / 1e6:,.1f} MB beside "
            f"{path}, and as much again in the temporary folder, which SQLITE_TMPDIR can name. "
            "What was stored is intact. Free some space and repeat the command."
        )
        # Trying would fill the disk for everyone. Some mounts tell no size.
        if disk.total and disk.free < _LEAST_FILL * size:
            raise no_room
        connection.set_progress_handler(lambda: None, 100)  # Ctrl-C gets its chance.
        try:
            connection.execute("VACUUM")
            connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorname == "SQLITE_INTERRUPT":
                raise KeyboardInterrupt from None
            if error.sqlite_errorname.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
                raise no_room from None
            raise


@contextmanager
def _alone_with(path: Path) -> Iterator[sqlite3.Connection]:
    """Any other connection, even an idle one, would keep the file from shrinking or be held up."""
    if obstacle := SqliteFile(path, read_only=False).obstacle():
        raise StorageError(f"cannot write to {path}: {obstacle}")
    try:
        address = f"{path.as_uri()}?mode=rw"
        with closing(sqlite3.connect(address, 1.0, isolation_level=None, uri=True)) as connection:
            connection.executescript(
                "PRAGMA locking_mode = EXCLUSIVE; PRAGMA synchronous = FULL; BEGIN EXCLUSIVE; END"
            )
            yield connection
    except sqlite3.Error as error:
        if error.sqlite_errorname.startswith("SQLITE_BUSY"):
            raise _in_use(path) from None
        raise StorageError(f"cannot use the database {path}: {first_line(error)}") from None


def _rewrite_table(database: Database, table: str) -> None:
    """As VACUUM FULL, which cannot run in a transaction, and only warns whoever may not do it."""
    try:
        with database.connect(writing=True) as connection:
            connection.exec_driver_sql(f"SET LOCAL lock_timeout = '{_LOCK_SECONDS}s'")
            connection.exec_driver_sql(f"CLUSTER {table} USING {table}_pk")
            connection.exec_driver_sql(f"ALTER TABLE {table} SET WITHOUT CLUSTER")
    except DBAPIError as error:
        state, reason = getattr(error.orig, "sqlstate", None), first_line(error.orig or error)
        if state in ("55P03", "40P01"):
            raise _in_use(database.location) from None
        advice = {
            "53100": "It takes room for a copy of that table. Free some and repeat the command.",
            "42501": "Have the owner of the tables repeat the command.",
        }.get(state or "", "Repeat the command.")
        raise StorageError(
            f"cannot rewrite {table} in {database.location} ({reason}). "
            f"What was stored is intact. {advice}"
        ) from None


def _in_use(location: object) -> StorageError:
    return StorageError(
        f"another command or program is using {location}. Repeat this once it has ended."
    )
