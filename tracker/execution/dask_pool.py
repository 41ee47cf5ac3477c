"""Run jobs on a Dask cluster, where each submission may cost one worker at most."""

import logging
import pickle
import time
import uuid
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from functools import partial
from typing import Any

from tracker.errors import InputError
from tracker.execution.dask_task import start_once
from tracker.execution.job import Job
from tracker.execution.scheduler import connect
from tracker.locations import redact
from tracker.results import Outcome, Update

_MOST_WRITE_OFFS = 10
"""Of a job that never got to start. Only workers that die of themselves use these up."""
_Order = tuple[Job, str, bool]
"""A job, its mark, and whether it must run alone."""

log = logging.getLogger(__name__)


class DaskPool:
    def __init__(self, address: str) -> None:
        """`address` may also be the path of a scheduler file."""
        self._client = connect(address)
        self._address = redact(self._client.scheduler.address)
        self._executor = self._client.get_executor(pure=False)
        self._size, self._counted_at = -1, -float("inf")
        self._queue = _new_queue(self._client)
        self._sent: dict[Future[Outcome], tuple[str, Future[Outcome]]] = {}
        """For each job in flight, its mark and its latest submission."""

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
        self.check()
        result: Future[Outcome] = Future()
        result.add_done_callback(lambda done: self._sent.pop(done, None))
        self._send(result, (job, _new_name(), alone), 0)
        return result

    # Not closures, whose cycle would keep each outcome until Python next collects garbage.
    def _send(self, result: Future[Outcome], order: _Order, write_offs: int) -> None:
        job, mark, alone = order
        attempt = self._executor.submit(start_once, job, mark, alone, self._queue.name)
        self._sent[result] = mark, attempt
        attempt.add_done_callback(partial(self._settle, result, order, write_offs))

    def _settle(
        self, result: Future[Outcome], order: _Order, write_offs: int, attempt: Future[Outcome]
    ) -> None:
        from distributed import KilledWorker

        try:
            # Dask blames every job that a dead worker had, even those that were only queued.
            if isinstance(attempt.exception(), KilledWorker) and write_offs < _MOST_WRITE_OFFS:
                self._send(result, order, write_offs + 1)
            else:
                result.set_result(attempt.result())
        except BaseException as error:
            if not result.cancelled():
                result.set_exception(error)

    def updates(self) -> list[tuple[str | None, Update]]:
        self.check()
        try:
            return [pickle.loads(message) for message in self._queue.get(batch=True)]
        except (OSError, CancelledError):
            raise self._lost() from None

    def withdraw(self, future: Future[Outcome]) -> bool:
        """A job that begins at this very moment ends itself when it sees that it is cancelled."""
        from distributed import Event

        mark, attempt = self._sent.get(future, (None, None))
        try:
            if attempt is None or Event(mark, self._client).is_set() or not future.cancel():
                return False
        except (OSError, CancelledError):
            raise self._lost() from None
        attempt.cancel()
        return True

    def check(self) -> None:
        if self._client.status != "running":
            raise self._lost()

    def close(self) -> None:
        with suppress(Exception):  # The scheduler may be gone.
            self._queue.close()
        self._client.close()

    def _lost(self) -> InputError:
        return InputError(
            f"lost the Dask scheduler at {self._address}. Finished runs are stored; "
            "repeat the command to go on."
        )


def _new_name() -> str:
    return f"truss-tracker-{uuid.uuid4().hex}"


def _new_queue(client: Any) -> Any:
    from distributed import Queue

    return Queue(_new_name(), client)
