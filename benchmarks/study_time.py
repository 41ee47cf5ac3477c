"""`tracker run paper` with its mirror, in the working tree and at a revision: by default 1.0.

Further arguments go to `run`, as in `python -m benchmarks.study_time HEAD~1 --runs 8`.
"""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import mean

from benchmarks.common import ROOT, seconds, tracker_command
from benchmarks.release import RELEASE, checked_out


def main(revision: str = RELEASE, *options: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        other = checked_out(revision, Path(folder))
        for source in (other, ROOT):  # Compiles the kernels.
            _time(source, "--runs", "2", "--generations", "5")
        # In this order a steady drift in the machine's speed cancels out.
        times = [_time(source, *options) for source in (other, ROOT, ROOT, other)]
    before, now = times[::3], times[1:3]
    for name, pair in ((revision, before), ("working tree", now)):
        print(f"{name}: {pair[0]:.1f} s and {pair[1]:.1f} s")
    print(f"The working tree takes {mean(now) / mean(before):.3f} times as long.")


def _time(source: Path, *options: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        command = tracker_command("tracker.db", "run", "paper", "--workers", 2, *options)
        environment = {**os.environ, "PYTHONPATH": str(source)}
        run = partial(subprocess.run, cwd=folder, env=environment, capture_output=True, check=True)
        return seconds(partial(run, command))


if __name__ == "__main__":
    main(*sys.argv[1:])
