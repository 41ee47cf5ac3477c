"""The paper's problems in the working tree, against release 1.0 from git."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.common import ROOT, Figure

RELEASE = "eac9414"
_TRUSSES = ("10-bar", "72-bar", "942-bar")
_SCRIPT = f"""
import sys, timeit
import numpy as np
from algorithms.truss_problem import TrussProblem
from structures.benchmarks import benchmark_truss

def quickest(name):
    problem = TrussProblem(benchmark_truss(name), discrete=False)
    areas = np.random.default_rng(1).uniform(problem.lower, problem.upper, (50, len(problem.lower)))
    return min(timeit.repeat(lambda: problem.evaluate(areas), number=10, repeat=50)) / 500

print([quickest(name) for name in {_TRUSSES}])
"""


def checked_out(revision: str, folder: Path) -> Path:
    (source := folder / "source").mkdir()
    archive = subprocess.check_output(["git", "archive", revision], cwd=ROOT)
    subprocess.run(["tar", "-x"], input=archive, cwd=source, check=True)
    return source


def against_the_release(folder: Path) -> Iterator[Figure]:
    source = checked_out(RELEASE, folder)
    turns = [[_seconds(side) for side in (source, ROOT)] for _ in range(5)]
    for name, before, now in zip(_TRUSSES, *np.median(turns, axis=0), strict=True):
        measured = f"{now * 1e6:.3g} µs against {before * 1e6:.3g} µs"
        yield Figure.speedup(f"{name} analysis, against release 1.0", measured, before / now, 1)


def _seconds(source: Path) -> list[float]:
    environment = {**os.environ, "PYTHONPATH": str(source), "OPENBLAS_NUM_THREADS": "1"}
    output = subprocess.check_output([sys.executable, "-c", _SCRIPT], cwd=source, env=environment)
    return list(json.loads(output))
