"""The lock that lets one process at a time work on a database's mirror."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from filelock import FileLock
from sqlalchemy import func, select, text
from sqlalchemy.exc import DBAPIError

from tracker.storage.database import Database, lock_number

_RETRY_SECONDS = 0.2
_NO_TIME_LIMIT = text(
    "SELECT set_config(name, '0', true) FROM pg_settings "
    "WHERE name IN ('idle_in_transaction_session_timeout', 'transaction_timeout')"
)


@contextmanager
def one_at_a_time(database: Database) -> Iterator[None]:
    """Hold this database's mirror lock, which a killed process gives up at once."""
    if database.location.path:
        with FileLock(f"{database.location.path}.mirror-lock"):
            yield
        return
    # The lock is a transaction's, since behind a pooler a session outlives its client.
    attempt = select(func.pg_try_advisory_xact_lock(lock_number("mirror")))
    with database.engine.connect() as connection:
        connection.execution_options(isolation_level="READ COMMITTED")
        # Waiting inside a transaction could take the pooled connection that the holder needs.
        while not connection.scalar(attempt):
            connection.rollback()
            time.sleep(_RETRY_SECONDS)
        connection.execute(_NO_TIME_LIMIT)
        try:
            yield
        finally:
            with suppress(DBAPIError):  # A lost connection holds no lock.
                connection.rollback()
