"""Mirror in another process, so that MLflow can neither slow a study nor crash it."""

import logging
import shlex
import threading
import time
from contextlib import suppress
from functools import partial

from tracker.children import Child, ChildLost
from tracker.errors import InputError
from tracker.locations import Location, database_location, mlflow_location
from tracker.mirror.ledger import count_pending
from tracker.mirror.store import UnusableStore
from tracker.progress import progress
from tracker.storage.database import Database
from tracker.table import counted

# After the last run, a server is waited for only while it keeps up a brisk pace.
_SERVER_WINDOW_SECONDS, _SERVER_RUNS_PER_WINDOW, _SERVER_MOST_SECONDS = 6.0, 6, 60.0
_SUMMARY_SECONDS = 30.0
_STALL_SECONDS = 90.0

log = logging.getLogger(__name__)


class BackgroundMirror:
    def __init__(self, database: Database, location: Location, study: str) -> None:
        self._database, self._location = database, location
        self._count = partial(
            database.read, partial(count_pending, target=location.identity, study=study)
        )
        self._ready, self._ended = threading.Event(), threading.Event()
        self._report: str | Exception = "it is not answering fast enough"
        self._child: Child | None = None
        if location.fault:
            self._report = UnusableStore(location.fault)
            return
        self._child = Child("tracker.mirror.follower", quiet=True)
        with suppress(ChildLost):
            self._child.send((database.location, location, study))
        threading.Thread(target=self._listen, args=[self._child], daemon=True).start()

    def finish(self) -> int:
        """Let the mirror catch up if it does so soon. Returns how many runs it still lacks."""
        if self._child:
            with suppress(ChildLost):
                self._child.send("finish")
            self._ready.wait(_STALL_SECONDS)
            self._wait()
        report = self._report
        self.close()
        pending = self._count()
        lacking = f"{counted(pending, 'run')} still to be mirrored" if pending else "Not checked"
        if isinstance(report, UnusableStore):
            log.warning(f"MLflow: {lacking}: {report}\nThen repeat the command to catch up.")
        elif isinstance(report, Warning):
            log.warning(str(report))
        elif report != "done":
            command = _sync_command(self._database.location, self._location)
            log.warning(f"MLflow: {lacking}: {str(report).rstrip('.')}. Catch up with `{command}`.")
        return pending

    def close(self) -> None:
        if self._child:
            self._child.kill()

    def _listen(self, child: Child) -> None:
        try:
            while (message := child.receive()) == "ready":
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


def _sync_command(database: Location, mirror: Location) -> str:
    """With the options that name these two, unless they are the defaults."""
    options = ["--db", str(database)]
    with suppress(InputError):
        if database == database_location(None):
            options = []
    if mirror != mlflow_location(None, database):
        options += ["--mlflow", str(mirror)]
    return shlex.join(["tracker", *options, "mlflow", "sync"])
