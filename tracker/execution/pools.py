"""Where jobs run: local processes or a Dask cluster, behind one interface."""

import os
import threading
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Protocol, runtime_checkable

from tracker.children import ChildLost
from tracker.errors import InputError
from tracker.execution.dask_pool import DaskPool
from tracker.execution.dask_pool import log as log  # Part of this module's public names.
from tracker.execution.job import Job
from tracker.execution.supervised import Worker
from tracker.results import Outcome, Update

MAX_WORKERS = 1024


class Pool(Protocol):
    def size(self) -> int:
        """How many jobs can run at once, just now."""

    def submit(self, job: Job, *, alone: bool = False) -> Future[Outcome]:
        """The future raises only if the job lost its worker; `Outcome.error` is the run's own.

        With `alone`, no other job runs in the same process meanwhile, so a crash has one suspect.
        """

    def check(self) -> None:
        """Raise if no job can end any more."""

    def close(self) -> None:
        """Drop all jobs, at once."""


@runtime_checkable
class LivePool(Pool, Protocol):
    """One whose jobs report as they go."""

    def updates(self) -> list[tuple[str | None, Update]]:
        """Those that have come since the last call, in order, each with its job's ticket."""

    def withdraw(self, future: Future[Outcome]) -> bool:
        """Take a job back, unless it has begun."""


def open_pool(workers: int | None, scheduler: str | os.PathLike[str] | None) -> Pool:
    if scheduler:
        if workers is not None:
            raise InputError("give either --workers or --scheduler: a cluster has its own workers.")
        return DaskPool(os.fspath(scheduler))
    if workers is not None and not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"the number of workers must be from 1 to {MAX_WORKERS}, not {workers}.")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return LocalPool(workers or cores or 1)


class LocalPool:
    """A thread per worker process. Unlike in `ProcessPoolExecutor`, a crash costs one job only."""

    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._threads = ThreadPoolExecutor(workers)
        self._children: dict[int, Worker] = {}
        self._updates: deque[tuple[str | None, Update]] = deque()
        self._starting = threading.Lock()
        self._closed = False

    def size(self) -> int:
        return self._workers

    def submit(self, job: Job, *, alone: bool = False) -> Future[Outcome]:
        return self._threads.submit(self._run, job)

    def updates(self) -> list[tuple[str | None, Update]]:
        return [self._updates.popleft() for _ in range(len(self._updates))]

    def withdraw(self, future: Future[Outcome]) -> bool:
        return future.cancel()

    def check(self) -> None:
        """Lost workers are replaced, so there is nothing to report."""

    def close(self) -> None:
        with self._starting:
            self._closed = True
            children = list(self._children.values())
        self._threads.shutdown(wait=False, cancel_futures=True)
        for child in children:
            child.kill()

    def _run(self, job: Job) -> Outcome:
        thread = threading.get_ident()
        with self._starting:
            if self._closed:
                raise ChildLost("the pool is closed")
            worker = self._children.get(thread)
            if worker is None or not worker.is_alive:
                worker = self._children[thread] = Worker()
        return worker.run(job, lambda update: self._updates.append((job.ticket, update)))
