"""Measurements of whole commands, start-up included."""

from collections.abc import Iterator
from pathlib import Path
from statistics import mean

from benchmarks.common import ROOT, Figure, measure, run_tracker, tracker_command, typical


def start_up(folder: Path) -> Iterator[Figure]:
    (cost,) = typical(tracker_command(folder / "none.db", "--help"))
    yield Figure.at_most("`tracker --help`", cost.seconds, 0.3, "s")


def workers(folder: Path) -> Iterator[Figure]:
    run_tracker(folder / "warm.db", "run", "quick", "--runs", 1, "--no-mlflow")
    study = ("run", "paper", "--runs", 8, "--no-mlflow", "--workers")
    # In this order a steady drift in the machine's speed cancels out.
    times = [
        measure(tracker_command(folder / f"turn-{turn}.db", *study, count), 1).seconds
        for turn, count in enumerate((1, 2, 2, 1))
    ]
    one, two = mean(times[::3]), mean(times[1:3])
    yield Figure.speedup(
        "Two workers against one", f"{two:.0f} s against {one:.0f} s", one / two, 1.7
    )


def tests(folder: Path) -> Iterator[Figure]:
    """The first call compiles what the tests need."""
    quick, whole = (["make", "-C", str(ROOT), target] for target in ("quick", "test"))
    measure(quick, 1)
    yield Figure.at_most("`make test`", measure(whole, 1).seconds / 60, 4, "min")
    yield Figure.at_most("`make quick`", measure(quick, 1).seconds, 60, "s")


def submitting_memory(folder: Path) -> Iterator[Figure]:
    from distributed import LocalCluster

    study = ("run", "-p", "25c", "-a", "r-gde3", "--generations", 150, "--no-mlflow", "--scheduler")
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        few, many = (
            measure(
                tracker_command(
                    folder / f"dask-{runs}.db", *study, cluster.scheduler_address, "--runs", runs
                )
            ).peak_bytes
            for runs in (40, 400)
        )
    detail = f": {few / 1e6:.0f} MB to {many / 1e6:.0f} MB"
    yield Figure.at_most(
        "Ten times the runs on Dask: the command's memory", many / few, 1.1, "times", detail
    )
