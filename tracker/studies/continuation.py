"""Go on with a Python object's runs that are stored under its first fingerprint."""

from dataclasses import replace
from typing import Any

from sqlalchemy import select

from tracker.storage.database import Database
from tracker.storage.models import Configuration, Problem
from tracker.studies import live
from tracker.studies.algorithms import version_of
from tracker.studies.planning import CheckedProblem
from tracker.studies.problems import ProblemChoice


def as_stored(checked: CheckedProblem, database: Database) -> CheckedProblem:
    algorithms = [(label, _algorithm(given, database)) for label, given in checked.algorithms]
    return replace(
        checked, problem=problem_as_stored(checked.problem, database), algorithms=algorithms
    )


def problem_as_stored(problem: ProblemChoice, database: Database) -> ProblemChoice:
    if first := _first_source(problem.body.get("code")):
        stored = database.rows(select(Problem.definition).filter_by(kind="pymoo"))
        if any(row.definition["code"] == first for row in stored):
            _keep_under(first, problem.body["code"])
            return replace(problem, body={**problem.body, "code": first})
    return problem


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
