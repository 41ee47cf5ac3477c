"""Mean ranks and performance profiles, as tables and as data for the page's charts."""

from dataclasses import dataclass, field

import numpy as np

from tracker.analysis.across_problems import complete_rows, largest_budgets, mean_ranks, profiles
from tracker.analysis.comparison import Comparison
from tracker.errors import InputError
from tracker.indicators.names import indicator_title
from tracker.indicators.statistics import Friedman
from tracker.reporting.formats import table_grid
from tracker.reporting.grid import Grid
from tracker.reporting.page.packing import Json, packed


@dataclass(frozen=True)
class Ranks:
    test: Friedman
    problems: list[str]
    """The table's rows that are ranked."""


@dataclass
class Summaries:
    ranks: dict[str, Ranks] = field(default_factory=dict)
    """By indicator."""
    rank_charts: list[Json] = field(default_factory=list)
    profile_charts: list[Json] = field(default_factory=list)
    rank_grid: Grid | None = None
    profile_grid: Grid | None = None
    notes: list[str] = field(default_factory=list)


def summaries(comparison: Comparison, centre: str) -> Summaries:
    samples, found, notes = comparison.samples, Summaries(), list[str]()
    try:
        baseline = comparison.baseline or samples.study.algorithms[0]
        tests, table = mean_ranks(samples, baseline, centre)
    except InputError as error:
        notes.append(f"No mean ranks: {error}")
    else:
        for name, test in tests.items():
            rows = list(complete_rows(samples, name, centre))
            found.ranks[name] = Ranks(test, largest_budgets(samples, rows, []))
        found.rank_grid = table_grid(table, "Friedman mean ranks")
        found.rank_charts = [
            {
                "title": indicator_title(name),
                "ranks": test.mean_ranks.tolist(),
                "difference": test.critical_difference,
                "p": test.p_value,
            }
            for name, test in tests.items()
            if len(found.ranks[name].problems) > 1
        ]
        notes += table.notes
    try:
        curves, table = profiles(samples)
    except InputError as error:
        notes.append(f"No performance profiles: {error}")
    else:
        found.profile_grid = table_grid(table, "Areas under the performance profiles")
        found.profile_charts = [
            {
                "title": indicator_title(name),
                "largest": profile.largest_ratio,
                "ratios": [packed(np.sort(ratios)) for ratios in profile.ratios.T],
            }
            for name, profile in curves.items()
        ]
        notes += table.notes
    found.notes = [note for note in dict.fromkeys(notes) if note not in samples.notes]
    return found
