"""Go on with runs that release 1.0 stored under another identity than they would get today."""

import logging
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from sqlalchemy import select

from tracker.problems.base import Problem as Model
from tracker.problems.choice import ProblemChoice
from tracker.problems.kinds import open_problem
from tracker.storage import reader
from tracker.storage.database import Database
from tracker.storage.models import Configuration, DesignBlock, Problem, Run
from tracker.studies.algorithms import version_of
from tracker.studies.checking import CheckedProblem
from tracker.usercode import code, live
from tracker.usercode.randomness import SETUP_SEED, seeded

_DESIGNS_CHECKED = 8

log = logging.getLogger(__name__)


def as_stored(checked: CheckedProblem, database: Database) -> CheckedProblem:
    algorithms = [(label, _algorithm(given, database)) for label, given in checked.algorithms]
    return replace(
        checked, problem=problem_as_stored(checked.problem, database), algorithms=algorithms
    )


def problem_as_stored(problem: ProblemChoice, database: Database) -> ProblemChoice:
    model = problem.model
    if not model.code:
        return problem
    rows = database.rows(select(Problem.id, Problem.definition).filter_by(kind=model.kind))
    for first in _released_sources(model.code):
        if any(row.definition.get("code") == first for row in rows):
            _keep_under(first, model.code)
            model = model.with_body({**model.body, "code": first})
            break
    for earlier in model.earlier_forms():
        same = [row.id for row in rows if open_problem(row.definition).body == earlier.body]
        if same and _gives_what_is_stored(earlier, problem.name, same, database):
            return problem.with_model(earlier)
        if same and not any(open_problem(row.definition).body == model.body for row in rows):
            log.warning(
                f"{problem.name} gets new runs. Its stored designs do not give their stored values "
                "now, so it is noisy, or its files have changed since."
            )
    return problem.with_model(model)


def _gives_what_is_stored(model: Model, name: str, problems: list[int], database: Database) -> bool:
    """The release kept no digest of a problem's data, but its stored designs tell of a change."""
    runs = select(Run.id).join(Configuration).join(DesignBlock).order_by(Run.id).limit(1)
    own = (Configuration.problem_id.in_(problems), Configuration.origin == "computed")
    for (run,) in database.rows(runs.where(*own)):
        designs = database.read(partial(reader.designs, run=run))
        stored = database.read(partial(reader.points, run=run)).objectives[designs.points]
        some = np.unique(np.linspace(0, len(stored) - 1, _DESIGNS_CHECKED).astype(int))
        with seeded(SETUP_SEED), model.workplace.entered() as home:
            code.settle(model.code or {}, home, model.workplace.digests)
            objectives, violations = model.build(name).evaluator.evaluate(designs.values[some])
        return np.allclose(objectives, stored[some], rtol=1e-9, atol=0) and not violations.any()
    return False


def _algorithm(definition: dict[str, Any], database: Database) -> dict[str, Any]:
    """Under the released version that has runs with these settings, or else with any."""
    found = []
    for first in _released_sources(definition["code"]):
        version = version_of(live.load(definition["code"]["live"]), first)
        stored = select(Configuration.algorithm_definition).filter_by(algorithm_version=version)
        if settings := [row[0]["settings"] for row in database.rows(stored)]:
            _keep_under(first, definition["code"])
            released = {**definition, "version": version, "code": first}
            found.append((definition["settings"] in settings, released))
    return max(found, key=lambda pair: pair[0])[1] if found else definition


def _released_sources(source: Any) -> list[dict[str, str]]:
    if not (source and "live" in source):
        return []
    known = live.objects[source["live"]]
    prints = dict.fromkeys([known.first_fingerprint, known.reloaded_fingerprint])
    return [{"live": fingerprint} for fingerprint in prints if fingerprint]


def _keep_under(first: dict[str, str], source: Any) -> None:
    live.objects[first["live"]] = live.objects[source["live"]]
