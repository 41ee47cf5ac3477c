"""Look at a store before MLflow opens it, since MLflow converts an older one without asking."""

import shlex
import sys
from contextlib import closing
from functools import cache
from importlib import import_module
from pathlib import Path

from sqlalchemy import URL, Connection, column, inspect, make_url, select, table

from tracker.errors import StorageError
from tracker.locations import Location, redact
from tracker.mirror.library import import_mlflow
from tracker.storage.database import Database

_ELSEWHERE = "Mirror to a new file instead, as with `--mlflow mirror.db`"
_BEFORE_REVISIONS = ""


class UnusableStore(StorageError):
    """Trying again will not help. The message says what will."""


def tracking_uri(location: Location) -> str:
    if not location.path:
        return location.url
    uri = str(URL.create("sqlite", database=str(location.path)))
    if make_url(uri).database != str(location.path):  # Only SQLAlchemy 2.1 can quote a `?`.
        raise UnusableStore(
            f"the installed MLflow cannot open {location}, since its path has a question mark. "
            "Name a file in another folder with --mlflow."
        )
    return uri


def check_store(location: Location) -> bool:
    """Whether a store is there yet. Refuses one that this MLflow would convert or cannot read."""
    if location.fault:
        raise UnusableStore(location.fault)
    if location.is_http:
        return True
    if location.folder:
        _require_folder_support(location)
        return location.folder.exists()
    if location.path and not location.path.exists():
        return False
    # This also fails at once where MLflow would retry an unreachable database for minutes.
    with closing(Database(location, read_only=True)) as store:
        revision = store.read(_stored_revision)
    if revision is not None:
        _require_current(location, revision)
    return revision is not None


def _stored_revision(connection: Connection) -> str | None:
    def first(name: str, field: str) -> object:
        query = select(table(name, column(field))).limit(1)
        return connection.scalar(query) if inspect(connection).has_table(name) else None

    if revision := first("alembic_version", "version_num"):
        return str(revision)
    # Empty tables without a revision are what a killed start leaves, and MLflow completes them.
    return None if first("experiments", "name") is None else _BEFORE_REVISIONS


@cache
def _known_revisions() -> list[str]:
    """Of the installed MLflow, the newest first."""
    from alembic.script import ScriptDirectory

    scripts = ScriptDirectory(str(Path(import_mlflow().__file__).parent / "store/db_migrations"))
    return [*(script.revision for script in scripts.walk_revisions()), _BEFORE_REVISIONS]


def _require_current(location: Location, revision: str) -> None:
    current, *older = _known_revisions()
    version = import_mlflow().__version__
    if revision in older:
        uri = redact(tracking_uri(location))
        upgrade = shlex.join([sys.executable, "-m", "mlflow", "db", "upgrade", uri])
        raise UnusableStore(
            f"{location} is from an older MLflow than the installed {version}, and was left as it "
            f"is. {_ELSEWHERE}. Or, if no older MLflow needs to read it again, back it up and "
            f"convert it with `{upgrade}`."
        )
    if revision != current:
        raise UnusableStore(
            f"{location} is from a newer MLflow than the installed {version}, or from another "
            f"program, and was left as it is. {_ELSEWHERE}, or install the MLflow that made it."
        )


def require_database_support() -> None:
    """Some MLflows, such as 3.7, let pip install a SQLAlchemy that they cannot use."""
    version = import_mlflow().__version__
    try:
        import_module("mlflow.store.db.utils")
    except ImportError as error:
        if not (error.name or "").startswith("sqlalchemy"):
            raise
        raise UnusableStore(
            f"MLflow {version} cannot use the installed SQLAlchemy. Install a newer MLflow, or "
            "run `pip install 'sqlalchemy<2.1'`."
        ) from None


def _require_folder_support(location: Location) -> None:
    mlflow = import_mlflow()
    allowed = getattr(mlflow.environment_variables, "MLFLOW_ALLOW_FILE_STORE", None)
    if allowed is not None and not allowed.get():
        raise UnusableStore(
            f"{location.folder} is read as a folder of runs, which MLflow {mlflow.__version__} "
            f"uses only on request. {_ELSEWHERE}, or set MLFLOW_ALLOW_FILE_STORE=true."
        )
