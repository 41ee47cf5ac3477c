"""A run as a pure function of a job, which holds everything that a worker needs."""

import json
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from algorithms.base import Algorithm, optimise
from algorithms.core.problem import Preference
from algorithms.core.record import Record
from algorithms.core.search import Search
from tracker.execution.live.attempt import Attempt
from tracker.execution.live.calls import Unreplayable, unpacked
from tracker.execution.live.probe import check_log, without_last_outage
from tracker.execution.surroundings import among_its_files
from tracker.identity import canonical_json
from tracker.indicators.curves import score
from tracker.problems.base import Built, Problem
from tracker.problems.choice import ProblemChoice, stored_problem
from tracker.problems.kinds import kind_named
from tracker.results import LoggedBatch, Outcome, Resumption, Yardstick
from tracker.studies.algorithms import build_algorithm
from tracker.usercode import code, live, randomness
from tracker.usercode.chance import Chance
from tracker.usercode.workplace import Workplace


@dataclass(frozen=True)
class Job:
    problem: str
    """The definition as JSON, which is also the key of the worker's cache."""
    algorithm: Mapping[str, Any]
    population: int
    generations: int
    seed: int
    yardstick: Yardstick | None = None
    keep_all_designs: bool = False
    live_objects: Mapping[str, live.LiveObject] = field(default_factory=dict)
    workplace: Workplace | None = None
    """None leaves it to the definition, which names the files but does not hold them."""
    make_search: Callable[..., Search] = Search
    ticket: str | None = None
    """Names its updates. Without one it sends none."""
    resumption: Resumption | None = None
    timeout: float | None = None


def job_for(
    problem: ProblemChoice, algorithm: Mapping[str, Any], population: int, generations: int
) -> Job:
    """With seed 0, and all that the user's code needs."""
    sent = (source["live"] for source in _sources(problem, algorithm) if "live" in source)
    return Job(
        canonical_json(problem.definition),
        algorithm,
        population,
        generations,
        seed=0,
        live_objects={key: live.objects[key] for key in sent},
        workplace=problem.model.workplace,
    )


def execute(job: Job, attempt: Attempt | None = None) -> Outcome:
    """Compute and score one run. Whatever it raises becomes the outcome's `error`.

    Other threads can follow the run through `attempt`.
    """
    _use_one_thread()
    attempt = attempt or Attempt(job.yardstick)
    # Waiting for another thread's run is no part of this one's time.
    with nullcontext() if is_all_ours(job) else randomness.turn:
        try:
            with attempt.running():
                record = _optimise_here_or_beside_the_code(job, attempt)
                last = len(record.history.evaluations) - 1
                scores = score(record.points, last, job.yardstick) if job.yardstick else None
        except (Exception, SystemExit):
            return attempt.failure(traceback.format_exc())
    return replace(attempt.facts(), record=record, scores=scores)


def is_all_ours(job: Job) -> bool:
    """Our own algorithms on a pure problem keep no state, and draw from `search.rng` alone."""
    is_built_in = job.algorithm["code"] is None and not job.algorithm["name"].startswith("pymoo-")
    return is_built_in and _kind(job.problem).is_pure


def _optimise_here_or_beside_the_code(job: Job, attempt: Attempt) -> Record:
    """Code may open a listed file beside it by the bare name, as if run from its own folder."""
    try:
        return _resume_or_begin(job, attempt)
    except FileNotFoundError as error:
        place = job.workplace or _parse(job.problem).model.workplace
        if not any(f.is_beside_the_code and f.opened_as.name in str(error) for f in place.files):
            raise
    return _resume_or_begin(replace(job, workplace=replace(place, started_in=place.home)), attempt)


def _resume_or_begin(job: Job, attempt: Attempt) -> Record:
    if job.resumption:
        try:
            log = without_last_outage(job.resumption.batches)
            if len(log) == len(job.resumption.batches):
                attempt.started_at = job.resumption.started_at or attempt.started_at
            if log and not _kind(job.problem).is_pure:
                name = _parse(job.problem).name
                attempt.remarks |= check_log(name, unpacked(log[-1]), partial(_prepared, job, {}))
            return _optimise(job, attempt, log)
        except Unreplayable as reason:
            attempt.remarks[f"replay {job.ticket}"] = f"{reason}. It is computed afresh."
            attempt.start_afresh()
    return _optimise(job, attempt, ())


def _optimise(job: Job, attempt: Attempt, log: Sequence[LoggedBatch]) -> Record:
    problem = _parse(job.problem)
    with _prepared(job, attempt.remarks) as (built, algorithm, chance):
        wishes = problem.reference_points or [[0.0] * problem.objectives]  # Sizing has none.
        search = job.make_search(
            built.evaluator,
            Preference(np.array(wishes), np.array(problem.weights)),
            population_size=job.population,
            generations=job.generations,
            seed=job.seed,
            keep_all_designs=job.keep_all_designs,
        )
        if job.make_search is Search:  # Any other watches the evaluations itself.
            attempt.watch(search, built, chance, log)
        record = optimise(algorithm, search)
    attempt.remarks.update(built.remarks())
    return built.as_stored(record)


@contextmanager
def _prepared(job: Job, remarks: dict[str, str]) -> Iterator[tuple[Built, Algorithm, Chance]]:
    """With the sources of chance that an evaluation may draw from."""
    problem = _parse(job.problem)
    with _fresh_problem(job, problem, remarks) as (built, unseeded):
        algorithm, held = build_algorithm(job.algorithm), []
        if sources := _sources(problem, job.algorithm):
            evaluator = None if problem.model.is_pure else built.evaluator
            held = code.reseed((algorithm, evaluator, unseeded), sources, job.seed)
        yield built, algorithm, Chance(None if problem.model.is_pure else held)


@contextmanager
def _fresh_problem(
    job: Job, problem: ProblemChoice, remarks: dict[str, str]
) -> Iterator[tuple[Built, list[Any]]]:
    """The problem, in a process where nothing is left of earlier runs and all chance is seeded.

    With it come the random generators of the user's modules, which await the run's seed.
    """
    build = partial(problem.model.build, problem.name)
    if is_all_ours(job):
        yield build(), []
        return
    live.receive(job.live_objects)
    for source in _sources(problem, job.algorithm):
        code.forget_state(source)
    with (
        among_its_files(problem, job.workplace or problem.model.workplace, remarks),
        live.modules_as_sent(job.live_objects.values()) as unseeded,
        randomness.seeded_after(build, job.seed) as built,
    ):
        yield built, unseeded


def _sources(problem: ProblemChoice, algorithm: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    return [source for source in (problem.model.code, algorithm["code"]) if source]


@lru_cache(maxsize=8)
def _kind(problem: str) -> type[Problem]:
    return kind_named(json.loads(problem)["kind"])


@lru_cache(maxsize=8)
def _parse(problem: str) -> ProblemChoice:
    return stored_problem(json.loads(problem))


@cache
def _use_one_thread() -> None:
    """Workers fill the cores already, and a threaded sum could depend on the thread count."""
    threadpool_limits(1)
