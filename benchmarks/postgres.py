"""How fast one command stores runs in Postgres, which bounds the workers it can feed."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager

from benchmarks.common import markdown, publish, seconds
from benchmarks.in_process import StoredRuns
from benchmarks.postgres_server import Server, installed_programs

_RUNS = 10


@contextmanager
def server() -> Iterator[str]:
    if url := os.environ.get("TRACKER_BENCHMARK_POSTGRES"):
        yield url
        return
    programs = installed_programs() or sys.exit(
        "Install Postgres, or name a server in TRACKER_BENCHMARK_POSTGRES."
    )
    with closing(Server(programs)) as own:
        yield own.url


def main() -> None:
    rows = []
    with server() as url:
        for problem, algorithm in (
            ("25c", "r-gde3"),
            ("10c", "r-woa"),
            ("72d", "r-woa"),
            ("942c", "r-woa"),
        ):
            with closing(StoredRuns(url, problem, algorithm)) as runs:
                runs()
                outcomes, stores = zip(*(runs.compute() for _ in range(_RUNS)), strict=True)
                own_start = time.process_time()
                storing = sum(map(seconds, stores)) / _RUNS
                in_command = (time.process_time() - own_start) / _RUNS
            computing = sum(outcome.seconds for outcome in outcomes) / _RUNS
            points = sum(len(outcome.record.points.entered) for outcome in outcomes) // _RUNS
            times = (f"{1000 * value:.0f}" for value in (computing, storing, in_command))
            workers = (f"{computing / busy:.1f}" for busy in (storing, storing - in_command))
            rows.append((f"{algorithm} on {problem}", f"{points:,}", *times, *workers))
    header = (
        "run",
        "points",
        "compute (ms)",
        "store (ms)",
        "of it in the command (ms)",
        "workers per command",
        "workers per server core",
    )
    publish("cluster.md", "write rates", markdown(header, rows))


if __name__ == "__main__":
    main()
