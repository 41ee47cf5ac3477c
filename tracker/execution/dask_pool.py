"""Run jobs on a Dask cluster, where each submission may cost one worker at most."""

import logging
import threading
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from functools import partial

from tracker.errors import InputError
from tracker.execution.job import Job, execute
from tracker.execution.scheduler import connect
from tracker.locations import redact
from tracker.results import Outcome

_MOST_WRITE_OFFS = 10
"""Of a job that never got to start. Only workers that die of themselves use these up."""

log = logging.getLogger(__name__)


class DaskPool:
    def __init__(self, address: str) -> None:
        """`address` may also be the path of a scheduler file."""
        self._client = connect(address)
        self._address = redact(self._client.scheduler.address)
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

    def submit(self, job: Job, *, alone: bool = False) -> Future[Outcome]:
        from distributed import KilledWorker

        self.check()
        result: Future[Outcome] = Future()
        mark = f"truss-tracker-{uuid.uuid4().hex}"

        def send(write_offs: int) -> None:
            attempt = self._executor.submit(_start_once, job, mark, alone)
            attempt.add_done_callback(partial(settle, write_offs))

        def settle(write_offs: int, attempt: Future[Outcome]) -> None:
            try:
                # Dask blames every job that a dead worker had, even those that were only queued.
                if isinstance(attempt.exception(), KilledWorker) and write_offs < _MOST_WRITE_OFFS:
                    send(write_offs + 1)
                else:
                    result.set_result(attempt.result())
            except BaseException as error:
                result.set_exception(error)

        send(0)
        return result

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


def _start_once(job: Job, mark: str, alone: bool) -> Outcome:
    """On a worker. Dask would take a crashing job from one to the next without telling us."""
    from distributed import Event

    with _TURNS.take(alone=alone):
        under_way = Event(mark)  # Kept by the scheduler, so it outlives this worker.
        if under_way.is_set():
            # It stays set, in case this worker dies too before it has told the scheduler.
            raise ChildProcessError("the Dask worker ended in mid-run; its log may say why")
        under_way.set()
        try:
            return execute(job)
        finally:
            under_way.clear()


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


_TURNS = _Turns()
