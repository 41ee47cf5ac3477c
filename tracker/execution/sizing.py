"""Size a truss in this process, and store that as a run."""

import logging
import socket
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from sqlalchemy import Connection, select

from algorithms.core.problem import Preference
from algorithms.core.search import Search
from algorithms.registry import SIZE
from algorithms.truss.size import Size
from structures.support.arrays import Floats
from tracker.analysis.sized import Sized
from tracker.environment import versions
from tracker.errors import InputError
from tracker.execution.live.stopwatch import Stopwatch
from tracker.identity import checked_name, checked_seed
from tracker.locations import Location
from tracker.mirror.background import BackgroundMirror
from tracker.problems.choice import ProblemChoice, choose_problem
from tracker.problems.kinds.truss import Structure, as_truss
from tracker.progress import progress
from tracker.results import Outcome, now
from tracker.settings import with_settings
from tracker.storage import catalog, reader
from tracker.storage.catalog import ConfigurationSpec
from tracker.storage.database import Database, lock_catalog
from tracker.storage.models import Configuration, Run, Study
from tracker.storage.schema import open_database
from tracker.storage.writer import store_outcome

_POPULATION, _GENERATIONS = 1000, 9999
"""A budget that is far more than is used."""

log = logging.getLogger(__name__)


def size_truss(
    location: Location,
    mlflow: Location | None,
    given: Any,
    *,
    max_displacement: float | None,
    study: str,
    seed: int,
    encoding: str | None = None,
) -> Sized:
    """A design that is stored already is not looked for again."""
    study, seed = checked_name(study, "study"), checked_seed(seed)
    problem = _without_wish(choose_problem(given, encoding))
    model = as_truss(problem.model, problem.name)
    algorithm = _algorithm(problem.name, model, max_displacement)
    settings = algorithm.model_dump(exclude_none=True)
    spec = ConfigurationSpec(
        problem.definition,
        {"name": SIZE, "version": Size.version, "settings": settings, "code": None},
        with_settings(SIZE, settings),
        _POPULATION,
        _GENERATIONS,
        layout=problem.layout,
    )
    with closing(open_database(location, "create")) as database:
        run, design = _stored(database, study, spec, seed)
        if run is None or design is None:
            outcome, design = _compute(problem, model, algorithm, seed)
            run = database.write(
                partial(_store, study=study, spec=spec, seed=seed, outcome=outcome)
            )
        if mlflow:
            with closing(BackgroundMirror(database, mlflow, study)) as mirror:
                mirror.finish()
    return Sized(problem, run, design, algorithm.max_displacement)


def _without_wish(problem: ProblemChoice) -> ProblemChoice:
    model = as_truss(problem.model, problem.name)
    if not len(model.space.lower):
        raise InputError(f"{problem.name}: {model.fault()}.")
    if model.fault():  # It has no displacement, and a stored design needs two objectives.
        model = model.with_objectives(["weight", "load_factor"])
    even = [1 / problem.objectives] * problem.objectives
    return replace(problem.with_model(model), reference_points=[], weights=even, roi=None)


def _algorithm(name: str, model: Structure, limit: float | None) -> Size:
    if limit is None:
        return Size()
    if isinstance(limit, bool | str) or not 0 < limit < np.inf:
        raise InputError(f"the displacement limit must be a finite number above 0, not {limit!r}.")
    if not len(model.space.specification.cases.service):
        raise InputError(f"{name} has no service case, and so no displacement to limit.")
    return Size(max_displacement=float(limit))


def _stored(
    database: Database, study: str, spec: ConfigurationSpec, seed: int
) -> tuple[int | None, Floats | None]:
    own = (Study.name == study, Configuration.digest == spec.digest, Run.seed == seed)
    for (run,) in database.rows(select(Run.id).join(Configuration).join(Study).where(*own)):
        if len(designs := database.read(partial(reader.designs, run=run)).values):
            log.info(f"Run {run} has sized this truss already.")
            return run, designs[0]
    return None, None


def _compute(
    problem: ProblemChoice, model: Structure, algorithm: Size, seed: int
) -> tuple[Outcome, Floats]:
    started_at, stopwatch = now(), Stopwatch()
    with stopwatch.running():
        built = model.build(problem.name)
        search = Search(
            built.evaluator,
            Preference(np.zeros(problem.objectives), np.array(problem.weights)),
            population_size=_POPULATION,
            generations=_GENERATIONS,
            seed=seed,
        )
        best = algorithm.find(search, partial(progress, f"Sizing {problem.name}"))
    if best is None:
        raise InputError(
            f"no design of {problem.name} could be analysed: each that was tried is a mechanism, "
            "or its stiffness is lost to rounding. Narrow the bounds of its areas and shape."
        )
    record, seconds = built.as_stored(search._record()), stopwatch.seconds
    outcome = Outcome(record, None, None, seconds, started_at, socket.gethostname(), versions())
    return outcome, built.stored_designs(best.variables[None])[0]


def _store(
    connection: Connection, study: str, spec: ConfigurationSpec, seed: int, outcome: Outcome
) -> int:
    lock_catalog(connection)
    cell = catalog.add_configuration(connection, catalog.add_study(connection, study), spec)
    run: int = catalog.add_runs(connection, cell, [seed])[seed].id
    store_outcome(connection, run=run, outcome=outcome, yardstick=None, owner=None)
    return run
