"""Run the paper's study and its variations, and write the tables of docs/reproduction.md."""

from collections import Counter
from collections.abc import Hashable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from algorithms.registry import PAPER
from benchmarks.common import PAPER_DB, markdown, publish, run_tracker
from benchmarks.final_populations import record_final_populations
from tracker import Tracker
from tracker.analysis.across_problems import performance_profile
from tracker.indicators.statistics import ALPHA, rank_sum
from tracker.problems.benchmarks import BENCHMARKS

PAGE = "reproduction.md"
HERE = Path(__file__).parent
NAMES = dict(zip(PAPER, ("R-WOA", "R-NSGA-II", "R-GDE3", "R-GDE3+APM"), strict=True))
INDICATORS = {"hypervolume": "Hypervolume", "igd_plus": "IGD+"}
WIDTHS = {"width-1.02": 1.02, "width-1.1": 1.1, "width-1.3": 1.3, "default": 1.73, "width-2.5": 2.5}
NARROW = "width-1.1"
MARKS = {"better": " +", "worse": " -", "same": " =", "baseline": ""}

tracker = Tracker(PAPER_DB, mlflow=False)
published = pd.read_csv(HERE / "published-table.csv")


def compute() -> None:
    run_tracker(PAPER_DB, "run", "paper")
    run_tracker(PAPER_DB, "run", HERE / "open_settings.toml", "--no-mlflow")
    record_final_populations(tracker, list(PAPER[1:]), runs=10)
    for study in tracker.runs().study.unique():
        for name in sorted(set(WIDTHS) - {"default"}) if study == "paper" else [NARROW]:
            run_tracker(PAPER_DB, "rescore", "--study", study, "--width", WIDTHS[name])
    run_tracker(PAPER_DB, "rescore", "--study", "paper", "--front", "pooled")


@cache
def ours(yardstick: str = "default") -> pd.DataFrame:
    return tracker.compare("paper", yardstick=yardstick)


def means(table: pd.DataFrame, indicator: str) -> pd.DataFrame:
    rows = table[table.indicator == indicator]
    return rows.pivot(index="problem", columns="algorithm", values="mean").loc[
        list(BENCHMARKS), list(PAPER)
    ]


def areas(table: pd.DataFrame, indicator: str) -> "pd.Series[float]":
    values = means(table, indicator).to_numpy()
    with np.errstate(divide="ignore"):
        costs = 1 / values if indicator == "hypervolume" else values
    return pd.Series(performance_profile(costs).areas, index=PAPER)


def side_by_side(indicator: str) -> str:
    rows = []
    for problem in BENCHMARKS:
        for source, table in (("ours", ours()), ("paper", published)):
            own = table[(table.problem == problem) & (table.indicator == indicator)]
            best = own["mean"].max() if indicator == "hypervolume" else own["mean"].min()
            cells = []
            for row in own.to_dict("records"):
                text = f"{row['mean']:.4f} ({row['sd']:.4f})"
                verdict = row.get("verdict") or _published_verdict(row, own["mean"].iloc[0])
                cells.append((f"**{text}**" if row["mean"] == best else text) + MARKS[verdict])
            rows.append((problem if source == "ours" else "", source, *cells))
    return markdown(("problem", "", *NAMES.values()), rows)


def _published_verdict(row: dict[Hashable, Any], baseline: float) -> str:
    if row["algorithm"] == "r-woa":
        return "baseline"
    if not row["differs_from_r_woa"]:
        return "same"
    return "better" if (row["mean"] > baseline) == (row["indicator"] == "hypervolume") else "worse"


def profile_areas() -> str:
    sources = {"ours": ours(), "ours, pooled front": ours("pooled"), "paper": published}
    rows = [
        (title, source, *(f"{area:.4f}" for area in areas(table, indicator)))
        for indicator, title in INDICATORS.items()
        for source, table in sources.items()
        if (indicator, source) != ("hypervolume", "ours, pooled front")
    ]
    return markdown(("indicator", "", *NAMES.values()), rows)


def claims() -> str:
    winners = means(ours(), "hypervolume").idxmax(axis=1).astype(str)
    lost = [
        f"{problem} ({NAMES[str(name)]})"
        for problem, name in winners.items()
        if str(name) != "r-woa"
    ]
    volume, distance = (areas(ours(), name).sort_values(ascending=False) for name in INDICATORS)

    def order(ranked: "pd.Series[float]") -> str:
        return ", ".join(f"{NAMES[str(name)]} {area:.2f}" for name, area in ranked.items())

    found = [
        (
            "R-WOA has the best mean hypervolume on seven of the eight problems, all but 60d",
            list(winners.index[winners != "r-woa"]) == ["60d"],
            f"best on {8 - len(lost)}; not on {', '.join(lost) or 'none'}",
        ),
        (
            "R-WOA has the biggest hypervolume profile area",
            volume.index[0] == "r-woa",
            order(volume),
        ),
        ("On IGD+, R-NSGA-II is first", distance.index[0] == "r-nsga-ii", order(distance)),
        (
            "On IGD+, R-WOA is a close second",
            distance.index[1] == "r-woa",
            f"it is number {list(distance.index).index('r-woa') + 1}",
        ),
    ]
    rows = [
        (claim, "reproduced" if holds else "**not reproduced**", detail)
        for claim, holds, detail in found
    ]
    return markdown(("claim", "verdict", "ours"), rows)


def leads() -> str:
    rows = []
    for source, table in (("ours", ours()), ("paper", published)):
        volumes = means(table, "hypervolume")
        gaps = volumes.rdiv(volumes["r-woa"], axis=0) - 1
        rows.append(
            (
                source,
                *(f"{gaps[name].median():.1%} / {gaps[name].mean():.1%}" for name in PAPER[1:]),
            )
        )
    return markdown(("R-WOA's lead, median / mean", *list(NAMES.values())[1:]), rows)


def widths() -> str:
    rows = []
    for name, width in WIDTHS.items():
        wins = Counter(means(ours(name), "hypervolume").idxmax(axis=1))
        share = means(
            tracker.compare("paper", yardstick=name, indicators=["hypervolume_share"]),
            "hypervolume_share",
        ).mean()
        rows.append((width, *(f"{share[a]:.1%}, best on {wins[a]}" for a in PAPER)))
    return markdown(("width", *NAMES.values()), rows)


def open_settings() -> str:
    shares = tracker.sql(
        "SELECT problem, algorithm, yardstick, value FROM run_results JOIN run_indicators "
        "USING (run_id) WHERE indicator = 'hypervolume_share' ORDER BY run_id"
    )
    samples = {
        key: group.value.to_numpy()
        for key, group in shares.groupby(["yardstick", "algorithm", "problem"])
    }
    labels = sorted(
        shares.algorithm.unique(), key=lambda a: PAPER.index(a.replace(",", ":").partition(":")[0])
    )
    rows = []
    for label in labels:
        cells = []
        for yardstick in ("default", NARROW):
            pairs = [
                (samples[yardstick, label, p], samples[yardstick, "r-woa", p]) for p in BENCHMARKS
            ]
            signs = Counter(
                np.sign(a12 - 0.5) * (p < ALPHA) for p, a12 in (rank_sum(*pair) for pair in pairs)
            )
            cells += [
                f"{np.mean([own.mean() for own, _ in pairs]):.1%}",
                f"{signs[1]}/{signs[0]}/{signs[-1]}" if label != "r-woa" else "",
            ]
        rows.append((f"**{label}**" if label in PAPER else label, *cells))
    return markdown(("variant", "share, width 1.73", "+/=/-", "share, width 1.1", "+/=/-"), rows)


def main() -> None:
    compute()
    for indicator in INDICATORS:
        publish(PAGE, indicator, side_by_side(indicator))
    for table in (profile_areas, claims, leads, widths, open_settings):
        publish(PAGE, table.__name__.replace("_", " "), table())


if __name__ == "__main__":
    main()
