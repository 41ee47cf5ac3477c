"""Keep up with a database that others write to, at a small share of one core."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from tracker.errors import InputError, StorageError
from tracker.locations import Location
from tracker.mirror.client import explained
from tracker.mirror.summary import publish
from tracker.mirror.sync import Mirror
from tracker.storage.database import Database
from tracker.storage.selection import study_names

POLL_SECONDS = 0.5
RETRY_SECONDS = 10.0
_REST_PER_WORK = 60

log = logging.getLogger(__name__)


class _Pace:
    """Lets a task rest for many times the processor time that it took, within limits."""

    def __init__(self, least: float, most: float) -> None:
        self._least, self._most, self._due = least, most, time.monotonic() + least

    @property
    def is_due(self) -> bool:
        return time.monotonic() >= self._due

    @contextmanager
    def timed(self) -> Iterator[None]:
        start = time.process_time()
        yield
        rest = _REST_PER_WORK * (time.process_time() - start)
        self._due = time.monotonic() + min(self._most, max(self._least, rest))


class Following:
    """One study. Its runs are mirrored within seconds, and its overview soon after."""

    def __init__(self, mirror: Mirror, database: Database, study: str) -> None:
        self._mirror, self._database, self._study = mirror, database, study
        self._runs, self._overview = _Pace(0, 2), _Pace(3, 30)
        self._shown: list[tuple[str, str]] | None = None
        self._is_summarised = False

    def step(self, *, summarise: bool = False) -> None:
        """To `summarise` is slow, so that waits until the study has come to rest."""
        if self._runs.is_due:
            with self._runs.timed():
                self._mirror.sync(self._study, audit=False, quick=True)
        if not self._overview.is_due:
            return
        with self._overview.timed():
            entries = self._mirror.entries(self._study)
            state = [(e.uid, e.edition if e.has_ended else e.status) for e in entries]
            if has_changed := bool(state or self._shown) and state != self._shown:
                self._mirror.sync(self._study, audit=False)
                publish(self._mirror, self._database, self._study, files=False)
                self._shown, self._is_summarised = state, False
        is_at_rest = not has_changed and all(entry.status != "running" for entry in entries)
        if summarise and entries and is_at_rest and not self._is_summarised:
            if warning := publish(self._mirror, self._database, self._study):
                log.warning(warning)
            self._is_summarised = True


def follow(
    mirror: Mirror,
    database: Database,
    location: Location,
    only: str | None,
    goes_on: Callable[[], bool],
) -> None:
    """Follow one study, or all, including those that are yet to come. Outlasts any outage."""
    followed: dict[str, Following] = {}
    complaint, retry_at = "", 0.0
    while goes_on():
        time.sleep(POLL_SECONDS)
        if time.monotonic() < retry_at:
            continue
        try:
            with explained(location):
                for study in database.read(study_names):
                    if only in (None, study):
                        following = followed.setdefault(study, Following(mirror, database, study))
                        with suppress(InputError):  # The study was deleted meanwhile.
                            following.step(summarise=True)
            complaint = ""
        except StorageError as error:
            if complaint != str(error):
                log.warning(f"MLflow is falling behind the database: {error}")
            complaint, retry_at = str(error), time.monotonic() + RETRY_SECONDS
