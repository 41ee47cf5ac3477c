"""Run what is missing from a study."""

import logging
import math
import os
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real

from sqlalchemy import Connection, select

from tracker.errors import InputError
from tracker.execution.dispatch import Dispatcher, Task
from tracker.execution.job import job_for
from tracker.execution.kept_designs import any_lacks_designs
from tracker.execution.pilot import pilot_front
from tracker.execution.planning import Planned, plan
from tracker.execution.pools import open_pool
from tracker.execution.superseded import keep_finished
from tracker.locations import Location
from tracker.mirror.background import BackgroundMirror
from tracker.problems.pymoo_fronts import forget_fronts
from tracker.progress import progress
from tracker.results import DEFAULT_YARDSTICK
from tracker.scoring.defaults import score_by_default
from tracker.scoring.joining import Joined, join_results
from tracker.storage import catalog
from tracker.storage.database import lock_catalog
from tracker.storage.leases import DEFAULT_LEASE_SECONDS, Owner, requeue_failed
from tracker.storage.models import Run
from tracker.storage.schema import open_database
from tracker.studies.checking import check_study
from tracker.studies.continuation import as_stored
from tracker.studies.spec import StudySpec
from tracker.table import counted

log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class RunSummary:
    """What one call to run a study did."""

    study: str
    total: int
    """Runs asked for."""
    computed: int
    """Runs that this call finished; the others were stored already, or by another command."""
    failed: tuple[int, ...]
    """Ids of the runs that failed."""
    unmirrored: int
    """Runs of the study that MLflow still lacks; 0 without a mirror."""


def run_study(
    location: Location,
    mlflow: Location | None,
    study: StudySpec,
    *,
    workers: int | None = None,
    scheduler: str | os.PathLike[str] | None = None,
    lease_seconds: float = DEFAULT_LEASE_SECONDS,
    encoding: str | None = None,
    timeout: float | None = None,
) -> RunSummary:
    timeout = _checked_timeout(timeout)
    forget_fronts()
    problems = check_study(study, encoding)
    with ExitStack() as stack:
        pool = stack.enter_context(closing(open_pool(workers, scheduler)))
        database = stack.enter_context(closing(open_database(location, "create")))
        pilot = partial(pilot_front, pool, study.runs, timeout=timeout)
        planned = plan([as_stored(p, database) for p in problems], database, study.name, pilot)
        planned = keep_finished(planned, database, study)
        configurations, tasks, joined = database.write(
            partial(_begin, study=study, planned=planned)
        )
        joined.announce()
        total = len(planned) * study.runs
        log.info(f"Study '{study.name}': {counted(total, 'run')}, {len(tasks):,} still to do.")
        lacking = partial(any_lacks_designs, configurations=configurations, seeds=study.runs)
        if study.keep_designs == "all" and database.read(lacking):
            log.warning("Runs that are stored already keep only the designs they have.")
        mirror = mlflow and stack.enter_context(
            closing(BackgroundMirror(database, mlflow, study.name))
        )
        with progress("Runs", len(tasks)) as advance:
            dispatcher = Dispatcher(database, pool, Owner(lease_seconds), tasks, advance, timeout)
            dispatcher.run()
        pool.close()
        if "deleted" in dispatcher.unfinished.values():
            raise InputError(f"runs of '{study.name}' were deleted while it was running.")
        score_by_default(database, joined.besides([entry.problem for entry in planned]))
        wanted = [(entry.problem, entry.yardstick) for entry in planned]
        score_by_default(
            database, dict(zip(configurations, wanted, strict=True)), keep_region=False
        )
        return RunSummary(
            study=study.name,
            total=total,
            computed=dispatcher.computed,
            failed=tuple(sorted(dispatcher.unfinished)),
            unmirrored=mirror.finish() if mirror else 0,
        )


def _checked_timeout(given: object) -> float | None:
    if given is None:
        return None
    if isinstance(given, bool) or not isinstance(given, Real) or not 0 < float(given) < math.inf:
        raise InputError(f"the timeout must be a finite number of seconds above 0, not {given!r}.")
    return float(given)


def _begin(
    connection: Connection, study: StudySpec, planned: Sequence[Planned]
) -> tuple[list[int], dict[int, Task], Joined]:
    """Where nothing is left to compute, no score changes."""
    configurations, tasks = register(connection, study, planned)
    unfinished = select(Run.configuration_id, Run.id).where(Run.status != "finished")
    busy = {cell for cell, run in connection.execute(unfinished) if run in tasks}
    names = [
        e.problem.name for cell, e in zip(configurations, planned, strict=True) if cell in busy
    ]
    return configurations, tasks, join_results(connection, study.name, names)


def register(
    connection: Connection, study: StudySpec, planned: Sequence[Planned]
) -> tuple[list[int], dict[int, Task]]:
    """Returns the configurations' ids, and a task for each run that is not finished."""
    lock_catalog(connection)
    study_id = catalog.add_study(connection, study.name, study.correction)
    configurations, tasks = [], {}
    for spec, yardstick, problem in planned:
        configuration = catalog.add_configuration(connection, study_id, spec)
        configurations.append(configuration)
        yardstick_id = catalog.add_yardstick(connection, yardstick) if yardstick else None
        if yardstick_id and (
            old := catalog.name_yardstick(
                connection, configuration, DEFAULT_YARDSTICK, yardstick_id
            )
        ):
            log.info(f"{problem.name}, {spec.label}: new ROI or front; old scores are '{old}'.")
        template = replace(
            job_for(problem, spec.algorithm, spec.population or 0, spec.generations or 0),
            yardstick=yardstick,
            keep_all_designs=study.keep_designs == "all",
        )
        runs = catalog.add_runs(connection, configuration, range(1, study.runs + 1))
        requeue_failed(connection, [run.id for run in runs.values() if run.status == "failed"])
        for seed, run in runs.items():
            if run.status != "finished":
                tasks[run.id] = Task(template, seed, yardstick_id)
    return configurations, tasks
