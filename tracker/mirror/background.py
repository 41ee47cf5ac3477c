"""Mirror in another process, so that MLflow can neither slow a study nor crash it."""

import logging
import threading
import time
from contextlib import suppress
from functools import partial

from tracker.children import Child, ChildLost
from tracker.locations import Location
from tracker.mirror.ledger import count_pending
from tracker.progress import progress
from tracker.storage.database import Database
from tracker.table import counted

# After the last run, a server is waited for only while it keeps up a brisk pace.
_SERVER_WINDOW_SECONDS, _SERVER_RUNS_PER_WINDOW, _SERVER_MOST_SECONDS = 6.0, 6, 60.0
_SUMMARY_SECONDS = 12.0
_STALL_SECONDS = 90.0

log = logging.getLogger(__name__)


class BackgroundMirror:
    def __init__(self, database: Database, location: Location, study: str) -> None:
        self._location = location
        self._count = partial(
            database.read, partial(count_pending, target=location.identity, study=study)
        )
        self._child = Child("tracker.mirror.follower", quiet=True)
        self._ready, self._ended = threading.Event(), threading.Event()
        self._report = "it is not answering fast enough"
        with suppress(ChildLost):
            self._child.send((database.location, location, study))
        threading.Thread(target=self._listen, daemon=True).start()

    def finish(self) -> int:
        """Let the mirror catch up if it does so soon. Returns how many runs it still lacks."""
        with suppress(ChildLost):
            self._child.send("finish")
        self._ready.wait(_STALL_SECONDS)
        self._wait()
        report = self._report
        self.close()
        pending = self._count()
        if report != "done":
            lacking = (
                f"{counted(pending, 'run')} still to be mirrored" if pending else "Not checked"
            )
            log.warning(
                f"MLflow: {lacking}: {report.rstrip('.')}. Catch up with `tracker mlflow sync`."
            )
        return pending

    def close(self) -> None:
        self._child.kill()

    def _listen(self) -> None:
        try:
            while (message := self._child.receive()) == "ready":
                self._ready.set()
            self._report = message
        except ChildLost as loss:
            self._report = f"its helper stopped ({loss})"
        self._ready.set()
        self._ended.set()

    def _wait(self) -> None:
        server = self._location.is_http
        pending = mark = self._count()
        start = marked_at = time.monotonic()
        with progress("Mirroring to MLflow", pending) as advance:
            while True:
                ended = self._ended.wait(0.3)
                before, pending, moment = pending, self._count(), time.monotonic()
                for _ in range(before - pending):
                    advance()
                if (
                    abs(mark - pending) >= (min(mark, _SERVER_RUNS_PER_WINDOW) if server else 1)
                    and mark != pending
                ):
                    mark, marked_at = pending, moment
                window = _SERVER_WINDOW_SECONDS if pending else _SUMMARY_SECONDS
                if ended or moment - marked_at > (window if server else _STALL_SECONDS):
                    return
                if server and moment - start > _SERVER_MOST_SECONDS:
                    return
