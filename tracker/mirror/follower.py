"""The process that mirrors a study while it runs."""

from contextlib import suppress
from queue import Empty

from tracker.children import Parent
from tracker.errors import InputError, StorageError
from tracker.mirror.client import explained
from tracker.mirror.store import UnusableStore
from tracker.mirror.sync import Mirror
from tracker.storage.database import Database
from tracker.storage.schema import open_database

_POLL_SECONDS, _RETRY_SECONDS = 0.5, 10.0


def main() -> None:
    """Sends `ready` once MLflow is imported, and at the end `done` or the error."""
    parent = Parent()
    database_location, location, study = parent.messages.get()
    database = open_database(database_location, "write")
    mirror = Mirror(database, location)
    if location.is_http:
        _ = mirror.client
    parent.send("ready")
    audit, finishing = True, False
    while True:
        pause = _POLL_SECONDS
        try:
            with explained(location):
                # Asking a server for each run's artifacts would hold up a study's end.
                mirror.sync(study, audit=audit, artifacts=not location.is_http)
                audit = False
                if finishing:
                    _finish(mirror, database, study, parent)
                    return
        except (StorageError, InputError) as error:
            if finishing or isinstance(error, UnusableStore):
                parent.send(error)
                return
            audit, pause = True, _RETRY_SECONDS
        with suppress(Empty):
            finishing = parent.messages.get(timeout=pause) == "finish"


def _finish(mirror: Mirror, database: Database, study: str, parent: Parent) -> None:
    from tracker.mirror.summary import publish_summary

    publish_summary(mirror, database, study)
    parent.send("done")


if __name__ == "__main__":
    main()
