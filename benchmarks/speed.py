"""Measure every speed and memory figure, and write them to docs/performance.md.

Name some of the measurements as arguments to print only those.
"""

import os
import sys
import tempfile
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks import commands, functions, in_process, mechanics, postgres, release
from benchmarks.common import Figure, markdown, publish
from tracker.environment import package_version, versions

MEASUREMENTS = (
    in_process.analysis,
    release.against_the_release,
    mechanics.frequencies,
    mechanics.member_checks,
    in_process.single_runs,
    functions.functions,
    commands.workers,
    commands.paper,
    commands.start_up,
    in_process.generations,
    commands.stored_runs,
    in_process.towers,
    mechanics.checked_towers,
    commands.submitting_memory,
)


def main(wanted: list[str]) -> None:
    by_name = {measurement.__name__: measurement for measurement in MEASUREMENTS}
    if not set(wanted) <= set(by_name):
        sys.exit(f"Choose from: {', '.join(by_name)}")
    threadpool_limits(1)
    figures = []
    with tempfile.TemporaryDirectory() as folder:
        for name in wanted or by_name:
            for figure in by_name[name](Path(folder)):
                print(*figure, sep=" | ", flush=True)
                figures.append(figure)
    if not wanted:
        used = {**versions(), "pymoo": package_version("pymoo")}
        software = ", ".join(
            f"{name} {used[name]}" for name in ("python", "numpy", "scipy", "numba", "pymoo")
        )
        cpu = f"{os.cpu_count()} cores ({_processor()}, {used['platform']})"
        machine = f"Measured on {cpu} with {software}."
        publish("performance.md", "figures", f"{markdown(Figure._fields, figures)}\n\n{machine}")
        postgres.main()


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    return next(
        (line.split(": ")[1] for line in lines if line.startswith("model name")), "unknown CPU"
    )


if __name__ == "__main__":
    main(sys.argv[1:])
