"""Verdicts over all problems: performance profiles and Friedman's mean ranks."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from structures.support.arrays import Floats
from tracker.analysis.samples import Samples
from tracker.errors import InputError
from tracker.indicators.names import noise_floor
from tracker.indicators.noise import levelled
from tracker.indicators.statistics import ALPHA, Friedman, friedman, summarise
from tracker.table import Table


class Profile(NamedTuple):
    ratios: Floats
    """Shape (problems, algorithms); infinite where an algorithm does not solve a problem."""
    largest_ratio: float
    areas: Floats


def performance_profile(costs: Floats) -> Profile:
    """Dolan and Moré's profile of costs with a row per problem.

    Where the best cost is zero, those who reach it have ratio 1 and the others never solve the
    problem. Where every finite ratio is 1, the areas are the heights of the flat curves.
    """
    best = costs.min(axis=1, keepdims=True)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.where(np.isinf(costs), np.inf, np.where(costs == best, 1.0, costs / best))
    solved = np.isfinite(ratios)
    largest = float(ratios[solved].max(initial=1.0))
    areas = (np.where(solved, largest - ratios, 0.0) if largest > 1 else solved).mean(axis=0)
    return Profile(ratios, largest, areas / areas.max() if areas.any() else areas)


def profiles(samples: Samples) -> tuple[dict[str, Profile], Table]:
    found, notes = {}, list(samples.notes)
    for indicator, means in _centres(samples, "mean", notes).items():
        if (means < 0).any():
            notes.append(f"{indicator} has negative means, and so no performance ratios.")
            continue
        with np.errstate(divide="ignore"):
            costs = 1 / np.abs(means) if samples.maximised[indicator] else means
        found[indicator] = performance_profile(costs)
        if np.isinf(found[indicator].ratios).any():
            notes.append(
                f"{indicator}: a mean of zero or infinity makes some ratios infinite. "
                "Those problems count as never solved, so some curves end below 1."
            )
    if not found:
        raise InputError(notes[-1])
    rows = [
        (indicator, algorithm, float(area), len(profile.ratios))
        for indicator, profile in found.items()
        for algorithm, area in zip(samples.study.algorithms, profile.areas, strict=True)
    ]
    return found, Table(("indicator", "algorithm", "area", "problems"), rows, notes)


def mean_ranks(samples: Samples, baseline: str, centre: str) -> tuple[dict[str, Friedman], Table]:
    algorithms = samples.study.algorithms
    if len(algorithms) < 2:
        raise InputError("ranks need at least two algorithms.")
    found, rows, notes, base = {}, [], list(samples.notes), algorithms.index(baseline)
    for indicator, values in _centres(samples, centre, notes, independent=True).items():
        test = found[indicator] = friedman(-values if samples.maximised[indicator] else values)
        if not test.can_be_significant:
            notes.append(
                f"{indicator}: too few problems with unequal results for any difference to be "
                "significant."
            )
        for index, algorithm in enumerate(algorithms):
            rank, p_value = float(test.mean_ranks[index]), float(test.post_hoc[index, base])
            verdict = "better" if rank < test.mean_ranks[base] else "worse"
            verdict = verdict if max(p_value, test.p_value) < ALPHA else "same"
            against = (None, "baseline") if index == base else (p_value, verdict)
            overall = (len(values), test.p_value, test.critical_difference)
            rows.append((indicator, algorithm, rank, *against, *overall))
    notes.append(f"Rank 1 is best. p_value is Nemenyi's post-hoc test against {baseline}.")
    columns = (
        "indicator algorithm mean_rank p_value verdict problems friedman_p critical_difference"
    )
    return found, Table(columns.split(), rows, list(dict.fromkeys(notes)))


def _centres(
    samples: Samples, centre: str, notes: list[str], *, independent: bool = False
) -> dict[str, Floats]:
    """Each indicator's means or medians, on the problems where every algorithm has one."""
    found = {}
    for indicator in samples.maximised:
        rows = complete_rows(samples, indicator, centre)
        if partial := [problem for problem in samples.study.problems if problem not in rows]:
            notes.append(f"{indicator}: left out for a missing cell: {', '.join(partial)}.")
        problems = list(rows)
        if independent:
            problems = largest_budgets(samples, problems, notes)
        if complete := [rows[problem] for problem in problems]:
            floor = noise_floor(indicator)
            found[indicator] = np.array([levelled(np.array(r), absolute=floor) for r in complete])
    if not found:
        raise InputError("no problem has results of every algorithm. Choose some with -a.")
    return found


def complete_rows(samples: Samples, indicator: str, centre: str) -> dict[str, list[float]]:
    """The algorithms' means or medians, by problem on which every one has such a value."""
    rows = {
        problem: [
            getattr(summarise(samples.values(problem, algorithm, indicator)), centre)
            for algorithm in samples.study.algorithms
        ]
        for problem in samples.study.problems
    }
    return {problem: row for problem, row in rows.items() if None not in row}


def largest_budgets(samples: Samples, rows: list[str], notes: list[str]) -> list[str]:
    """One row of each problem. Its other budgets would count the same evidence again."""

    def effort(row: str) -> tuple[int, int]:
        own = [samples.by_cell[row, cell.algorithm] for cell in samples.study.on(row)]
        population, generations = own[0].cell.budget
        spent = max(max(sample.evaluations, default=0) for sample in own)
        return spent, (population or 1) * (1 + (generations or 0))

    by_problem = defaultdict(list)
    for row in rows:
        by_problem[samples.study.on(row)[0].names("problem")[2]].append(row)
    kept = []
    for budgets in by_problem.values():
        kept.append(max(budgets, key=effort))
        if len(budgets) > 1:
            notes.append(
                f"Budgets of one problem are not independent, so only {kept[-1]} is ranked. "
                "Choose another with -p."
            )
    return kept
