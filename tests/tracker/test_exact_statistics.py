"""Small, tied and noisy samples, against enumeration."""

import math
from itertools import combinations, permutations, product

import numpy as np
import pytest
from scipy import stats

from tests.support.results import by_algorithm, import_values
from tracker.indicators import null_distributions
from tracker.indicators.noise import levelled
from tracker.indicators.statistics import friedman, rank_sum


def enumerated_p(a, b):
    ranks = stats.rankdata([*a, *b])
    sums, own = np.sum(list(combinations(ranks, len(a))), axis=1), ranks[: len(a)].sum()
    return min(1, 2 * min((sums <= own).mean(), (sums >= own).mean()))


def test_three_tied_runs_against_three(cli):
    import_values(cli, {("p", "a"): [0.5] * 3, ("p", "b"): [0] * 3})
    row = cli.json("compare")[1]
    assert (row["p_value"], row["verdict"]) == (0.1, "same")
    assert "too few runs for any difference to be significant. That takes 4" in cli("compare").out


def test_only_the_pairs_with_too_few_runs_are_named(cli):
    import_values(cli, {("p", "a"): range(5), ("p", "b"): range(5, 10), ("p", "c"): [20]})
    assert "any difference between a and c to be" in cli("compare").out


@pytest.mark.parametrize("seed", range(30))
def test_small_samples_match_enumeration(seed):
    rng = np.random.default_rng(seed)
    a, b = (rng.integers(0, 2 + seed, rng.integers(1, 8)) + 0.0 for _ in range(2))
    assert rank_sum(a, b)[0] == rank_sum(b, a)[0] == pytest.approx(enumerated_p(a, b))


@pytest.mark.parametrize(("size", "hits"), [(30, (0, 4)), (30, (11, 19)), (400, (1, 7))])
def test_large_samples_of_two_values_match_fishers_exact_test(size, hits):
    a, b = ((np.arange(size) < count) * 1.0 for count in hits)
    assert stats.mannwhitneyu(a, b).pvalue < 0.05 < rank_sum(a, b)[0]
    table = [[count, size - count] for count in hits]
    assert rank_sum(a, b)[0] == pytest.approx(stats.fisher_exact(table).pvalue)


def test_seventeen_against_thirty_keeps_the_approximation():
    rng = np.random.default_rng(0)
    a, b = rng.normal(size=17).round(1), rng.normal(0.5, size=30).round(1)
    assert rank_sum(a, b)[0] == stats.mannwhitneyu(a, b, method="asymptotic").pvalue
    assert rank_sum(a, b)[0] == pytest.approx(
        null_distributions.rank_sum_p((2 * stats.rankdata([*a, *b])).astype(int), 17), abs=0.003
    )


def test_a_sample_too_large_to_count_is_permuted():
    # Of the pairs of ranks from 1 to 20,002, n * n have a sum of at most 2n + 1.
    a, b = np.array([-1, 4499.5]), np.arange(20_000.0)
    assert rank_sum(a, b)[0] == pytest.approx(2 * 2251**2 / math.comb(20_002, 2), abs=0.003)


def test_two_algorithms_on_five_problems(cli):
    import_values(cli, {(f"p{k}", a): [v] for k in range(5) for a, v in (("a", 1), ("b", 2))})
    row = cli.json("compare", "--friedman")[1]
    assert (row["friedman_p"], row["p_value"], row["verdict"]) == (0.0625, 0.0625, "same")
    assert row["critical_difference"] >= 1
    assert "too few problems" in cli("compare", "--friedman").out


def test_two_algorithms_always_get_the_sign_test():
    costs = np.array([[0, 1]] * 27 + [[1, 0]] * 14 + [[1, 1]] * 3, dtype=float)
    assert friedman(costs).p_value == pytest.approx(stats.binomtest(27, 41).pvalue)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(("most_states", "error"), [(10**6, 1e-12), (1, 0.006)])
def test_friedman_and_nemenyi_match_enumeration(seed, most_states, error, monkeypatch):
    monkeypatch.setattr(null_distributions, "_MOST_STATES", most_states)
    shape = (5, 3) if seed % 2 else (3, 4)
    costs = np.random.default_rng(seed).integers(0, 3, shape) + np.arange(shape[1]) * 1.0
    ranks = stats.rankdata(costs, axis=1)
    sums, own = np.sum(list(product(*map(permutations, ranks))), axis=1), ranks.sum(axis=0)
    test = friedman(costs)
    assert test.p_value == pytest.approx(((sums**2).sum(axis=1) >= own @ own).mean(), abs=error)
    gaps = np.abs(own[:, None] - own)
    assert test.post_hoc == pytest.approx(
        (np.ptp(sums, axis=1) >= gaps[..., None]).mean(axis=2), abs=error
    )
    assert ((gaps / shape[0] > test.critical_difference) == (test.post_hoc < 0.05)).all()
    assert friedman(costs[::-1, ::-1]).p_value == test.p_value


def test_rounding_noise_is_not_ranked(cli):
    for indicator, values in (("hypervolume", (0.3, 0.1 + 0.2)), ("igd_plus", (0, 2e-17))):
        samples = {
            (f"p{k}", a): [v] * 8 for k in range(7) for a, v in zip("ab", values, strict=True)
        }
        import_values(cli, samples, indicator=indicator)
    assert {row["verdict"] for row in cli.json("compare")} == {"baseline", "same"}
    assert {row["mean_rank"] for row in cli.json("compare", "--friedman")} == {1.5}
    assert {row["area"] for row in cli.json("profile")} == {1}
    text = cli("compare", "-p", "p0").out
    assert "0.3000 (0)*  0.3000 (0) =*" in text
    assert "a and b have identical samples of igd_plus, but for rounding" in text


def test_small_real_differences_are_ranked(cli):
    samples = {("p", "a"): 1e-30 * np.arange(1, 6), ("p", "b"): 1e-20 * np.arange(1, 6)}
    import_values(cli, samples, indicator="error", options=("--minimise", "error"))
    assert by_algorithm(cli.json("compare"))["b"]["verdict"] == "worse"
    assert len(set(levelled(1 + 1e-13 * np.arange(1000)))) > 80
    assert levelled(np.array([np.inf, 1, -np.inf])).tolist() == [np.inf, 1, -np.inf]


def test_the_note_on_identical_samples_names_its_indicator(cli):
    import_values(cli, {("p", "a"): [0] * 5, ("p", "b"): [0] * 5})
    import_values(cli, {("p", "a"): range(5), ("p", "b"): range(5, 10)}, indicator="igd_plus")
    text = cli("compare").out
    assert "identical samples of hypervolume." in text and "samples of igd_plus" not in text
