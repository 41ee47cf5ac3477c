"""Time a command without its start-up, which would hide how the rest of it grows."""

import gc
import os
import sys
from contextlib import chdir
from functools import partial
from pathlib import Path

from benchmarks.common import seconds
from tracker.cli import tracker


def main(
    tiny_folder: str, tiny_database: str, folder: str, database: str, turns: str, *arguments: str
) -> None:
    """It runs on a tiny study first, and leaves its turns' least time there as `seconds`."""

    def run(on: str) -> None:
        if code := tracker.main(["--db", on, *arguments], standalone_mode=False):
            sys.exit(code)

    gc.set_threshold(50_000)  # As the command does.
    os.environ.pop("MLFLOW_TRACKING_URI", None)
    with chdir(tiny_folder):
        run(tiny_database)
    with chdir(folder):
        least = min(seconds(partial(run, database)) for _ in range(int(turns)))
    Path(tiny_folder, "seconds").write_text(repr(least))


if __name__ == "__main__":
    main(*sys.argv[1:])
