"""An MLflow client that fails with one clear error and survives being killed."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock
from sqlalchemy import URL, CreateEnginePlugin, Engine, event
from sqlalchemy.dialects import plugins

from tracker.errors import InputError, StorageError
from tracker.locations import Location
from tracker.mirror.library import ENVIRONMENT, import_mlflow
from tracker.mirror.lock import one_at_a_time
from tracker.mirror.store import check_store, require_database_support, tracking_uri
from tracker.storage.database import first_line

__all__ = ["ENVIRONMENT", "connect", "explained", "one_at_a_time", "tracking_uri"]


class _Unprepared(CreateEnginePlugin):
    """A pooler such as PgBouncer loses prepared statements between transactions."""

    def update_url(self, url: URL) -> URL:
        return url

    def engine_created(self, engine: Engine) -> None:
        event.listen(engine, "connect", lambda link, _: setattr(link, "prepare_threshold", None))


plugins.register("tracker_unprepared", __name__, _Unprepared.__name__)


def connect(location: Location) -> Any:
    check_store(location)
    if not (location.is_http or location.folder):
        require_database_support()
    if location.path and not location.path.exists():
        _create_store(location.path)
    uri = tracking_uri(location)
    if uri.startswith("postgresql"):
        uri += f"{'&' if '?' in uri else '?'}plugin=tracker_unprepared"
    return _client(uri)


def _client(uri: str) -> Any:
    unused = Path("mlruns")  # MLflow 3.7 makes this for artifacts, which we put elsewhere.
    was_there = unused.exists()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # Some versions discourage a folder.
        client = import_mlflow().MlflowClient(uri)
    if not was_there:
        with suppress(OSError):
            unused.rmdir()
    return client


def _create_store(path: Path) -> None:
    """Build it aside and rename it: a half-made MLflow schema never opens again."""
    if not path.parent.is_dir():
        raise StorageError(f"cannot create {path}: its folder does not exist.")
    draft = path.with_name(f"{path.name}.new")
    with FileLock(f"{path}.lock"):
        if not path.exists():
            for leftover in (draft, Path(f"{draft}-journal")):
                leftover.unlink(missing_ok=True)
            _client(tracking_uri(Location.of_file(draft)))._tracking_client.store.engine.dispose()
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
