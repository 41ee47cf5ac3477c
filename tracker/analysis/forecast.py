"""When a study's runs will end, judged by how long its runs have taken."""

import heapq
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from tracker.results import SHORT_RUN_SECONDS

_LEAST_SILENCE, _SILENT_GENERATIONS = 15.0, 3


class Progress(NamedTuple):
    """Of one run."""

    run: int
    cell: int
    problem: int
    status: str
    budget: int | None
    """None for a run that the tracker does not compute."""
    evaluations: int
    seconds: float
    population: int = 1
    silence: float = 0.0
    """Seconds since a running run was claimed, or last stored something."""

    @property
    def is_pending(self) -> bool:
        return self.status in ("queued", "running")


def work_left(runs: Sequence[Progress]) -> dict[int, float | None]:
    """Computing seconds by pending run. None if it is overdue, or its problem shows no pace."""
    sums: dict[tuple[str, int], list[float]] = defaultdict(lambda: [0.0, 0.0])
    for run in runs:
        if run.budget and run.evaluations and run.status != "failed":
            # An algorithm may stop early, and its next run is then as short.
            done = run.budget if run.status == "finished" else run.evaluations
            for key in _kin(run):
                sums[key][0] += run.seconds
                sums[key][1] += done
    left: dict[int, float | None] = {}
    for run in filter(lambda run: run.is_pending, runs):
        known = next((sums[key] for key in _kin(run) if key in sums), None)
        left[run.run] = None
        if known and run.budget:
            pace = known[0] / known[1]
            if run.silence <= max(_LEAST_SILENCE, _SILENT_GENERATIONS * pace * run.population):
                left[run.run] = pace * (run.budget - run.evaluations)
    return left


def endings(runs: Sequence[Progress], work: dict[int, float | None]) -> dict[int, float]:
    """Seconds from now, for the runs that start before the first of unknown length."""
    running = [run for run in runs if run.status == "running"]
    # While runs are short, each worker holds a second one in reserve.
    are_slow = any(run.evaluations or (work[run.run] or 0) > SHORT_RUN_SECONDS for run in running)
    workers = [0.0] * (len(running) if are_slow else math.ceil(len(running) / 2))
    ends = {}
    for run in [*running, *(run for run in runs if run.status == "queued")] if workers else ():
        if (seconds := work[run.run]) is None:
            break
        ends[run.run] = workers[0] + seconds
        heapq.heapreplace(workers, ends[run.run])
    return ends


def _kin(run: Progress) -> list[tuple[str, int]]:
    return [("run", run.run), ("cell", run.cell), ("problem", run.problem)]
