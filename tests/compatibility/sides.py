"""One version of the code, run in processes of its own."""

import io
import json
import os
import subprocess
import sys
import tarfile
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
RELEASE = "eac9414"


@dataclass(frozen=True)
class Side:
    source: Path
    folder: Path

    def python(self, *arguments, stdin=None):
        ignored = ("TRACKER_DB", "MLFLOW_TRACKING_URI")
        environment = {k: v for k, v in os.environ.items() if k not in ignored}
        done = subprocess.run(
            [sys.executable, "-P", *map(str, arguments)],
            cwd=self.folder,
            env={**environment, "PYTHONPATH": str(self.source)},
            capture_output=True,
            text=True,
            input=stdin,
        )
        if done.returncode:
            sys.exit(f"{self.source}: {' '.join(map(str, arguments))} failed:\n{done.stderr}")
        return done

    def tracker(self, *arguments):
        return self.python("-m", "tracker", *arguments)

    def records(self, *arguments):
        return json.loads(self.tracker(*arguments, "--format", "json").stdout)


def release_and_today(scratch):
    source = scratch / RELEASE
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        sys.exit(f"Commit {RELEASE} is not in this clone. Try `git fetch --unshallow`.")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(source, filter="data")
    sides = Side(source, scratch / "release"), Side(ROOT, scratch / "today")
    for side in sides:
        side.folder.mkdir()
        # An installed copy that shadowed one side would make every check pass.
        script = "import tracker, algorithms; print(tracker.__file__, algorithms.__file__)"
        if side.python("-c", script).stdout.count(str(side.source)) != 2:
            sys.exit(f"{side.source} is not the code that is imported.")
    return sides
