"""Stored runs on a vectorised function, beside pymoo's and Optuna's NSGA-II on the same one."""

import logging
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from benchmarks.common import Figure, seconds
from structures.support.arrays import Floats
from tracker import Real, Tracker, problem

VARIABLES, POPULATION, GENERATIONS, RUNS = 30, 50, 1000, 30
OPTUNA_GENERATIONS = 100


def objectives(x: Floats) -> tuple[Floats, Floats]:
    """ZDT1."""
    g = 1 + 9 * x[:, 1:].mean(axis=1)
    return x[:, 0], g - np.sqrt(x[:, 0] * g)


@problem(
    variables={f"x{j}": Real(0, 1) for j in range(VARIABLES)},
    objectives={"first": "min", "second": "min"},
    vectorized=True,
)
def zdt1(**x: Floats) -> tuple[Floats, Floats]:
    return objectives(np.array(list(x.values())).T)


def functions(folder: Path) -> Iterator[Figure]:
    logging.getLogger("tracker").setLevel(logging.ERROR)
    _study(folder / "warm.db", runs=1)
    turns = [
        (seconds(partial(_pymoo, turn)), seconds(partial(_study, folder / f"{turn}.db", RUNS)))
        for turn in range(3)
    ]
    theirs, ours = median(turn[0] for turn in turns), median(turn[1] for turn in turns) / RUNS
    yield Figure.speedup(
        "One stored R-NSGA-II run on a vectorised function, against pymoo's NSGA-II",
        f"{ours:.3f} s against {theirs:.1f} s",
        theirs / ours,
        20,
    )
    own, optuna = ours / (GENERATIONS + 1), seconds(_optuna) / (OPTUNA_GENERATIONS + 1)
    measured = (
        f"**{optuna / own:.3g} times** as fast: {own * 1e3:.2f} ms against {optuna * 1e3:.0f} ms"
    )
    yield Figure("The same per generation, against Optuna's NSGA-II", measured, "", "")


def _study(db: Path, runs: int) -> None:
    summary = Tracker(db, mlflow=False).run(
        problems=[f"{__file__}:zdt1"],
        algorithms=["r-nsga-ii"],
        reference_points=[[0.2, 0.4]],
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
