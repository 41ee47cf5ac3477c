"""A short run that shows where a problem's front lies, when the user gave no reference point."""

import logging
from concurrent.futures import wait
from dataclasses import replace
from typing import Any

from algorithms.survey import Survey
from structures.support.arrays import Floats
from tracker.errors import InputError
from tracker.execution.job import Job, job_for
from tracker.execution.pools import Pool
from tracker.problems.choice import ProblemChoice
from tracker.results import Outcome
from tracker.studies.checking import CheckedProblem
from tracker.tracebacks import cause

_MOST_GENERATIONS = 200
_SHARE_OF_THE_STUDY = 0.1
_LEAST_GENERATIONS = 10

log = logging.getLogger(__name__)


def pilot_front(
    pool: Pool, runs: int, checked: CheckedProblem, problem: ProblemChoice
) -> tuple[Floats, int]:
    """The front and its cost in evaluations. It is computed where the study's runs will be."""
    share = round(_SHARE_OF_THE_STUDY * checked.generations * runs * len(checked.algorithms))
    short = min(max(share, _LEAST_GENERATIONS), _MOST_GENERATIONS, checked.generations)
    anywhere = replace(problem, reference_points=[[0.0] * problem.objectives])
    survey: dict[str, Any] = {
        "name": "survey",
        "version": Survey.version,
        "settings": {},
        "code": None,
    }
    log.info(f"{problem.name}: looking for a reference point in a pilot run.")
    spent = 0
    for generations in dict.fromkeys([short, checked.generations]):
        outcome = _outcome(pool, job_for(anywhere, survey, checked.population, generations))
        if outcome.record is None or outcome.error:
            raise InputError(
                f"{problem.name} failed in its pilot run: {cause(outcome.error, where=True)}"
            )
        points, spent = outcome.record.points, spent + int(outcome.record.history.evaluations[-1])
        if len(points.objectives):
            return points.objectives[points.present()], spent
    raise InputError(
        f"a pilot run of {spent:,} evaluations found no feasible design of {problem.name}, and so "
        f"no reference point. {problem.model.why_infeasible()} --reference-point skips the pilot."
    )


def _outcome(pool: Pool, job: Job) -> Outcome:
    future = pool.submit(job)
    while not wait([future], timeout=0.25).done:
        pool.check()
    try:
        return future.result()
    except Exception as loss:
        pool.check()
        return Outcome(error=f"the worker was lost: {loss}")
