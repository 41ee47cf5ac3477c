"""Rank tests and summaries that stay defined for ties, tiny samples and infinite values."""

import math
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
import scipy  # Loads `stats`, which takes a second, only when a test is made.

from structures.support.arrays import Floats, Ints
from tracker.indicators.null_distributions import column_sums, rank_sum_p

ALPHA = 0.05
RUNS_FOR_APPROXIMATION, PROBLEMS_FOR_APPROXIMATION = 15, 30
_MOST_VARIANCE_LOST_TO_TIES = 0.1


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
    can_be_significant: bool = True
    """False if the problems are too few for any pair to differ."""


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
    ranks, size = scipy.stats.rankdata(np.concatenate([sample, other])), len(sample)
    a12 = float(ranks[:size].sum() - size * (size + 1) / 2) / (size * len(other))
    if not np.ptp(ranks):
        return 1.0, a12
    lost_to_ties = 1 - ranks.var() / ((len(ranks) ** 2 - 1) / 12)
    if min(size, len(other)) < RUNS_FOR_APPROXIMATION or lost_to_ties > _MOST_VARIANCE_LOST_TO_TIES:
        return rank_sum_p(_doubled(ranks), size), a12
    return float(
        scipy.stats.mannwhitneyu(ranks[:size], ranks[size:], method="asymptotic").pvalue
    ), a12


def can_be_significant(size: int, other_size: int, comparisons: int) -> bool:
    """Whether two samples that do not overlap at all would pass the test."""
    return comparisons * 2 / math.comb(size + other_size, min(size, other_size, 20)) < ALPHA


def runs_needed(comparisons: int) -> int:
    """The fewest runs of each algorithm with which a difference can be significant."""
    return next(size for size in count(2) if can_be_significant(size, size, comparisons))


def holm(p_values: Sequence[float]) -> list[float]:
    adjusted, largest = list(p_values), 0.0
    for place, index in enumerate(np.argsort(p_values).tolist()):
        largest = max(largest, (len(p_values) - place) * p_values[index])
        adjusted[index] = min(1.0, largest)
    return adjusted


def friedman(costs: Floats) -> Friedman:
    """Rank algorithms (columns) on each problem (row), lowest cost first (Demsar, 2006)."""
    problems, algorithms = costs.shape
    ranks = scipy.stats.rankdata(costs, axis=1)
    mean_ranks, centre = ranks.mean(axis=0), (algorithms + 1) / 2
    error = math.sqrt(algorithms * (algorithms + 1) / (12 * problems))
    studentised = scipy.stats.studentized_range(algorithms, np.inf)
    critical_difference = float(studentised.isf(ALPHA)) * error
    if algorithms == 2 or np.count_nonzero(np.ptp(ranks, axis=1)) < PROBLEMS_FOR_APPROXIMATION:
        return _friedman_by_permutation(ranks, critical_difference)
    # This form of the statistic includes the correction for ties.
    spread = ((ranks - centre) ** 2).sum() / (problems * (algorithms - 1))
    statistic = problems * ((mean_ranks - centre) ** 2).sum() / spread
    return Friedman(
        mean_ranks,
        float(scipy.stats.chi2.sf(statistic, algorithms - 1)),
        critical_difference,
        studentised.sf(np.abs(mean_ranks[:, None] - mean_ranks) / error),
    )


def _friedman_by_permutation(ranks: Floats, usual_difference: float) -> Friedman:
    """Nemenyi's test then takes the range of the rank sums from the same permutations."""
    observed, per_rank = _doubled(ranks).sum(axis=0), 2 * len(ranks)
    sums, chances = column_sums(_doubled(ranks))
    p_value = min(1.0, float(chances[(sums**2).sum(axis=1) >= observed @ observed].sum()))
    by_range = np.bincount(np.ptp(sums, axis=1), chances)
    at_least = np.minimum(by_range[::-1].cumsum()[::-1], 1.0)
    widest_by_chance = int(np.flatnonzero(at_least >= ALPHA)[-1])
    significant = np.flatnonzero((by_range > 0) & (at_least < ALPHA))
    # The textbook's critical difference stands wherever it sorts the pairs in the same way.
    agrees = widest_by_chance <= usual_difference * per_rank < significant.min(initial=2**62)
    return Friedman(
        ranks.mean(axis=0),
        p_value,
        usual_difference if agrees else widest_by_chance / per_rank,
        at_least[np.abs(observed[:, None] - observed)],
        bool(len(significant)),
    )


def _doubled(ranks: Floats) -> Ints:
    return np.rint(2 * ranks).astype(np.int64)


def _defined(value: float) -> float | None:
    return None if math.isnan(value) else value
