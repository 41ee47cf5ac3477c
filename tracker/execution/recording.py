"""Record a run from the user's own loop."""

import socket
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from sqlalchemy import Connection

from algorithms.archive import Archive
from algorithms.record import History, Record
from structures.arrays import Floats
from tracker.analysis.rescoring import score_by_default
from tracker.analysis.scoring import score
from tracker.errors import InputError, StorageError
from tracker.execution.environment import versions
from tracker.results import DEFAULT_YARDSTICK, Outcome, Yardstick, now
from tracker.storage import catalog
from tracker.storage.database import Database, lock_catalog
from tracker.storage.leases import Owner, requeue_failed
from tracker.storage.writer import store_outcome, store_progress
from tracker.studies.problems import ProblemChoice

_LEAST_SECONDS_BETWEEN_SAVES = 2.0


class Recording:
    """A run in progress, from `Tracker.record`."""

    def __init__(self, run_id: int, problem: ProblemChoice, yardstick: Yardstick | None) -> None:
        self.run_id = run_id
        self._problem, self._yardstick = problem, yardstick
        self._archive: Archive | None = None
        self._shape = (problem.objectives, 0)
        self._history: list[tuple[int, int, float]] = []
        self._started_at, self._start = now(), time.perf_counter()
        self._lock = threading.Lock()
        self._is_open = True

    def log_generation(
        self,
        objectives: ArrayLike,
        *,
        variables: ArrayLike | None = None,
        violations: ArrayLike | None = None,
    ) -> None:
        """Add the solutions evaluated in the next generation, one row each. The first is 0.

        `violations` has one value per solution or one per constraint; above zero is infeasible.
        For a truss, `variables` are its areas.
        """
        if not self._is_open:
            raise InputError("this recording has ended.")
        points = _rows(objectives, "objectives")
        designs = (
            np.empty((len(points), 0))
            if variables is None
            else _rows(variables, "variables", len(points))
        )
        excess = np.zeros(len(points))
        if violations is not None:
            per_solution = (
                np.reshape(violations, (-1, 1)) if np.ndim(violations) < 2 else violations
            )
            excess = np.maximum(_rows(per_solution, "violations", len(points)), 0).sum(axis=1)
        if (
            np.isnan(excess).any()
            or not np.isfinite(np.hstack([points, designs])[excess == 0]).all()
        ):
            raise InputError("violations must be numbers, and feasible solutions must be finite.")
        with self._lock:
            archive = self._archive_for(points.shape[1], designs.shape[1])
            archive.offer(points, designs, excess, len(self._history))
            evaluations = len(points) + (self._history[-1][0] if self._history else 0)
            self._history.append((evaluations, len(archive), float((excess == 0).mean())))

    def _archive_for(self, objectives: int, variables: int) -> Archive:
        truss, expected = self._problem.truss, self._shape
        if self._archive is None:
            groups = len(truss.group_names) if truss and variables else variables
            expected = (self._problem.objectives or max(2, objectives), groups)
        if (objectives, variables) != expected:
            raise InputError(
                f"expected {expected[0]} objectives and {expected[1]} variables per solution, "
                f"not {objectives} and {variables}."
            )
        if self._archive is None:
            self._archive, self._shape = Archive(*expected), expected
        return self._archive

    def _outcome(self, error: str | None = None) -> Outcome:
        record = scores = None
        with self._lock:
            if self._archive is not None:
                history = History(*map(np.array, zip(*self._history, strict=True)))
                record = Record(*self._archive.contents(), history)
        if record and self._yardstick:
            scores = score(record.points, len(record.history.evaluations) - 1, self._yardstick)
        seconds = time.perf_counter() - self._start
        return Outcome(
            record, scores, error, seconds, self._started_at, socket.gethostname(), versions()
        )


@contextmanager
def record_run(
    database: Database,
    study: str,
    spec: catalog.ConfigurationSpec,
    seed: int,
    problem: ProblemChoice,
    yardstick: Yardstick | None,
) -> Iterator[Recording]:
    owner = Owner()

    def begin(connection: Connection) -> tuple[int, int, int | None]:
        lock_catalog(connection)
        configuration = catalog.add_configuration(
            connection, catalog.add_study(connection, study), spec
        )
        yardstick_id = catalog.add_yardstick(connection, yardstick) if yardstick else None
        if yardstick_id:
            catalog.name_yardstick(connection, configuration, DEFAULT_YARDSTICK, yardstick_id)
        run = catalog.add_runs(connection, configuration, [seed])[seed]
        requeue_failed(connection, [run.id])
        if not owner.claim(connection, [run.id], 1).claimed:
            raise InputError(
                f"seed {seed} of {spec.label} on {problem.name} is {run.status} already, "
                f"as run {run.id}."
            )
        return configuration, run.id, yardstick_id

    configuration, run, yardstick_id = database.write(begin)
    recording, stop = Recording(run, problem, yardstick), threading.Event()
    saver = threading.Thread(
        target=_keep_saving, args=(database, owner, recording, yardstick_id, stop), daemon=True
    )
    saver.start()
    error = None
    try:
        yield recording
        if not recording._history:
            raise InputError("nothing was recorded: call log_generation at least once.")
    except BaseException:
        error = traceback.format_exc()
        raise
    finally:
        recording._is_open = False
        stop.set()
        saver.join()
        outcome = recording._outcome(error)
        database.write(partial(store_outcome, run=run, outcome=outcome, yardstick=yardstick_id))
    score_by_default(database, {configuration: (problem, yardstick)})


def _keep_saving(
    database: Database,
    owner: Owner,
    recording: Recording,
    yardstick: int | None,
    stop: threading.Event,
) -> None:
    """Renew the lease, and save what is recorded, so that even a SIGKILL loses little."""
    run, saved, due = recording.run_id, 0, 0.0
    while not stop.wait(_LEAST_SECONDS_BETWEEN_SAVES):
        # A failure here shows at the final write, in the user's own thread.
        with suppress(StorageError):
            database.write(partial(owner.renew, runs=[run]))
            if len(recording._history) > saved and (start := time.monotonic()) >= due:
                saved = len(recording._history)
                database.write(
                    partial(
                        store_progress, run=run, outcome=recording._outcome(), yardstick=yardstick
                    )
                )
                due = start + 20 * (
                    time.monotonic() - start
                )  # Saving takes a twentieth of the time.


def _rows(values: ArrayLike, name: str, count: int | None = None) -> Floats:
    rows = np.array(values, dtype=float, ndmin=2, order="C")
    if rows.ndim != 2 or not len(rows) or count not in (None, len(rows)):
        raise InputError(f"{name} must have one row per solution, not the shape {rows.shape}.")
    return rows
