"""A script that release 1.0 and the working tree both run, so it uses released names only."""

import hashlib
import json
import sys
import time
from collections.abc import Callable
from functools import partial
from importlib import import_module

import numpy as np
from sqlalchemy import Connection, text

from benchmarks.baseline import LapackTruss
from structures.benchmarks import benchmark_truss
from tracker.locations import database_location
from tracker.storage import reader
from tracker.storage.schema import open_database

_RESULTS = "SELECT run_id, problem, algorithm, seed, hypervolume, igd_plus FROM run_results"
_HISTORY = """SELECT evaluations, archive_size, feasible_share, hypervolume, igd_plus
    FROM run_history WHERE run_id = :run ORDER BY generation"""


def analyses() -> None:
    """For each truss named on a line of input, the seconds per design: ours, and `dpbsv`'s."""
    prepared = {}
    for name in map(str.strip, sys.stdin):
        if name not in prepared:
            truss, module = benchmark_truss(name), import_module("algorithms.truss_problem")
            prepared[name] = module.TrussProblem(truss, discrete=False), LapackTruss(truss)
        ours, theirs = prepared[name]
        areas = np.random.default_rng(1).uniform(ours.lower, ours.upper, (50, len(ours.lower)))
        np.testing.assert_allclose(ours.evaluate(areas)[0], theirs.evaluate(areas)[0], rtol=1e-9)
        own = sum(_seconds(partial(ours.evaluate, areas)) for _ in range(10)) / 10
        banded = areas if name == "942-bar" else areas[:0]
        lapack = sum(_seconds(partial(theirs.solve_band, theirs.band(row))) for row in banded)
        print(json.dumps([own / 50, lapack / 50]), flush=True)


def digests(database: str) -> None:
    """Of each run's points, designs, history and scores."""
    print(json.dumps(open_database(database_location(database), "read").read(_digests)))


def _digests(connection: Connection) -> dict[str, str]:
    found = {}
    for run, problem, algorithm, seed, *scores in connection.execute(text(_RESULTS)).all():
        history = [tuple(row) for row in connection.execute(text(_HISTORY), {"run": run})]
        arrays = (*reader.points(connection, run), *reader.designs(connection, run))
        contents = b"".join(np.array(part, float).tobytes() for part in (*arrays, history, scores))
        found[f"{problem} {algorithm} {seed}"] = hashlib.sha256(contents).hexdigest()
    return found


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


if __name__ == "__main__":
    tasks: dict[str, Callable[..., None]] = {"analyses": analyses, "digests": digests}
    tasks[sys.argv[1]](*sys.argv[2:])
