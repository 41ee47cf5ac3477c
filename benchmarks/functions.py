"""Stored runs on a vectorised function, beside pymoo's and Optuna's NSGA-II on the same one."""

import logging
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from algorithms.registry import PAPER
from benchmarks import zdt1
from benchmarks.common import Figure, seconds
from benchmarks.in_process import StoredRuns
from benchmarks.zdt1 import VARIABLES, objectives
from structures.support.arrays import Floats
from tracker import Tracker

POPULATION, GENERATIONS, RUNS = 50, 1000, 30
OPTUNA_GENERATIONS = 100
ENTRY = {"name": f"{zdt1.__file__}:zdt1", "reference_points": [[0.2, 0.4]]}


def functions(folder: Path) -> Iterator[Figure]:
    logging.getLogger("tracker").setLevel(logging.ERROR)
    first = np.linspace(0, 1, 200)
    scored = {**ENTRY, "front": np.column_stack([first, 1 - np.sqrt(first)])}
    times: dict[str, list[float]] = defaultdict(list)
    with ExitStack() as stack:
        runs = {
            name: stack.enter_context(closing(StoredRuns(folder / "zdt1.db", scored, name)))
            for name in PAPER
        }
        for run in runs.values():
            run()
        for turn in range(5):
            times["pymoo"].append(seconds(partial(_pymoo, turn)))
            times["study"].append(seconds(partial(_study, folder / f"{turn}.db", RUNS)) / RUNS)
            for name, run in runs.items():
                times[name] += [seconds(run) for _ in range(3)]
    typical = {name: median(values) for name, values in times.items()}
    theirs, whole = typical["pymoo"], typical["study"]
    for name in PAPER:
        title = f"One stored {name.upper()} run on a function, against pymoo's NSGA-II"
        measured = f"{typical[name]:.3f} s against {theirs:.1f} s"
        yield Figure.speedup(title, measured, theirs / typical[name], 20)
    measured = f"**{theirs / whole:.3g} times** as fast: {whole:.3f} s"
    yield Figure("R-NSGA-II in a whole study with a pooled front", measured, "", "")
    own = 1e3 * typical["r-nsga-ii"] / (GENERATIONS + 1)
    optuna = 1e3 * seconds(_optuna) / (OPTUNA_GENERATIONS + 1)
    measured = f"**{optuna / own:.3g} times** as fast: {own:.2f} ms against {optuna:.0f} ms"
    yield Figure("A generation of R-NSGA-II, against Optuna's NSGA-II", measured, "", "")


def _study(db: Path, runs: int) -> None:
    summary = Tracker(db, mlflow=False).run(
        problems=[ENTRY],
        algorithms=["r-nsga-ii"],
        runs=runs,
        population=POPULATION,
        generations=GENERATIONS,
        workers=1,
    )
    if summary.computed != runs:
        raise RuntimeError(f"runs {summary.failed} failed")


def _pymoo(seed: int) -> None:
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    def evaluate(_: Any, x: Floats, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"] = np.column_stack(objectives(x))

    theirs = type("Zdt1", (Problem,), {"_evaluate": evaluate})(VARIABLES, 2, xl=0, xu=1)
    minimize(theirs, NSGA2(POPULATION), ("n_gen", GENERATIONS + 1), seed=seed)


def _optuna() -> None:
    import optuna

    def trial_values(trial: Any) -> list[float]:
        x = np.array([[trial.suggest_float(f"x{j}", 0, 1) for j in range(VARIABLES)]])
        return [float(values[0]) for values in objectives(x)]

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = optuna.samplers.NSGAIISampler(population_size=POPULATION, seed=1)
    study = optuna.create_study(directions=["minimize"] * 2, sampler=sampler)
    study.optimize(trial_values, n_trials=POPULATION * (OPTUNA_GENERATIONS + 1))
