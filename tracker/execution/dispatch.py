"""Keep a pool busy with claimed runs, and store each update and outcome as it arrives."""

import logging
import time
import uuid
from collections import Counter, deque
from collections.abc import Callable, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from tracker.execution.flights import Flight, store_updates
from tracker.execution.job import Job
from tracker.execution.pools import LivePool, Pool
from tracker.results import Outcome
from tracker.storage.database import Database
from tracker.storage.leases import Owner
from tracker.storage.partial_runs import resumption, store_failure
from tracker.storage.writer import store_outcome
from tracker.table import counted

_POLL_SECONDS = 0.25
_LOOK_AHEAD = 32
_MOST_LOST_WORKERS = 3

log = logging.getLogger(__name__)


class Task(NamedTuple):
    template: Job
    """Shared by all seeds of a configuration, so that a waiting run takes almost no memory."""
    seed: int
    yardstick_id: int | None

    def job(self) -> Job:
        return replace(self.template, seed=self.seed)


class Dispatcher:
    """Ends when every run has ended, whichever command computed it."""

    def __init__(
        self,
        database: Database,
        pool: Pool,
        owner: Owner,
        tasks: Mapping[int, Task],
        on_end: Callable[[], None],
        timeout: float | None = None,
    ) -> None:
        self._database, self._pool, self._owner = database, pool, owner
        self._tasks, self._on_end, self._timeout = tasks, on_end, timeout
        self._waiting = deque(tasks)
        self._held_elsewhere: list[int] = []
        self._in_flight: dict[Future[Outcome], Flight] = {}
        self._are_runs_slow = False
        self._lost_workers: Counter[int] = Counter()
        self._renewed_at = self._revisited_at = self._updated_at = time.monotonic()
        self._remarked: set[tuple[str, str]] = set()
        self.computed = 0
        self.unfinished: dict[int, str] = {}
        """`failed` or `deleted`, by run."""

    def run(self) -> None:
        try:
            while self._waiting or self._held_elsewhere or self._in_flight:
                self._fill()
                self._collect()
                self._renew()
        except BaseException:
            # One try only: if it fails, the leases lapse by themselves.
            with suppress(Exception), self._database.connect(writing=True) as connection:
                self._owner.release(connection)
            raise

    def _fill(self) -> None:
        if not self._waiting and time.monotonic() - self._revisited_at >= _POLL_SECONDS:
            self._waiting.extend(self._held_elsewhere)
            self._held_elsewhere, self._revisited_at = [], time.monotonic()
        while self._waiting and (room := self._room()) > 0:
            window = [self._waiting.popleft() for _ in range(min(_LOOK_AHEAD, len(self._waiting)))]
            claim = self._database.write(partial(self._owner.claim, runs=window, most=room))
            self._held_elsewhere += claim.held_elsewhere
            for run in claim.claimed:
                self._submit(run)
            for run, status in claim.ended.items():
                self._ended(run, status)
            settled = {*claim.claimed, *claim.held_elsewhere, *claim.ended}
            self._waiting.extendleft(run for run in reversed(window) if run not in settled)

    def _room(self) -> int:
        """A second job per worker keeps it computing while its last outcome is being stored.

        Behind a slow run it would only show as running, and be kept from other commands.
        """
        return (1 if self._are_runs_slow else 2) * self._pool.size() - len(self._in_flight)

    def _submit(self, run: int) -> None:
        task, earlier = self._tasks[run], self._database.read(partial(resumption, run=run))
        if earlier:
            logged = counted(sum(batch.size for batch in earlier.batches), "logged evaluation")
            log.info(f"Run {run}: resuming from {logged}.")
        flight = Flight(run, task.yardstick_id, uuid.uuid4().hex)
        job = replace(task.job(), ticket=flight.ticket, resumption=earlier, timeout=self._timeout)
        self._in_flight[self._pool.submit(job, alone=run in self._lost_workers)] = flight

    def _collect(self) -> None:
        if not self._in_flight:
            time.sleep(_POLL_SECONDS if self._held_elsewhere else 0)
            return
        done, _ = wait(self._in_flight, _POLL_SECONDS, FIRST_COMPLETED)
        if not done:
            self._pool.check()
        has_failure = any(future.exception() or future.result().error for future in done)
        is_due = has_failure or time.monotonic() - self._updated_at >= _POLL_SECONDS
        if is_due and isinstance(self._pool, LivePool):
            self._store_updates(self._pool)
        for future in done:
            flight = self._in_flight.pop(future)
            run = flight.run
            try:
                outcome = future.result()
            except Exception as loss:
                self._pool.check()
                self._lost_workers[run] += 1
                if self._lost_workers[run] < _MOST_LOST_WORKERS:
                    self._submit(run)
                    continue
                outcome = Outcome(error=f"The worker was lost {_MOST_LOST_WORKERS} times: {loss}")
            self._are_runs_slow &= flight.is_slow
            self._store(run, outcome)
            self._pass_on(run, outcome.remarks)
            self._renew()

    def _store_updates(self, pool: LivePool) -> None:
        self._updated_at = time.monotonic()
        flights = {flight.ticket: flight for flight in self._in_flight.values()}
        news = [(flights[t], update) for t, update in pool.updates() if t in flights]
        if not news:
            return
        self._database.write(partial(store_updates, owner=self._owner, news=news))
        for flight, update in news:
            flight.is_slow = self._are_runs_slow = True
            self._pass_on(flight.run, update.outcome.remarks)
        for future, flight in reversed(list(self._in_flight.items())):
            if self._room() < 0 and not flight.is_slow and pool.withdraw(future):
                del self._in_flight[future]
                self._database.write(partial(self._owner.release, run=flight.run))
                self._waiting.appendleft(flight.run)

    def _store(self, run: int, outcome: Outcome) -> None:
        # A result is the same whoever computed it, but our failure need not be our successor's.
        store = (
            store_outcome
            if outcome.error is None
            else partial(store_failure, owner=self._owner.name)
        )
        yardstick = self._tasks[run].yardstick_id
        if self._database.write(partial(store, run=run, outcome=outcome, yardstick=yardstick)):
            self.computed += outcome.error is None
            self._ended(run, "finished" if outcome.error is None else "failed")
        else:
            self._waiting.append(run)  # The next claim tells what became of it.

    def _pass_on(self, run: int, remarks: Mapping[str, str]) -> None:
        """Once for each problem and topic."""
        for topic, remark in remarks.items():
            if (key := (self._tasks[run].template.problem, topic)) not in self._remarked:
                self._remarked.add(key)
                log.warning(f"Run {run}: {remark}")

    def _ended(self, run: int, status: str) -> None:
        if status != "finished":
            self.unfinished[run] = status
        self._on_end()

    def _renew(self) -> None:
        if time.monotonic() - self._renewed_at > self._owner.lease_seconds / 4:
            runs = [flight.run for flight in self._in_flight.values()]
            self._database.write(partial(self._owner.renew, runs=runs))
            self._renewed_at = time.monotonic()
