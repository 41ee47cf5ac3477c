"""Run the studies on black boxes, and write the tables of docs/black-boxes.md.

Arguments go to `tracker run`, as in `python -m benchmarks.black_boxes --workers 1`.
"""

import sys
from pathlib import Path

from benchmarks.common import RESULTS, markdown, publish, run_tracker
from tracker import Tracker

DB = RESULTS / "black-boxes" / "tracker.db"
STUDIES = ("black_boxes", "black_box_wishes")
ALGORITHMS = ("r-woa-de", "r-woa-sbx", "r-nsga-ii", "r-woa", "pymoo-nsga-ii", "pymoo-r-nsga-ii")
PYMOO_RUNS = ("-a", "pymoo-nsga-ii", "-a", "pymoo-r-nsga-ii", "--runs", 3)
"""Fewer than ours get, since they are slow."""
NEAR_THE_BEST = 0.5
"""In points of percent."""


def shares(study: str) -> str:
    runs = Tracker(DB, mlflow=False).runs(study)
    algorithms = [name for name in ALGORITHMS if name in set(runs.algorithm)]
    rows = []
    for problem, own in runs.groupby("problem", sort=False):
        percent = (100 * own.hypervolume_share).groupby(own.algorithm)
        means, deviations = percent.mean(), percent.std()
        cells = []
        for name in algorithms:
            text = f"{means[name]:.1f} ({deviations[name]:.1f})"
            cells.append(f"**{text}**" if means[name] >= means.max() - NEAR_THE_BEST else text)
        rows.append((problem, *cells))
    return markdown(("problem", *algorithms), rows)


def run(study: str, *options: object) -> None:
    file = Path(__file__).with_name(f"{study}.toml")
    run_tracker(DB, "run", file, "--no-mlflow", *options, *sys.argv[1:])


def main() -> None:
    for study in STUDIES:
        run(study)
    run(STUDIES[0], *PYMOO_RUNS)
    for study in STUDIES:
        publish("black-boxes.md", study, shares(study))


if __name__ == "__main__":
    main()
