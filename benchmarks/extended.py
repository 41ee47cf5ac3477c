"""Run the `extended` study and its companions, and write the tables of docs/choosing.md."""

import tempfile
from contextlib import closing
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from algorithms.registry import PAPER
from benchmarks.common import RESULTS, markdown, publish, run_tracker
from benchmarks.in_process import StoredRuns
from tracker import Tracker
from tracker.problems.benchmarks import BENCHMARKS

PAGE = "choosing.md"
HERE = Path(__file__).parent
DB = RESULTS / "extended" / "tracker.db"
NEW = ("r-woa-de", "r-woa-sbx", "r-memetic")
ALL = (*PAPER, "pymoo-r-nsga-ii", *NEW)
WIDTHS = {"width-1.1": 1.1, "default": 1.73, "width-2.5": 2.5}

tracker = Tracker(DB, mlflow=False)


def shares(study: str) -> str:
    """Bold where an algorithm is significantly better than each of the paper's four."""
    table = tracker.compare(study, all_pairs=True, indicators=["hypervolume_share"])
    algorithms = [a for a in ALL if a in set(table.algorithm)]
    rows = []
    for problem, own in table.groupby("problem", sort=False):
        cells = []
        for algorithm in algorithms:
            tests = own[(own.algorithm == algorithm) & own.baseline.isin(PAPER)]
            text = f"{100 * tests['mean'].iloc[0]:.2f} ({100 * tests.sd.iloc[0]:.2f})"
            cells.append(f"**{text}**" if (tests.verdict == "better").all() else text)
        rows.append((problem, *cells))
    return markdown(("problem", *algorithms), rows)


def short() -> str:
    """The mean share, and in brackets the least."""
    runs = tracker.runs("short")
    rows = [
        (
            problem,
            *(
                f"{100 * own.mean():.2f} ({100 * own.min():.2f})"
                for _, own in on_problem.groupby("algorithm", sort=False).hypervolume_share
            ),
        )
        for problem, on_problem in runs.groupby("problem", sort=False)
    ]
    return markdown(("problem", *runs.algorithm.unique()), rows)


def widths() -> str:
    rows = []
    for yardstick, width in WIDTHS.items():
        if yardstick != "default":
            run_tracker(DB, "rescore", "--study", "extended", "--width", width)
        table = tracker.compare("extended", yardstick=yardstick, indicators=["hypervolume_share"])
        means = table.groupby("algorithm")["mean"].mean()
        rows.append((width, *(f"{100 * means[algorithm]:.1f}" for algorithm in ALL)))
    return markdown(("width", *ALL), rows)


def ingredients() -> str:
    runs = pd.concat([tracker.runs("extended", algorithms=NEW), tracker.runs("ingredients")])
    runs = runs[runs.seed <= runs[runs.study == "ingredients"].seed.max()]
    means = (
        100
        * runs.groupby(["algorithm", "problem"])
        .hypervolume_share.mean()
        .unstack()[list(BENCHMARKS)]
    )
    rows = []
    for name in NEW:
        rows.append((f"**{name}**", *(f"{value:.2f}" for value in means.loc[name].to_numpy())))
        for variant in runs.algorithm[runs.algorithm.str.startswith(f"{name}:")].unique():
            changes = np.round(means.loc[variant].to_numpy() - means.loc[name].to_numpy(), 2) + 0.0
            rows.append(
                (f"`{variant.partition(':')[2]}`", *(f"{change:+.2f}" for change in changes))
            )
    return markdown(("", *BENCHMARKS), rows)


def times() -> str:
    """In turns within one process, since a study's stored times drift with the machine's load."""
    threadpool_limits(1)
    seconds: dict[tuple[str, str], list[float]] = {}
    with tempfile.TemporaryDirectory() as folder:
        for problem in BENCHMARKS:
            for name in ("r-woa", *NEW) * 3:
                with closing(StoredRuns(Path(folder, "times.db"), problem, name)) as runs:
                    seconds.setdefault((name, problem), []).append(runs.compute()[0].seconds or 0)
    base = {problem: median(seconds["r-woa", problem]) for problem in BENCHMARKS}
    rows = [(name, *(f"{median(seconds[name, p]) / base[p]:.1f}" for p in base)) for name in NEW]
    return markdown(
        ("", *base), [("r-woa, in seconds", *(f"{s:.2f}" for s in base.values())), *rows]
    )


def main() -> None:
    for study in (
        "extended",
        *(HERE / f"{name}.toml" for name in ("ingredients", "unseen", "short")),
    ):
        run_tracker(DB, "run", study, "--no-mlflow")
    for study in ("extended", "unseen"):
        publish(PAGE, study, shares(study))
    for table in (short, widths, ingredients, times):
        publish(PAGE, table.__name__, table())


if __name__ == "__main__":
    main()
