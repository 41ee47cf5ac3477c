"""Record a run from the user's own loop."""

import logging
import socket
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from sqlalchemy import Connection, select

from algorithms.core.archive import Archive
from algorithms.core.record import History, Record
from structures.support.arrays import Floats
from tracker.environment import versions
from tracker.errors import InputError, StorageError
from tracker.execution import logged
from tracker.execution.record_batch import Batch
from tracker.execution.record_saving import Saver
from tracker.indicators.curves import score
from tracker.problems.choice import ProblemChoice
from tracker.results import DEFAULT_YARDSTICK, Outcome, Yardstick, now
from tracker.scoring.defaults import score_by_default
from tracker.scoring.joining import Joined, join_results, score_recorded
from tracker.storage import catalog, reader
from tracker.storage.database import Database, lock_catalog
from tracker.storage.leases import Owner, requeue_failed
from tracker.storage.models import Run
from tracker.storage.writer import store_outcome

_LEAST_SECONDS_BETWEEN_SAVES = 2.0

log = logging.getLogger(__name__)


class Recording:
    """A run in progress, from `Tracker.record`."""

    def __init__(self, run_id: int, problem: ProblemChoice, yardstick: Yardstick | None) -> None:
        self.run_id = run_id
        self._problem, self._yardstick = problem, yardstick
        self._archive: Archive | None = None
        self._shape = (problem.objectives, 0)  # With no objectives yet, any number will do.
        self._history: list[tuple[int, int, float]] = []
        self._started_at, self._start = now(), time.perf_counter()
        self._lock = threading.Lock()
        self._is_open = True

    def log_generation(
        self,
        objectives: logged.Rows,
        *,
        variables: logged.Rows | None = None,
        violations: ArrayLike | None = None,
    ) -> None:
        """Add the solutions evaluated in the next generation, one row each. The first is 0.

        `violations` has one value per solution or one per constraint; above zero is infeasible.
        Values are the user's own: maximised objectives keep their sign, and a truss has its areas.
        A data frame, a dict of columns or a list of dicts is read by its names.
        """
        if not self._is_open:
            raise InputError("this recording has ended.")
        layout = self._problem.layout
        points = _rows(logged.objectives(objectives, layout), "objectives")
        if variables is not None:
            variables = logged.variables(variables, layout)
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
            archive.offer(layout.flipped(points), designs, excess, len(self._history))
            evaluations = len(points) + (self._history[-1][0] if self._history else 0)
            self._history.append((evaluations, len(archive), float((excess == 0).mean())))

    def _archive_for(self, objectives: int, variables: int) -> Archive:
        declared, expected = len(self._problem.layout.variables), self._shape
        if self._archive is None:
            groups = (declared or variables) if variables else 0
            expected = (expected[0] or max(2, objectives), groups)
        if (objectives, variables) != expected:
            raise InputError(
                f"expected {expected[0]} objectives and {expected[1]} variables per solution, "
                f"not {objectives} and {variables}."
            )
        if self._archive is None:
            self._archive, self._shape = Archive(*expected), expected
        return self._archive

    def _beyond(self, generations: int) -> Outcome | None:
        return self._outcome(scored=False) if len(self._history) > generations else None

    def _outcome(self, error: str | None = None, *, scored: bool = True) -> Outcome:
        record = scores = None
        with self._lock:
            if self._archive is not None:
                history = History(*map(np.array, zip(*self._history, strict=True)))
                record = Record(*self._archive.contents(), history)
        if scored and record and self._yardstick:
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
    batch: Batch | None = None,
) -> Iterator[Recording]:
    owner = Owner()

    def begin(connection: Connection) -> tuple[int, int, int | None, Joined]:
        lock_catalog(connection)
        study_id = catalog.add_study(connection, study)
        configuration = catalog.add_configuration(connection, study_id, spec)
        yardstick_id = catalog.add_yardstick(connection, yardstick) if yardstick else None
        if yardstick_id:
            catalog.name_yardstick(connection, configuration, DEFAULT_YARDSTICK, yardstick_id)
        joined = join_results(connection, study, [problem.name] * problem.model.is_defined)
        if joined.cells:  # It may have become one with runs that were recorded by name.
            configuration = catalog.add_configuration(connection, study_id, spec)
        run = catalog.add_runs(connection, configuration, [seed])[seed]
        requeue_failed(connection, [run.id])
        if not owner.claim(connection, [run.id], 1).claimed:
            raise InputError(
                f"seed {seed} of {spec.label} on {problem.name} is {run.status} already, "
                f"as run {run.id}."
            )
        return configuration, run.id, yardstick_id, joined

    configuration, run, yardstick_id, joined = database.write(begin)
    joined.announce()
    if joined.cells:  # Scored now, since a recording that fails scores nothing.
        score_by_default(
            database, joined.besides([problem]) | {configuration: (problem, yardstick)}
        )
    recording, stop = Recording(run, problem, yardstick), threading.Event()
    if not problem.objectives:
        held = database.read(partial(reader.objective_count, configuration=configuration))
        recording._shape = (held, 0)
    saver = threading.Thread(
        target=Saver(database, owner, run, yardstick, yardstick_id).keep_saving,
        args=(recording._beyond, stop, _LEAST_SECONDS_BETWEEN_SAVES),
        daemon=True,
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
        loss = database.write(
            partial(_end, owner=owner, run=run, outcome=outcome, yardstick=yardstick_id)
        )
        if loss:
            message = (
                f"this recording of seed {seed} of {spec.label} on {problem.name} was not stored: "
                f"while this process was suspended or cut off, run {run} {loss}. "
                "To keep both, record it under another seed or study."
            )
            if error is None:
                raise StorageError(message)
            log.warning(message[0].upper() + message[1:])  # The user's own exception goes on.
    if yardstick or not (batch and batch.defers(study, run, problem)):
        score_recorded(database, study, run, problem, yardstick)


def _end(
    connection: Connection, owner: Owner, run: int, outcome: Outcome, yardstick: int | None
) -> str | None:
    """Store the outcome, or else say what happened to the run."""
    query = select(Run.status, Run.started_at, Run.seconds).where(Run.id == run)
    stored = connection.execute(query.with_for_update()).first()
    if stored is None:
        return "was deleted"
    is_own = (stored.started_at, stored.seconds) == (outcome.started_at, outcome.seconds)
    if is_own and stored.status != "running":
        return None  # Our commit took effect, but its answer was lost.
    if outcome.error is None:
        # A successor that failed or fell silent gives way, as it would to a new recording.
        requeue_failed(connection, [run])
        owner.claim(connection, [run], 1)
    if store_outcome(connection, run, outcome, yardstick, owner.name):
        return None
    return f"was {'finished' if stored.status == 'finished' else 'taken over'} by another"


def _rows(values: ArrayLike, name: str, count: int | None = None) -> Floats:
    rows = np.array(values, dtype=float, ndmin=2, order="C")
    if rows.ndim != 2 or not len(rows) or count not in (None, len(rows)):
        raise InputError(f"{name} must have one row per solution, not the shape {rows.shape}.")
    return rows
