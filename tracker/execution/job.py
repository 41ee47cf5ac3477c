"""A run as a pure function of a job, which holds everything that a worker needs."""

import json
import socket
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np
from numba.core import event
from threadpoolctl import threadpool_limits

from algorithms.base import optimise
from algorithms.core.problem import Preference
from algorithms.core.record import Record
from algorithms.core.search import Search
from tracker.environment import versions
from tracker.execution.surroundings import among_its_files
from tracker.identity import canonical_json
from tracker.indicators.curves import score
from tracker.problems.base import Built, Problem
from tracker.problems.choice import ProblemChoice, stored_problem
from tracker.problems.kinds import kind_named
from tracker.results import Outcome, Yardstick, now
from tracker.studies.algorithms import build_algorithm
from tracker.usercode import code, live, randomness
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


def execute(job: Job) -> Outcome:
    """Compute and score one run. Whatever it raises becomes the outcome's `error`."""
    _use_one_thread()
    # Waiting for another thread's run is no part of this one's time.
    with nullcontext() if _is_all_ours(job) else randomness.turn:
        return _execute(job)


def _is_all_ours(job: Job) -> bool:
    """Our own algorithms on a pure problem keep no state, and draw from `search.rng` alone."""
    is_built_in = job.algorithm["code"] is None and not job.algorithm["name"].startswith("pymoo-")
    return is_built_in and _kind(job.problem).is_pure


def _execute(job: Job) -> Outcome:
    started_at, start = now(), time.perf_counter()
    record = scores = error = None
    remarks: dict[str, str] = {}
    compiling = _OwnCompileTime()
    try:
        with event.install_listener("numba:compiler_lock", compiling):
            record = _optimise_here_or_beside_the_code(job, remarks)
            if job.yardstick:
                scores = score(record.points, len(record.history.evaluations) - 1, job.yardstick)
    except (Exception, SystemExit):
        error = traceback.format_exc()
    seconds = time.perf_counter() - start - compiling.seconds
    return Outcome(
        record,
        scores,
        error,
        seconds,
        started_at,
        socket.gethostname(),
        versions(),
        remarks=remarks,
    )


class _OwnCompileTime(event.Listener):  # type: ignore[misc]
    """The time this thread spends compiling or loading kernels, which is not the run's."""

    def __init__(self) -> None:
        self.seconds, self._thread, self._depth = 0.0, threading.get_ident(), 0

    def on_start(self, _: object) -> None:
        self._step(+1)

    def on_end(self, _: object) -> None:
        self._step(-1)

    def _step(self, change: int) -> None:
        if threading.get_ident() == self._thread:
            if 0 in (self._depth, self._depth + change):
                self.seconds -= change * time.perf_counter()
            self._depth += change


def _optimise_here_or_beside_the_code(job: Job, remarks: dict[str, str]) -> Record:
    """Code may open a listed file beside it by the bare name, as if run from its own folder."""
    try:
        return _optimise(job, remarks)
    except FileNotFoundError as error:
        place = job.workplace or _parse(job.problem).model.workplace
        if not any(f.is_beside_the_code and f.opened_as.name in str(error) for f in place.files):
            raise
    return _optimise(replace(job, workplace=replace(place, started_in=place.home)), remarks)


def _optimise(job: Job, remarks: dict[str, str]) -> Record:
    problem = _parse(job.problem)
    with _fresh_problem(job, problem, remarks) as (built, unseeded):
        wishes = problem.reference_points or [[0.0] * problem.objectives]  # Sizing has none.
        search = job.make_search(
            built.evaluator,
            Preference(np.array(wishes), np.array(problem.weights)),
            population_size=job.population,
            generations=job.generations,
            seed=job.seed,
            keep_all_designs=job.keep_all_designs,
        )
        algorithm = build_algorithm(job.algorithm)
        if sources := _sources(problem, job.algorithm):
            evaluator = None if problem.model.is_pure else built.evaluator
            code.reseed((algorithm, evaluator, unseeded), sources, job.seed)
        record = optimise(algorithm, search)
    remarks.update(built.remarks())
    return built.as_stored(record)


@contextmanager
def _fresh_problem(
    job: Job, problem: ProblemChoice, remarks: dict[str, str]
) -> Iterator[tuple[Built, list[Any]]]:
    """The problem, in a process where nothing is left of earlier runs and all chance is seeded.

    With it come the random generators of the user's modules, which await the run's seed.
    """
    build = partial(problem.model.build, problem.name)
    if _is_all_ours(job):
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
