"""Where jobs run: local processes or a Dask cluster, behind one interface."""

import logging
import os
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Protocol

from tracker.children import Child, ChildLost
from tracker.errors import InputError, missing_extra
from tracker.execution.job import Job, execute
from tracker.locations import redact
from tracker.results import Outcome

MAX_WORKERS = 1024

log = logging.getLogger(__name__)


class Pool(Protocol):
    def size(self) -> int:
        """How many jobs can run at once, just now."""

    def submit(self, job: Job) -> Future[Outcome]:
        """The future raises only if the worker was lost; `Outcome.error` is the run's own."""

    def check(self) -> None:
        """Raise if no job can end any more."""

    def close(self) -> None:
        """Drop all jobs, at once."""


def open_pool(workers: int | None, scheduler: str | None) -> Pool:
    if scheduler:
        if workers is not None:
            raise InputError("give either --workers or --scheduler: a cluster has its own workers.")
        return DaskPool(scheduler)
    if workers is not None and not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"the number of workers must be from 1 to {MAX_WORKERS}, not {workers}.")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return LocalPool(workers or cores or 1)


class LocalPool:
    """A thread per worker process. Unlike in `ProcessPoolExecutor`, a crash costs one job only."""

    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._threads = ThreadPoolExecutor(workers)
        self._children: dict[int, Child] = {}
        self._starting = threading.Lock()
        self._closed = False

    def size(self) -> int:
        return self._workers

    def submit(self, job: Job) -> Future[Outcome]:
        return self._threads.submit(self._run, job)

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
            if thread not in self._children:
                self._children[thread] = Child("tracker.execution.worker")
            child = self._children[thread]
        try:
            child.send(job)
            outcome: Outcome = child.receive()
        except ChildLost:
            with self._starting:
                del self._children[thread]
            raise
        return outcome


class DaskPool:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise missing_extra("--scheduler", "cluster") from None
        # It logs tracebacks of losses that we report ourselves. Importing it resets this level.
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        self._address = redact(address)
        try:
            self._client = Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            reason = redact(str(error))
            raise InputError(
                f"cannot reach a Dask scheduler at {self._address}: {reason}"
            ) from None
        self._executor = self._client.get_executor(pure=False)
        self._size, self._counted_at = -1, -float("inf")

    def size(self) -> int:
        if time.monotonic() - self._counted_at > 2:
            self.check()
            try:
                size = sum(self._client.nthreads().values())
            except OSError:
                raise self._lost() from None
            if size == 0 != self._size:
                log.warning(f"Waiting for workers to join the scheduler at {self._address}.")
            self._size, self._counted_at = size, time.monotonic()
        return max(1, self._size)

    def submit(self, job: Job) -> Future[Outcome]:
        self.check()
        future: Future[Outcome] = self._executor.submit(execute, job)
        return future

    def check(self) -> None:
        if self._client.status != "running":
            raise self._lost()

    def close(self) -> None:
        self._client.close()

    def _lost(self) -> InputError:
        return InputError(
            f"lost the Dask scheduler at {self._address}. Finished runs are stored; "
            "repeat the command to go on."
        )
