"""What a Dask worker does with a job."""

import pickle
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial
from typing import Any

from tracker.execution.dask_chance import give_dask_its_own_random
from tracker.execution.job import Job, execute, is_all_ours
from tracker.execution.live.attempt import Attempt
from tracker.execution.live.journal import Abandoned
from tracker.execution.live.reporter import reporting
from tracker.execution.supervised import Worker
from tracker.results import Outcome, Update

_IDLE_SECONDS = 10.0


def start_once(job: Job, mark: str, alone: bool, queue: str) -> Outcome:
    """Dask would take a crashing job from one worker to the next without telling us."""
    from distributed import Event, get_client, get_worker

    worker = get_worker()
    is_wanted = partial(_is_wanted, worker, worker.get_current_task())
    with _TURNS.take(alone=alone):
        under_way = Event(mark)  # Kept by the scheduler, so it outlives this worker.
        if under_way.is_set():
            # It stays set, in case this worker dies too before it has told the scheduler.
            raise ChildProcessError("the Dask worker ended in mid-run; its log may say why")
        under_way.set()
        try:
            return _compute(job, partial(_send, get_client(), queue, job.ticket), is_wanted)
        finally:
            under_way.clear()


def _compute(job: Job, send: Callable[[Update], None], is_wanted: Callable[[], bool]) -> Outcome:
    if job.timeout:  # A thread cannot be killed.
        with _SPARE_PROCESSES.take() as process:
            return process.run(job, send, is_wanted)
    if not is_all_ours(job):
        give_dask_its_own_random()
    attempt = Attempt(job.yardstick)
    with suppress(Abandoned), reporting(attempt, send if job.ticket else lambda _: None, is_wanted):
        return execute(job, attempt)
    return Outcome(error="The command that asked for this run has ended.")


def _is_wanted(worker: Any, key: Any) -> bool:
    """Dask cannot stop a task whose client has gone, but marks it."""
    task = worker.state.tasks.get(key)
    return task is not None and task.state != "cancelled"


def _send(client: Any, queue: str, ticket: str | None, update: Update) -> None:
    from distributed import Queue

    with closing(Queue(queue, client)) as opened:
        opened.put(pickle.dumps((ticket, update)))


class _Turns:
    """Lets a worker's threads run together, or one of them alone."""

    def __init__(self) -> None:
        self._door, self._change, self._running = threading.Lock(), threading.Condition(), 0

    @contextmanager
    def take(self, *, alone: bool) -> Iterator[None]:
        with self._door:
            with self._change:
                self._change.wait_for(lambda: not (alone and self._running))
                self._running += not alone
            if alone:
                yield
                return
        try:
            yield
        finally:
            with self._change:
                self._running -= 1
                self._change.notify_all()


class _SpareProcesses:
    """Starting one takes seconds, so it waits a little for the study's next run."""

    def __init__(self) -> None:
        self._idle: dict[Worker, threading.Timer] = {}
        self._lock = threading.Lock()

    @contextmanager
    def take(self) -> Iterator[Worker]:
        with self._lock:
            process, timer = self._idle.popitem() if self._idle else (Worker(), None)
        if timer:
            timer.cancel()
        yield process
        if process.is_alive:
            with self._lock:
                timer = self._idle[process] = threading.Timer(_IDLE_SECONDS, self._end, [process])
                timer.daemon = True
                timer.start()

    def _end(self, process: Worker) -> None:
        with self._lock:
            if self._idle.pop(process, None):
                process.kill()


_TURNS, _SPARE_PROCESSES = _Turns(), _SpareProcesses()
