"""A study that can be held in the middle, with three runs finished."""

from pathlib import Path

import psutil

from tests.support.commands import ROOT, wait_until

ALGORITHMS = ROOT / "tests/support/algorithms_for_tests.py"
RUNS = 10
BUDGET = ("-p", "10c", "--runs", RUNS, "--generations", 30, "--no-mlflow")


def gated_study(*, workers=("--workers", 2)):
    return ("run", "-a", f"{ALGORITHMS}:Gated:folder={Path.cwd()}", *BUDGET, *workers)


def start_and_hold(cli, *arguments, **options):
    """Returns the process once two workers wait at the gate."""
    Path("closed").touch()
    process = cli.start(*arguments, **options)
    wait_until(
        lambda: process.poll() is not None or (len(starts()) >= 5 and cli.count("finished") >= 2)
    )
    assert process.poll() is None, process.stderr.read()
    return process


def open_gate():
    Path("closed").unlink()


def starts():
    return (
        [int(pid) for pid in Path("starts").read_text().split()] if Path("starts").exists() else []
    )


def without_labels(results):
    return {table: [row[2:] for row in rows] for table, rows in results.items()}


def all_ended(processes):
    def has_ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(has_ended, processes))
