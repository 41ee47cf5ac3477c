"""The process that mirrors a study while it runs."""

import gc
from contextlib import suppress
from functools import partial
from queue import Empty

from tracker.children import Parent
from tracker.errors import InputError, StorageError
from tracker.locations import Location
from tracker.mirror.client import explained
from tracker.mirror.following import POLL_SECONDS, RETRY_SECONDS, Following
from tracker.mirror.ledger import studies_with_live_copies
from tracker.mirror.store import UnusableStore
from tracker.mirror.summary import publish
from tracker.mirror.sync import Mirror
from tracker.storage.database import Database
from tracker.storage.schema import open_database


def main() -> None:
    """Sends `ready` once MLflow is imported, and at the end `done`, a warning or the error."""
    gc.set_threshold(50_000)  # MLflow makes hundreds of objects for each run.
    parent = Parent()
    database_location, location, study = parent.messages.get()
    database = open_database(database_location, "write")
    mirror = Mirror(database, location)
    if location.is_http:
        _ = mirror.client
    parent.send("ready")
    following = Following(mirror, database, study)
    audit, finishing = True, False
    while True:
        pause = POLL_SECONDS
        try:
            with explained(location):
                if audit:
                    # Asking a server for each run's artifacts would hold up a study's end.
                    mirror.sync(study, artifacts=not location.is_http)
                    _stop_abandoned(mirror, database, location, study)
                    audit = False
                if finishing:
                    mirror.sync(study, audit=False)
                    warning = publish(mirror, database, study)
                    parent.send(Warning(warning) if warning else "done")
                    return
                following.step()
        except (StorageError, InputError) as error:
            if finishing or isinstance(error, UnusableStore):
                parent.send(error)
                return
            audit, pause = True, RETRY_SECONDS
        with suppress(Empty):
            finishing = parent.messages.get(timeout=pause) == "finish"


def _stop_abandoned(mirror: Mirror, database: Database, location: Location, study: str) -> None:
    """A killed command may have left copies RUNNING in other studies."""
    for other in database.read(partial(studies_with_live_copies, target=location.identity)):
        if other != study:
            mirror.sync(other, audit=False, quick=True)
            publish(mirror, database, other, files=False)


if __name__ == "__main__":
    main()
