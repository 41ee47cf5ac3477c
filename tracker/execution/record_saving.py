"""Save a recording while it goes on, each time only what it has gained."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from sqlalchemy import Connection, delete

from tracker.errors import StorageError
from tracker.execution.live.growth import Growth
from tracker.indicators.curves import score_at, scored_generations
from tracker.results import Outcome, Scores, Update, Yardstick
from tracker.storage.database import Database
from tracker.storage.leases import Owner
from tracker.storage.models import CurvePoint, Score
from tracker.storage.partial_runs import store_update
from tracker.storage.writer import store_scores

log = logging.getLogger(__name__)


class Gain(NamedTuple):
    update: Update
    scores: Scores | None
    """Unlike a computed run, a recording has final values before it ends."""
    replaces_curves: bool

    def store(self, connection: Connection, run: int, yardstick: int | None) -> None:
        store_update(connection, run, self.update, None)
        if self.scores and yardstick is not None:
            for model in (Score, CurvePoint) if self.replaces_curves else (Score,):
                connection.execute(delete(model).filter_by(run_id=run))
            store_scores(connection, run, yardstick, self.scores)


class Gains:
    """Each gain must be stored before the next is taken. The first replaces what the run has."""

    def __init__(self, yardstick: Yardstick | None) -> None:
        self._yardstick, self._growth = yardstick, Growth(None, 0)

    @property
    def generations(self) -> int:
        """Those that were taken."""
        return self._growth.generations

    def take(self, unscored: Outcome) -> Gain:
        record = unscored.record
        assert record
        generations = len(record.history.evaluations)
        update = self._growth.update(unscored, record, generations)
        if self._yardstick is None:
            return Gain(update, None, False)
        wanted = scored_generations(generations - 1, self._yardstick)
        # Beyond three objectives a curve has a few points, which move as the run grows.
        is_sparse = len(wanted) < generations
        wanted = wanted if is_sparse else wanted[update.first_generation :]
        return Gain(update, score_at(record.points, wanted, self._yardstick), is_sparse)


class Saver(NamedTuple):
    database: Database
    owner: Owner
    run: int
    yardstick: Yardstick | None
    yardstick_id: int | None

    def keep_saving(
        self, beyond: Callable[[int], Outcome | None], stop: threading.Event, pause: float
    ) -> None:
        """Renew the lease, and save what is recorded, so that even a SIGKILL loses little.

        `beyond` gives all that is recorded, if that is more than so many generations.
        """
        gains, due = Gains(self.yardstick), 0.0
        while not stop.wait(pause):
            # A failure here shows at the final write, in the user's own thread.
            with suppress(StorageError):
                is_ours, start = self.database.write(self._save), time.monotonic()
                if is_ours and start >= due and (outcome := beyond(gains.generations)):
                    # After a save that fails, the next one starts from the beginning.
                    taken, gains = gains, Gains(self.yardstick)
                    is_ours = self.database.write(partial(self._save, gain=taken.take(outcome)))
                    # Saving takes a twentieth of the time.
                    gains, due = taken, start + 20 * (time.monotonic() - start)
                if not is_ours:
                    log.warning(
                        f"Run {self.run} was taken over or deleted while this process was "
                        "suspended or cut off. This recording is no longer being saved."
                    )
                    return

    def _save(self, connection: Connection, gain: Gain | None = None) -> bool:
        is_ours = bool(self.owner.renew(connection, [self.run]))
        if is_ours and gain:
            gain.store(connection, self.run, self.yardstick_id)
        return is_ours
