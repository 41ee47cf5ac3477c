"""Transactions that wait out other writers and outages, and fail with a clear message."""

import hashlib
import logging
import sqlite3
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from sqlalchemy import Connection, Engine, Executable, create_engine, func, select
from sqlalchemy.exc import ArgumentError, DBAPIError

from tracker.errors import InputError, StorageError, missing_extra
from tracker.locations import Location, redact
from tracker.storage.sqlite_files import NO_ROOM_FOR_INDEX, FileChanged, SqliteFile

PATIENCE_SECONDS = 600
"""How long a transaction waits for a locked file or a lost server."""
UNTRANSLATABLE = "22P05"
"""The SQLSTATE of a character that the database's encoding lacks."""
# Connection, deadlock, shutdown, no free slot, lock timeout, idle in a transaction.
_PASSING_SQLSTATES = ("08", "40", "57P", "53300", "55P03", "25P03")
# Whatever the server or the role prefers. These last for one transaction, because behind a pooler
# the next may get another session, and someone else this one.
_POSTGRES_SETTINGS = """
    SELECT set_config('extra_float_digits', '3', true), set_config('TimeZone', 'UTC', true),
        set_config('DateStyle', 'ISO', true), set_config('IntervalStyle', 'postgres', true),
        CASE current_setting('synchronous_commit')
            WHEN 'off' THEN set_config('synchronous_commit', 'local', true) END
"""

Result = TypeVar("Result")
log = logging.getLogger(__name__)


class Database:
    """A SQLite file or Postgres database. `tracker.storage.schema.open_database` makes these."""

    def __init__(self, location: Location, *, read_only: bool = False) -> None:
        self.location = location
        self._file = SqliteFile(location.path, read_only=read_only) if location.path else None
        self.engine = self._file.engine() if self._file else _postgres_engine(location)
        self._was_reachable = False
        self.stand_in: Callable[[Connection], None] | None = None
        """Begins each reading of a SQLite file that stays in an older format."""

    @property
    def is_guest(self) -> bool:
        """Whether the file is one to leave exactly as it is."""
        return bool(self._file and self._file.is_guest)

    def close(self) -> None:
        self.engine.dispose()

    def read(self, work: Callable[[Connection], Result]) -> Result:
        """Call `work` on one consistent snapshot."""
        return self._transact(work, writing=False)

    def write(self, work: Callable[[Connection], Result]) -> Result:
        """Commit all of `work` or none. It may be called again, even after it took effect."""
        return self._transact(work, writing=True)

    def rows(self, query: Executable) -> Sequence[Any]:
        return self.read(lambda connection: connection.execute(query).all())

    @contextmanager
    def connect(self, *, writing: bool) -> Iterator[Connection]:
        """One attempt at a transaction."""
        with self.engine.connect() as connection:
            self._was_reachable = True
            if self._file:
                with self._file.watched(connection.connection.driver_connection):
                    # Taking the write lock at once avoids the upgrade that SQLite cannot wait for.
                    connection.exec_driver_sql("BEGIN IMMEDIATE" if writing else "BEGIN")
                    if self.stand_in:
                        self.stand_in(connection)
                    yield connection
            else:
                if not writing:
                    connection.execution_options(
                        isolation_level="REPEATABLE READ", postgresql_readonly=True
                    )
                connection.exec_driver_sql(_POSTGRES_SETTINGS)
                yield connection
            if writing:
                connection.commit()

    def _transact(self, work: Callable[[Connection], Result], *, writing: bool) -> Result:
        start, warned = time.monotonic(), False
        while True:
            try:
                with self.connect(writing=writing) as connection:
                    return work(connection)
            except Exception as error:
                cause = error.orig if isinstance(error, DBAPIError) else error
                if cause is None or not _is_from_driver(cause):
                    raise
                waited = time.monotonic() - start
                if waited > PATIENCE_SECONDS or not self._will_pass(cause):
                    raise self._explain(cause) from None
                if waited > 5 and not warned:
                    warned = True
                    log.warning(f"Waiting for the database {self.location}: {first_line(cause)}")
            time.sleep(min(1.0, 0.02 + waited / 4))

    def _will_pass(self, error: BaseException) -> bool:
        if isinstance(error, FileChanged):
            return True
        if isinstance(error, sqlite3.Error):
            return _sqlite_code(error).startswith(("SQLITE_BUSY", "SQLITE_PROTOCOL"))
        if state := getattr(error, "sqlstate", None):
            return self._was_reachable and state.startswith(_PASSING_SQLSTATES)
        return self._was_reachable and type(error).__name__ == "OperationalError"

    def _explain(self, error: BaseException) -> StorageError:
        code, reason = getattr(error, "sqlstate", None) or _sqlite_code(error), first_line(error)
        if code == "SQLITE_NOTADB":
            return StorageError(f"{self.location} is not a SQLite database.")
        if code in ("SQLITE_FULL", "53100", "SQLITE_IOERR_WRITE", *NO_ROOM_FOR_INDEX):
            return StorageError(
                f"cannot write to {self.location}: the disk is full or refuses writes ({reason}). "
                "What was stored is intact. Free some space and repeat the command."
            )
        if code == UNTRANSLATABLE:
            return StorageError(
                f"the encoding of {self.location} lacks a character in a name or other text "
                f"({reason}). Leave it out, or use a database made with ENCODING 'UTF8'."
            )
        refused = code.startswith("SQLITE_READONLY")
        if refused and self._file and (obstacle := self._file.obstacle()):
            return StorageError(f"cannot write to {self.location}: {obstacle}")
        verb = "use" if self._was_reachable else "open" if self.location.path else "connect to"
        return StorageError(f"cannot {verb} the database {self.location}: {reason}")


def _is_from_driver(error: BaseException) -> bool:
    return isinstance(error, sqlite3.Error) or type(error).__module__.split(".")[0] == "psycopg"


def first_line(error: BaseException) -> str:
    return redact(str(error).strip().partition("\n")[0]) or type(error).__name__


def lock_number(name: str) -> int:
    """The key of a Postgres advisory lock."""
    return int.from_bytes(hashlib.sha256(f"tracker {name}".encode()).digest()[:8], signed=True)


def lock_catalog(connection: Connection) -> None:
    """Queue up behind other look-then-insert transactions. On SQLite every writer does."""
    if connection.dialect.name == "postgresql":
        connection.execute(select(func.pg_advisory_xact_lock(lock_number("catalog"))))


def _sqlite_code(error: BaseException) -> str:
    return str(getattr(error, "sqlite_errorname", ""))


def _postgres_engine(location: Location) -> Engine:
    defaults = {"connect_timeout": 10, "keepalives_idle": 30, "application_name": "truss-tracker"}
    arguments: dict[str, Any] = {
        key: value for key, value in defaults.items() if key not in location.url
    }
    # The server converts from its own encoding. A pooler may not keep prepared statements.
    arguments |= {"client_encoding": "utf8", "prepare_threshold": None}
    try:
        # After waiting for a lock, a writer must see what its last holder committed.
        return create_engine(location.url, connect_args=arguments, isolation_level="READ COMMITTED")
    except ImportError:
        raise missing_extra("Postgres", "postgres") from None
    except (ArgumentError, ValueError):
        raise InputError(f"{location} is not a well-formed Postgres URL.") from None
