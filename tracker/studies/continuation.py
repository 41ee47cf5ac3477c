"""Go on with runs that release 1.0 stored under another identity than they would get today."""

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
    first = _first_source(model.code)
    if first and any(row.definition.get("code") == first for row in rows):
        _keep_under(first, model.code)
        model = model.with_body({**model.body, "code": first})
    for earlier in model.earlier_forms():
        same = [row.id for row in rows if open_problem(row.definition).body == earlier.body]
        if same and _gives_what_is_stored(earlier, problem.name, same, database):
            return problem.with_model(earlier)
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
    if first := _first_source(definition["code"]):
        version = version_of(live.load(definition["code"]["live"]), first)
        if database.rows(select(Configuration.id).filter_by(algorithm_version=version).limit(1)):
            _keep_under(first, definition["code"])
            return {**definition, "version": version, "code": first}
    return definition


def _first_source(source: Any) -> dict[str, str] | None:
    first = source and "live" in source and live.objects[source["live"]].first_fingerprint
    return {"live": first} if first else None


def _keep_under(first: dict[str, str], source: Any) -> None:
    live.objects[first["live"]] = live.objects[source["live"]]
