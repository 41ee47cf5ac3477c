"""A run as a pure function of a job, which holds everything that a worker needs."""

import json
import socket
import threading
import time
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np
from numba.core import event
from threadpoolctl import threadpool_limits

from algorithms.base import optimise
from algorithms.problem import Preference, Problem
from algorithms.record import Record
from algorithms.search import Search
from algorithms.truss_problem import TrussProblem
from structures.build import build_truss
from structures.model import Truss
from tracker.analysis.scoring import score
from tracker.execution.environment import versions
from tracker.results import Outcome, Yardstick, now
from tracker.studies import code, live, randomness
from tracker.studies.algorithms import build_algorithm
from tracker.studies.pymoo_problems import build_pymoo_problem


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


def execute(job: Job) -> Outcome:
    """Compute and score one run. Whatever it raises becomes the outcome's `error`."""
    _use_one_thread()
    # Waiting for another thread's run is no part of this one's time.
    with nullcontext() if _is_all_ours(job) else randomness.turn:
        return _execute(job)


def _is_all_ours(job: Job) -> bool:
    """Our own algorithms on a truss keep no state, and draw from `search.rng` alone."""
    is_built_in = job.algorithm["code"] is None and not job.algorithm["name"].startswith("pymoo-")
    return is_built_in and json.loads(job.problem)["kind"] == "truss"


def _execute(job: Job) -> Outcome:
    started_at, start = now(), time.perf_counter()
    record = scores = error = None
    compiling = _OwnCompileTime()
    try:
        with event.install_listener("numba:compiler_lock", compiling):
            record = _optimise(job)
            if job.yardstick:
                scores = score(record.points, len(record.history.evaluations) - 1, job.yardstick)
    except (Exception, SystemExit):
        error = traceback.format_exc()
    seconds = time.perf_counter() - start - compiling.seconds
    return Outcome(record, scores, error, seconds, started_at, socket.gethostname(), versions())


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


def _optimise(job: Job) -> Record:
    definition, truss = _parse(job.problem)
    with _fresh_problem(job, definition, truss) as (problem, unseeded):
        search = Search(
            problem,
            Preference(np.array(definition["reference_points"]), np.array(definition["weights"])),
            population_size=job.population,
            generations=job.generations,
            seed=job.seed,
            keep_all_designs=job.keep_all_designs,
        )
        algorithm = build_algorithm(job.algorithm)
        if sources := _sources(job, definition):
            code.reseed((algorithm, None if truss else problem, unseeded), sources, job.seed)
        record = optimise(algorithm, search)
    if isinstance(problem, TrussProblem):
        designs = record.designs._replace(values=problem.areas(record.designs.values))
        return record._replace(designs=designs)
    return record


@contextmanager
def _fresh_problem(
    job: Job, definition: Mapping[str, Any], truss: Truss | None
) -> Iterator[tuple[Problem, list[Any]]]:
    """The problem, in a process where nothing is left of earlier runs and all chance is seeded.

    With it come the random generators of the user's modules, which await the run's seed.
    """
    if _is_all_ours(job):
        yield _build_problem(definition, truss), []
        return
    live.receive(job.live_objects)
    for source in _sources(job, definition):
        code.forget_state(source)
    with (
        live.modules_as_sent(job.live_objects.values()) as unseeded,
        randomness.seeded_after(partial(_build_problem, definition, truss), job.seed) as problem,
    ):
        yield problem, unseeded


def _sources(job: Job, definition: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    return [source for source in (definition.get("code"), job.algorithm["code"]) if source]


def _build_problem(definition: Mapping[str, Any], truss: Truss | None) -> Problem:
    if truss:
        return TrussProblem(truss, discrete=definition["discrete"])
    return build_pymoo_problem(definition)


@lru_cache(maxsize=8)
def _parse(problem: str) -> tuple[dict[str, Any], Truss | None]:
    definition = json.loads(problem)
    return definition, build_truss(definition["truss"]) if "truss" in definition else None


@cache
def _use_one_thread() -> None:
    """Workers fill the cores already, and a threaded sum could depend on the thread count."""
    threadpool_limits(1)
