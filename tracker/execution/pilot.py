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
    pool: Pool,
    runs: int,
    checked: CheckedProblem,
    problem: ProblemChoice,
    timeout: float | None = None,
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
    log.info(
        f"{problem.name}: looking for a reference point in a pilot run. It takes "
        f"{checked.population * (short + 1):,} evaluations, which are not stored."
    )
    spent = 0
    for generations in dict.fromkeys([short, checked.generations]):
        job = job_for(anywhere, survey, checked.population, generations)
        outcome = _outcome(pool, replace(job, timeout=timeout))
        record = outcome.record
        spent += int(record.history.evaluations[-1]) if record else 0
        fault = f"{problem.name} failed in its pilot run: {cause(outcome.error, where=True)}"
        if record and len(record.points.objectives):
            if outcome.error:
                log.warning(f"{fault.removesuffix('.')}. What it had found by then is used.")
            return record.points.objectives[record.points.present()], spent
        if outcome.error:
            raise InputError(fault)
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
