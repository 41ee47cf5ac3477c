"""Measure every speed and memory figure, and write the tables of docs/performance.md.

Name tables as arguments to write only those, or measurements to only print them.
"""

import os
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks import commands, functions, in_process, mechanics, postgres, release, scale
from benchmarks.common import Figure, markdown, publish
from tracker.environment import package_version, versions

Measurement = Callable[[Path], Iterator[Figure]]
TABLES: dict[str, tuple[Measurement, ...]] = {
    "release": (release.analyses, release.paper),
    "others": (
        mechanics.frequencies,
        mechanics.member_checks,
        in_process.single_runs,
        functions.functions,
        commands.workers,
        commands.start_up,
    ),
    "sizes": (
        in_process.generations,
        in_process.towers,
        mechanics.checked_towers,
        commands.submitting_memory,
    ),
    "runs": (scale.ten_times_the_runs,),
    "tests": (commands.tests,),
}


def main(wanted: list[str]) -> None:
    single = {each.__name__: (each,) for table in TABLES.values() for each in table}
    choices = {**single, **TABLES}
    if not set(wanted) <= set(choices):
        sys.exit(f"Choose from: {', '.join(choices)}")
    threadpool_limits(1)
    for name in wanted or TABLES:
        figures = _measured(choices[name])
        if name in TABLES:
            publish("performance.md", name, markdown(Figure._fields, figures))
            publish("performance.md", "machine", _machine())
    if not wanted:
        postgres.main()


def _measured(measurements: Sequence[Measurement]) -> list[Figure]:
    figures = []
    with tempfile.TemporaryDirectory() as folder:
        for measurement in measurements:
            for figure in measurement(Path(folder)):
                print(*figure, sep=" | ", flush=True)
                figures.append(figure)
    return figures


def _machine() -> str:
    used = {**versions(), "pymoo": package_version("pymoo")}
    software = ", ".join(
        f"{name} {used[name]}" for name in ("python", "numpy", "scipy", "numba", "pymoo")
    )
    return (
        f"Measured on {os.cpu_count()} cores ({_processor()}, {used['platform']})\nwith {software}."
    )


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    return next(
        (line.split(": ")[1] for line in lines if line.startswith("model name")), "unknown CPU"
    )


if __name__ == "__main__":
    main(sys.argv[1:])
