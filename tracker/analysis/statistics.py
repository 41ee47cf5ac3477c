"""Rank tests and summaries that stay defined for ties, tiny samples and infinite values."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

from structures.arrays import Floats

ALPHA = 0.05


class Summary(NamedTuple):
    n: int
    mean: float | None
    sd: float | None
    median: float | None
    iqr: float | None


class Friedman(NamedTuple):
    mean_ranks: Floats
    p_value: float
    critical_difference: float
    """Nemenyi's: mean ranks further apart than this differ significantly."""
    post_hoc: Floats
    """Nemenyi's p-value for each pair."""


def summarise(values: Floats) -> Summary:
    if not len(values):
        return Summary(0, None, None, None, None)
    low, median, high = (quantile(values, share) for share in (0.25, 0.5, 0.75))
    sd = float(values.std(ddof=1)) if len(values) > 1 and np.isfinite(values).all() else None
    if sd is not None and values.min() == values.max():
        return Summary(len(values), median, 0.0, median, 0.0)  # Free of rounding error.
    mean = sum(values.tolist()) / len(values)
    return Summary(len(values), _defined(mean), sd, _defined(median), _defined(high - low))


def quantile(values: Floats, share: float) -> float:
    """NumPy's default, linear quantile, which is NaN in NumPy next to an infinite value."""
    ordered = sorted(values.tolist())
    whole, part = divmod(share * (len(ordered) - 1), 1)
    below, above = ordered[int(whole)], ordered[int(whole) + (part > 0)]
    return float(below if below == above else below * (1 - part) + above * part)


def rank_sum(sample: Floats, other: Floats) -> tuple[float, float]:
    """The two-sided Wilcoxon rank-sum p-value, and A12 = P(sample > other) + P(equal) / 2."""
    ranks = np.unique(np.concatenate([sample, other]), return_inverse=True)[1]
    if not ranks.any():
        return 1.0, 0.5
    test = stats.mannwhitneyu(ranks[: len(sample)], ranks[len(sample) :], alternative="two-sided")
    return float(test.pvalue), float(test.statistic) / (len(sample) * len(other))


def can_be_significant(size: int, other_size: int, comparisons: int) -> bool:
    """Whether two samples that do not overlap at all would pass the test."""
    return comparisons * 2 / math.comb(size + other_size, min(size, other_size, 20)) < ALPHA


def holm(p_values: Sequence[float]) -> list[float]:
    adjusted, largest = list(p_values), 0.0
    for place, index in enumerate(np.argsort(p_values).tolist()):
        largest = max(largest, (len(p_values) - place) * p_values[index])
        adjusted[index] = min(1.0, largest)
    return adjusted


def friedman(costs: Floats) -> Friedman:
    """Rank algorithms (columns) on each problem (row), lowest cost first (Demsar, 2006)."""
    problems, algorithms = costs.shape
    ranks = stats.rankdata(costs, axis=1)
    mean_ranks, centre = ranks.mean(axis=0), (algorithms + 1) / 2
    # This form of the statistic includes the correction for ties.
    spread = ((ranks - centre) ** 2).sum() / (problems * (algorithms - 1))
    statistic = problems * ((mean_ranks - centre) ** 2).sum() / spread if spread else 0.0
    error = math.sqrt(algorithms * (algorithms + 1) / (12 * problems))
    studentised = stats.studentized_range(algorithms, np.inf)
    return Friedman(
        mean_ranks,
        float(stats.chi2.sf(statistic, algorithms - 1)),
        float(studentised.isf(ALPHA)) * error,
        studentised.sf(np.abs(mean_ranks[:, None] - mean_ranks) / error),
    )


def _defined(value: float) -> float | None:
    return None if math.isnan(value) else value
