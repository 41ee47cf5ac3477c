"""Open a database of the right format; create and upgrade the schema."""

import logging
import os
from contextlib import closing, nullcontext
from functools import partial
from pathlib import Path
from typing import Literal

from sqlalchemy import Connection, column, inspect, select, table

from tracker.errors import StorageError
from tracker.locations import Location
from tracker.storage.backups import backed_up, backup_name
from tracker.storage.database import Database, lock_catalog
from tracker.storage.models import REVISION, VERSION_TABLE
from tracker.storage.stand_ins import stand_in_for_upgrades
from tracker.table import command, command_line

_PACKAGE = Path(__file__).resolve().parent.parent
MIGRATIONS = next(
    folder
    for folder in (_PACKAGE / "_migrations", _PACKAGE.parent / "migrations")
    if folder.is_dir()
)

log = logging.getLogger(__name__)


def open_database(location: Location, mode: Literal["read", "write", "create"]) -> Database:
    """Only `create` makes a database. An older SQLite file is upgraded, or else read as it is."""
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
            _catch_up(database, revision, is_reading=mode == "read")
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
    backup = location.path and backup_name(location.path, str(revision))
    with closing(Database(location)) as database:
        try:
            old = database.write(partial(_upgrade, location=location, backup=backup))
        except StorageError as error:
            # Or else each command would leave another.
            if backup and os.path.lexists(backup) and revision_at(location) == revision:
                backup.unlink()
            raise StorageError(
                f"{location} has format {revision}, and was not upgraded to {REVISION}: {error}"
            ) from None
    return old, None if old == REVISION else backup


def migrate(connection: Connection) -> None:
    """Apply the missing revisions inside the caller's transaction."""
    _lock_schema(connection)
    _apply_revisions(connection)


def upgrade_command(location: Location) -> str:
    """A program's own database is not the one that the command line would find."""
    return command(*(() if command_line.get() else ("--db", str(location))), "db", "upgrade")


def _catch_up(database: Database, revision: str, *, is_reading: bool) -> None:
    location = database.location
    if not location.path:
        raise StorageError(
            f"{location} has format {revision}, and this release uses {REVISION}. Run "
            f"{upgrade_command(location)}, after which everyone who shares it needs this release."
        )
    # Root may write anything, but a file that is marked read-only is meant to stay as it is.
    is_marked = any(not p.stat().st_mode & 0o222 for p in (location.path, location.path.parent))
    if not (is_reading and (database.is_guest or is_marked)):
        database.close()  # Connections in one process share an index, even a read-only one.
        try:
            if backup := upgrade(location)[1]:
                log.warning(
                    f"{location} was upgraded from format {revision} to {REVISION}, which earlier "
                    f"releases cannot open. The backup is {backup}"
                )
            return
        except StorageError as error:
            if not is_reading:
                raise
            log.warning(f"Reading the database as it is. {error}")
    database.stand_in = stand_in_for_upgrades(MIGRATIONS, partial(_known_revision, location))


def _upgrade(connection: Connection, location: Location, backup: Path | None) -> str:
    """One lock spans the backup and the change, so whoever waited for it finds nothing to do."""
    _lock_schema(connection)
    if (revision := _known_revision(location, connection)) != REVISION:
        # A file that refuses writes may still grant the lock. Learn that before copying it.
        connection.exec_driver_sql(f"UPDATE {VERSION_TABLE} SET version_num = version_num")
        with backed_up(location.path, backup) if location.path and backup else nullcontext():
            _apply_revisions(connection)
    return revision


def _known_revision(location: Location, connection: Connection) -> str:
    if (revision := stored_revision(connection)) is None:
        raise _no_database(location)
    refuse_newer(location, revision)
    return revision


def _lock_schema(connection: Connection) -> None:
    lock_catalog(connection)
    if connection.dialect.name == "sqlite":
        # Rebuilding a table drops it, which would cascade. The setting is fixed in a transaction.
        for statement in ("COMMIT", "PRAGMA foreign_keys = OFF", "BEGIN IMMEDIATE"):
            connection.exec_driver_sql(statement)


def _apply_revisions(connection: Connection) -> None:
    import alembic.command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    alembic.command.upgrade(config, "head")


def _create(database: Database) -> str | None:
    def use_write_ahead_log(connection: Connection) -> None:
        connection.exec_driver_sql("COMMIT")
        connection.exec_driver_sql("PRAGMA journal_mode = WAL")

    if database.location.path:
        database.read(use_write_ahead_log)
    database.write(migrate)
    database.close()  # The next connection has its foreign keys on again.
    return database.read(stored_revision)


def _no_database(location: Location) -> StorageError:
    return StorageError(
        f"there is no tracker database at {location}. "
        "Start one with `tracker run quick`, or name another with --db."
    )
