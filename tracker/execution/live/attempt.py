"""One attempt at a run, as other threads may see it: what it has so far, and what is new."""

import socket
import threading
from collections.abc import Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from typing import NamedTuple

from algorithms.core.record import Record
from algorithms.core.search import Search
from tracker.environment import versions
from tracker.execution.live.growth import Growth
from tracker.execution.live.journal import Journal
from tracker.execution.live.stopwatch import Stopwatch
from tracker.problems.base import Built
from tracker.results import Log, LoggedBatch, Outcome, Update, Yardstick, now
from tracker.usercode.chance import Chance


class _Pass(NamedTuple):
    """From generation 0. An attempt makes another if its log turns out to be useless."""

    search: Search
    built: Built
    journal: Journal
    growth: Growth
    overhead: float
    """The attempt's seconds before it."""


class Attempt:
    def __init__(self, yardstick: Yardstick | None = None) -> None:
        self._yardstick = yardstick
        self.stopwatch, self.started_at = Stopwatch(), now()
        self.remarks: dict[str, str] = {}
        self.thread = threading.get_ident()
        self._pass: _Pass | None = None
        self._booking, self._reporting = threading.RLock(), threading.RLock()
        self._replaces_log = False
        self.abandoned = threading.Event()
        """Once it is set, the run ends when it next evaluates."""

    def running(self) -> AbstractContextManager[None]:
        self.started_at = now()
        return self.stopwatch.running()

    def start_afresh(self) -> None:
        with self._reporting:
            self._pass, self._replaces_log, self.started_at = None, True, now()

    def watch(
        self, search: Search, built: Built, chance: Chance, log: Sequence[LoggedBatch]
    ) -> None:
        journal = Journal(built, chance, self.stopwatch, log, self.abandoned)
        search._watch(journal, self._booking)
        growth = Growth(self._yardstick, search.generations)
        overhead = self.stopwatch.seconds if log or self._replaces_log else 0.0
        with self._reporting:
            self._pass = _Pass(search, built, journal, growth, overhead)

    @property
    def share_done(self) -> float:
        own = self._pass
        return own.search._evaluations / own.search._budget if own else 0.0

    def facts(self) -> Outcome:
        """Its seconds are those of an uninterrupted run: a replayed call counts as it first did."""
        own, seconds = self._pass, self.stopwatch.seconds
        return Outcome(
            seconds=seconds + own.journal.replayed_seconds - own.overhead if own else seconds,
            started_at=self.started_at,
            host=socket.gethostname(),
            versions=versions(),
            remarks=dict(self.remarks),
        )

    def update(self) -> Update | None:
        """None if nothing is new. A replay has nothing new until it has caught up."""
        with self._reporting:
            if (own := self._pass) is None or own.journal.is_replaying:
                return None
            with self._booking:
                generations = own.search.generation
                record = own.search._record() if generations > own.growth.generations else None
            facts = replace(self.facts(), log=self._unsent_log(own))
            if record:
                return own.growth.update(facts, own.built.as_stored(record), generations)
            return Update(facts) if facts.log else None

    def failure(self, error: str) -> Outcome:
        """With all that was evaluated, unless an earlier attempt has stored more."""
        with self._reporting:
            failed = replace(self.facts(), error=error)
            if (own := self._pass) is None or own.journal.is_replaying:
                return failed
            failed = replace(failed, log=self._unsent_log(own))
            # Whatever went wrong may go wrong here too, and must not hide the first error.
            with suppress(Exception), self._booking:
                if own.search._evaluations:
                    record: Record = own.built.as_stored(own.search._record())
                    failed = replace(failed, record=record)
                    curves = own.growth.curves(record.points, 0, len(record.history.evaluations))
                    failed = replace(failed, scores=curves)
            return failed

    def _unsent_log(self, own: _Pass) -> Log | None:
        log = Log(own.journal.unsent(), self._replaces_log)
        self._replaces_log = False
        return log if log.batches or log.replaces else None
