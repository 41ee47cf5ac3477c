"""Open a database of the right format; create and upgrade the schema."""

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Literal

from sqlalchemy import Connection, column, inspect, select, table

from tracker.errors import StorageError
from tracker.locations import Location
from tracker.results import now
from tracker.storage.database import Database, lock_catalog
from tracker.storage.models import REVISION, VERSION_TABLE

_PACKAGE = Path(__file__).resolve().parent.parent
MIGRATIONS = next(
    folder
    for folder in (_PACKAGE / "_migrations", _PACKAGE.parent / "migrations")
    if folder.is_dir()
)


def open_database(location: Location, mode: Literal["read", "write", "create"]) -> Database:
    """Only `create` makes a database. No mode upgrades one."""
    if location.path and not location.path.exists():
        if mode != "create":
            raise _no_database(location)
        if not location.path.parent.is_dir():
            raise StorageError(f"cannot create {location}: its folder does not exist.")
    database = Database(location, read_only=mode == "read")
    try:
        revision = database.read(stored_revision)
        if revision is None and mode == "create":
            revision = _create(database)
        if revision is None:
            raise _no_database(location)
        if revision != REVISION:
            refuse_newer(location, revision)
            raise StorageError(
                f"{location} has format {revision}, and this release uses {REVISION}. "
                "Run `tracker db upgrade`."
            )
    except BaseException:
        database.close()
        raise
    return database


def open_if_present(location: Location) -> Database | None:
    """Open for reading, unless there is no tracker database yet."""
    return None if revision_at(location) is None else open_database(location, "read")


def revision_at(location: Location) -> str | None:
    if location.path and not location.path.exists():
        return None
    with closing(Database(location, read_only=True)) as database:
        return database.read(stored_revision)


def stored_revision(connection: Connection) -> str | None:
    if not inspect(connection).has_table(VERSION_TABLE):
        return None
    return connection.scalar(select(table(VERSION_TABLE, column("version_num"))))


def is_known(revision: str) -> bool:
    return any(path.name.startswith(f"{revision}_") for path in (MIGRATIONS / "versions").iterdir())


def refuse_newer(location: Location, revision: str) -> None:
    if not is_known(revision):
        raise StorageError(
            f"{location} has format {revision}, from a newer release; this one reads up to "
            f"{REVISION}. Install a newer truss-tracker. The database was not changed."
        )


def upgrade(location: Location) -> tuple[str | None, Path | None]:
    """Bring a database to this release's format. Returns its old format and any backup."""
    revision = revision_at(location)
    if revision is None:
        open_database(location, "create").close()
    if revision in (None, REVISION):
        return revision, None
    refuse_newer(location, str(revision))
    with closing(Database(location)) as database:
        database.write(lock_catalog)  # Whoever may not write learns it before a backup is made.
        backup = _back_up(location.path, str(revision)) if location.path else None
        database.write(migrate)
    return revision, backup


def migrate(connection: Connection) -> None:
    """Apply the missing revisions inside the caller's transaction."""
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    lock_catalog(connection)
    if connection.dialect.name == "sqlite":
        # Rebuilding a table drops it, which would cascade. The setting is fixed in a transaction.
        for statement in ("COMMIT", "PRAGMA foreign_keys = OFF", "BEGIN IMMEDIATE"):
            connection.exec_driver_sql(statement)
    command.upgrade(config, "head")


def _create(database: Database) -> str | None:
    def use_write_ahead_log(connection: Connection) -> None:
        connection.exec_driver_sql("COMMIT")
        connection.exec_driver_sql("PRAGMA journal_mode = WAL")

    if database.location.path:
        database.read(use_write_ahead_log)
    database.write(migrate)
    database.close()  # The next connection has its foreign keys on again.
    return database.read(stored_revision)


def _back_up(path: Path, revision: str) -> Path:
    backup = path.with_name(f"{path.name}.{revision}.{now():%Y%m%dT%H%M%S%f}.backup")
    try:
        with closing(sqlite3.connect(path)) as source, closing(sqlite3.connect(backup)) as target:
            source.backup(target)
    except sqlite3.Error as error:
        backup.unlink(missing_ok=True)
        raise StorageError(f"cannot back up {path}: {error}. It was not upgraded.") from None
    return backup


def _no_database(location: Location) -> StorageError:
    return StorageError(
        f"there is no tracker database at {location}. "
        "Start one with `tracker run quick`, or name another with --db."
    )
