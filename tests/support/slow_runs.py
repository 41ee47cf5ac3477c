"""Drive the problems of `slow_problems.py`."""

from contextlib import suppress
from pathlib import Path

import psutil

from tests.support.commands import ROOT, wait_until
from tests.support.gate import all_ended

SLOW = ROOT / "tests/support/slow_problems.py"


def slow_study(name, *, runs=1, generations=30, workers=("--workers", 1)):
    budget = ("--runs", runs, "--generations", generations, "--population", 10, *workers)
    wish = ("--reference-point", "0.5,0.5")
    return ("run", "-p", f"{SLOW}:{name}", "-a", "r-woa", *wish, *budget, "--no-mlflow")


def calls():
    return Path(".calls").stat().st_size if Path(".calls").exists() else 0


def have_ended(file):
    pids, processes = file.read_text().split(), []
    for pid in pids:
        with suppress(psutil.NoSuchProcess):
            processes.append(psutil.Process(int(pid)))
    return len(pids) == 3 and wait_until(lambda: all_ended(processes), 20)
