"""An MLflow client that fails fast, phones nobody and survives being killed."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock
from sqlalchemy import URL, func, select

from tracker.errors import InputError, StorageError
from tracker.locations import Location
from tracker.storage.database import Database, first_line, lock_number

ENVIRONMENT = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    # A resent request could make a run twice. Syncing again is the safe way to retry.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "20",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_LOGGING_LEVEL": "CRITICAL",
}


def tracking_uri(location: Location) -> str:
    return str(URL.create("sqlite", database=str(location.path))) if location.path else location.url


def connect(location: Location) -> Any:
    for name, value in ENVIRONMENT.items():
        os.environ.setdefault(name, value)
    import mlflow

    logging.getLogger("alembic").setLevel(logging.WARNING)
    if location.path and not location.path.exists():
        _create_store(location.path)
    elif not location.is_http:
        # MLflow itself would retry an unreachable database for minutes.
        probe = Database(location, read_only=True)
        probe.rows(select(1))
        probe.close()
    return mlflow.MlflowClient(tracking_uri(location))


def _create_store(path: Path) -> None:
    """Build it aside and rename it: a half-made MLflow schema never opens again."""
    import mlflow

    if not path.parent.is_dir():
        raise StorageError(f"cannot create {path}: its folder does not exist.")
    draft = path.with_name(f"{path.name}.new")
    with FileLock(f"{path}.lock"):
        if not path.exists():
            for leftover in (draft, Path(f"{draft}-journal")):
                leftover.unlink(missing_ok=True)
            mlflow.MlflowClient(
                tracking_uri(Location.of_file(draft))
            )._tracking_client.store.engine.dispose()
            draft.replace(path)


@contextmanager
def explained(location: Location) -> Iterator[None]:
    """Turn the many errors of MLflow, its HTTP client and its drivers into one."""
    try:
        yield
    except (InputError, StorageError):
        raise
    except Exception as error:
        cause: BaseException = error
        while location.is_http and cause.__context__:
            cause = cause.__context__
        raise StorageError(f"cannot use MLflow at {location}: {first_line(cause)[:300]}") from None


@contextmanager
def one_at_a_time(database: Database) -> Iterator[None]:
    """Hold this database's mirror lock, which a killed process gives up at once."""
    if database.location.path:
        with FileLock(f"{database.location.path}.mirror-lock"):
            yield
        return
    with database.engine.connect() as connection:
        connection.detach()
        connection.execute(select(func.pg_advisory_lock(lock_number("mirror"))))
        connection.commit()
        yield
