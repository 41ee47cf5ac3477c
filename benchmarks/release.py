"""The working tree beside release 1.0 from git."""

import json
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from statistics import mean

import numpy as np

from benchmarks.common import PAPER_DB, ROOT, Figure, measure, run_tracker, tracker_command, typical

RELEASE = "eac9414"
_EITHER_SIDE = (sys.executable, "-P", str(Path(__file__).with_name("either_side.py")))


def analyses(folder: Path) -> Iterator[Figure]:
    command = ("OPENBLAS_NUM_THREADS=1", *_EITHER_SIDE, "analyses")
    with ExitStack() as stack:
        sides = [
            stack.enter_context(
                subprocess.Popen(
                    _using(source, *command), stdin=subprocess.PIPE, stdout=subprocess.PIPE
                )
            )
            for source in (_released(folder), ROOT)
        ]
        for name in ("10-bar", "72-bar", "942-bar"):
            turns = np.array([[_ask(side, name) for side in sides] for _ in range(100)]) * 1e6
            (before, lapack_before), (now, lapack) = np.median(turns, axis=0)
            measured = f"{now:.3g} µs against {before:.3g} µs"
            yield Figure.speedup(f"{name} analysis per design", measured, before / now, 1)
    measured = f"{now:.3g} µs against {lapack:.0f} µs; 1.0 is {lapack_before / before:.3g} times"
    yield Figure.speedup("The same against `dpbsv` alone", measured, lapack / now, 32)


def paper(folder: Path) -> Iterator[Figure]:
    """Leaves its database for `benchmarks.reproduction` and `benchmarks.report`."""
    databases = {_released(folder): folder / "paper" / "tracker.db", ROOT: PAPER_DB}
    release = next(iter(databases))

    def command(source: Path, *arguments: object) -> list[str]:
        return _using(source, *tracker_command(databases[source], *arguments))

    def afresh(source: Path, *options: object) -> list[str]:
        shutil.rmtree(databases[source].parent, ignore_errors=True)
        databases[source].parent.mkdir(parents=True)
        return command(source, "run", "paper", "--workers", 2, *options)

    for source in databases:  # Compiles the kernels.
        measure(afresh(source, "--runs", 2, "--generations", 5))
    # In this order a steady drift in the machine's speed cancels out.
    first, old, last = (measure(afresh(source), 0.25) for source in (ROOT, release, ROOT))
    run_tracker(PAPER_DB, "mlflow", "sync", "--check")
    measured = f"{first.seconds:.0f} and {last.seconds:.0f} s against {old.seconds:.0f} s"
    ratio = old.seconds / mean((first.seconds, last.seconds))
    yield Figure.speedup("`tracker run paper`, with the mirror", measured, ratio, 1.4)
    for title, now, before, target in (
        ("Its largest process", max(first.peak_bytes, last.peak_bytes), old.peak_bytes, 1),
        ("Its database", PAPER_DB.stat().st_size, databases[release].stat().st_size, 0.6),
    ):
        yield Figure.at_most(title, now / 1e9, target, "GB", f" against {before / 1e9:.3g} GB")
    theirs, ours = (
        json.loads(subprocess.check_output(_using(source, *_EITHER_SIDE, "digests", str(db))))
        for source, db in databases.items()
    )
    differing = sum(ours.get(run) != digest for run, digest in theirs.items())
    yield Figure.at_most("Its runs that differ in a bit", differing, 0, f"of {len(theirs)}")
    for title, arguments, target in (
        ("report", ("report", "-o", folder / "report.html"), 4),
        ("pick 942d", ("pick", "942d"), 3),
        ("compare", ("compare",), 1),
    ):
        old, new = typical(*(command(source, *arguments) for source in databases), turns=3)
        measured = f"{new.seconds:.2f} s against {old.seconds:.2f} s"
        ratio = old.seconds / new.seconds
        yield Figure.speedup(f"`tracker {title}` on it", measured, ratio, target)


def _released(folder: Path) -> Path:
    if not (source := folder / RELEASE).exists():
        source.mkdir()
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=source, check=True)
    return source


def _using(source: Path, *command: str) -> list[str]:
    return ["env", f"PYTHONPATH={source}", *command]


def _ask(side: subprocess.Popen[bytes], truss: str) -> list[float]:
    assert side.stdin and side.stdout
    side.stdin.write(f"{truss}\n".encode())
    side.stdin.flush()
    return list(json.loads(side.stdout.readline()))
