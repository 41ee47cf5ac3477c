"""Cells of a notebook, and runs of what they define, all in this process."""

from itertools import count

import numpy as np

from tracker.execution.job import Job, execute
from tracker.identity import canonical_json
from tracker.problems.choice import choose_problem
from tracker.studies.algorithms import choose_algorithm
from tracker.studies.spec import AlgorithmEntry
from tracker.usercode import live

IMPORTS = """
import dataclasses, enum, functools, logging, random, threading
from pathlib import Path
from typing import Annotated, Any, Callable, ClassVar
import numba, numpy as np, pandas as pd, pydantic
from pymoo.core.problem import Problem
from algorithms import Algorithm, Evolution
"""
_numbers = count(1)


def cell(text, kernel=None):
    """Run `text` under a new cell number, in `kernel` or in a new one."""
    if kernel is None:
        exec(IMPORTS, kernel := {"__name__": "__main__"})
    number = next(_numbers)
    exec(compile("\n" * number + text, f"<cell {number}>", "exec"), kernel)
    return kernel


def definition(algorithm, **settings):
    choice = choose_algorithm(AlgorithmEntry(name=algorithm, settings=settings))
    return choice.definition(choice.settings)


def job(algorithm, problem="pymoo:zdt1:n_var=3", seed=1, population=8, generations=3):
    chosen = choose_problem(problem)
    wish = {"reference_points": chosen.reference_points or [[0.4] * chosen.objectives]}
    algorithm = algorithm if isinstance(algorithm, dict) else definition(algorithm)
    sources = (chosen.body.get("code"), algorithm["code"])
    sent = {s["live"]: live.objects[s["live"]] for s in sources if s and "live" in s}
    problem = canonical_json(chosen.definition | wish)
    return Job(problem, algorithm, population, generations, seed, live_objects=sent)


def archive(job):
    """The objectives of every point that the run archived."""
    outcome = execute(job)
    assert outcome.error is None, outcome.error
    return np.asarray(outcome.record.points.objectives).tolist()
