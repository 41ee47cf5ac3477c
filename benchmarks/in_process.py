"""Measurements of the solver and of single runs, inside one warm process."""

import tracemalloc
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from itertools import count, product
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from algorithms.truss.problem import TrussProblem
from benchmarks.baseline import LapackTruss, run_pymoo
from benchmarks.common import Figure, seconds
from structures.benchmarks import benchmark_truss
from structures.build import build_truss
from tracker.execution.job import execute
from tracker.execution.planning import plan
from tracker.execution.runner import register
from tracker.locations import database_location
from tracker.problems.benchmarks import BENCHMARKS
from tracker.results import Outcome
from tracker.storage.schema import open_database
from tracker.storage.writer import store_outcome
from tracker.studies.checking import check_study
from tracker.studies.spec import load_study

_study_numbers = count()


class StoredRuns:
    """Computes and stores the next seed when called, the one after the other."""

    def __init__(
        self, db: Path | str, problem: object, algorithm: str, generations: int = 1000
    ) -> None:
        name = f"benchmark {next(_study_numbers)}"
        study = load_study(
            None,
            name=name,
            problems=[problem],
            algorithms=[algorithm],
            generations=generations,
            runs=200,
        )
        self._database = open_database(database_location(db), "create")
        planned = plan(check_study(study), self._database)
        self._tasks = iter(
            self._database.write(partial(register, study=study, planned=planned))[1].items()
        )

    def __call__(self) -> None:
        self.compute()[1]()

    def compute(self) -> tuple[Outcome, Callable[[], bool]]:
        """The outcome, and the function that stores it."""
        run, task = next(self._tasks)
        outcome = execute(task.job())
        if outcome.error:
            raise RuntimeError(outcome.error)
        store = partial(store_outcome, run=run, outcome=outcome, yardstick=task.yardstick_id)
        return outcome, partial(self._database.write, store)

    def close(self) -> None:
        self._database.close()


def single_runs(folder: Path) -> Iterator[Figure]:
    for name, target in (("10c", 25), ("72c", 25), ("942c", 10)):
        truss = benchmark_truss(BENCHMARKS[name].truss)
        baseline = partial(run_pymoo, LapackTruss(truss), truss, BENCHMARKS[name].epsilon)
        theirs, ours = [], []
        with closing(StoredRuns(folder / "runs.db", name, "r-nsga-ii")) as run:
            run()
            for seed in range(1, 4):
                theirs.append(seconds(partial(baseline, seed)))
                ours += [seconds(run) for _ in range(3)]
        title = f"One stored R-NSGA-II run on {name}, against pymoo"
        measured = f"{median(ours):.3f} s against {median(theirs):.1f} s"
        yield Figure.speedup(title, measured, median(theirs) / median(ours), target)


def generations(folder: Path) -> Iterator[Figure]:
    """R-GDE3 on 25c has the study's largest archive, and it grows with every generation."""
    runs = partial(StoredRuns, folder / "generations.db", "25c", "r-gde3")
    with closing(runs(1000)) as short, closing(runs(10_000)) as long:
        yield from Figure.tenfold("Ten times the generations", *times_and_memory(short, long))


def towers(folder: Path) -> Iterator[Figure]:
    def set_up_and_analyse(storeys: int) -> None:
        problem = TrussProblem(build_truss(tower(storeys)), discrete=False)
        for _ in range(100):
            problem.evaluate(np.ones((50, storeys)))

    costs = times_and_memory(*(partial(set_up_and_analyse, storeys) for storeys in (40, 400)))
    yield from Figure.tenfold("A tower ten times as tall", *costs)


def times_and_memory(*works: Callable[[], object]) -> list[tuple[float, float]]:
    """The works take turns, and the first turn only warms up."""
    turns = [[seconds(work) for work in works] for _ in range(10)]
    return list(zip(np.median(turns[1:], axis=0), map(_peak_bytes, works), strict=True))


def _peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def tower(storeys: int) -> dict[str, Any]:
    """Square, with 18 bars and one group per storey."""
    corners = list(product((-2, 2), repeat=2))
    sides = [(a, b) for a, b in product(range(4), repeat=2) if a + b != 3]
    bars = [[4 * s + a, 4 * s + 4 + b, s] for s in range(storeys) for a, b in sides]
    bars += [
        [4 * s + 4 + a, 4 * s + 4 + b, s]
        for s in range(storeys)
        for b in range(4)
        for a in range(b)
    ]
    return {
        "young_modulus": 1e4,
        "density": 0.1,
        "allowable_stress": 25,
        "area_bounds": [1, 10],
        "nodes": [[4 * s + c, *corners[c], 3 * s] for s in range(storeys + 1) for c in range(4)],
        "supports": [[corner, "xyz"] for corner in range(4)],
        "bars": bars,
        "load_cases": [{"loads": [[4 * storeys, 0.1, 0.2, -1]]}],
    }
