import csv
import subprocess
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests.support.commands import ROOT, TINY, require_tool
from tests.support.results import by_algorithm, import_values
from tracker.analysis.across_problems import performance_profile
from tracker.indicators.statistics import friedman, holm, quantile, rank_sum

LOW, HIGH, INF = [1, 2, 3, 4, 5], [6, 7, 8, 9, 10], np.inf
ODD_NAMES = [
    "a_b&c%d#$",
    "[x]{y}^~\\input",
    "*star<|>",
    "Évry ωλ 鯨 Кит",
    '=1+1 "q"',
    "<script>alert(1)</script>",
]


@pytest.mark.parametrize("seed", range(20))
def test_rank_sum_and_a12_with_ties(seed):
    rng = np.random.default_rng(seed)
    a, b = (rng.integers(0, 8, rng.integers(15, 30)).astype(float) for _ in range(2))
    pairs = np.sign(a[:, None] - b)
    assert rank_sum(a, b) == pytest.approx(
        (stats.mannwhitneyu(a, b).pvalue, (pairs.mean() + 1) / 2)
    )
    assert [quantile(a, q) for q in (0, 0.25, 0.5, 1)] == pytest.approx(
        np.quantile(a, [0, 0.25, 0.5, 1])
    )


def test_holm_worked_example():
    assert holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_friedman_matches_scipy_and_demsars_table():
    costs = np.random.default_rng(0).integers(0, 5, (34, 4)).astype(float)
    test = friedman(costs)
    assert test.p_value == pytest.approx(stats.friedmanchisquare(*costs.T).pvalue)
    assert test.critical_difference == pytest.approx(2.569 * np.sqrt(4 * 5 / (6 * 34)), rel=1e-3)
    assert friedman(np.ones((3, 2))).p_value == 1


def test_verdicts_follow_the_direction_and_the_correction(any_cli):
    samples = {
        ("p", "base"): LOW,
        ("p", "up"): HIGH,
        ("p", "near"): [4.5, 4.6, 8, 9, 10],
        ("p", "twin"): LOW,
    }
    import_values(any_cli, samples)
    import_values(any_cli, samples, indicator="IGD+")
    rows = by_algorithm(any_cli.json("compare", "--indicator", "HV"))
    assert [row["verdict"] for row in rows.values()] == ["baseline", "better", "same", "same"]
    assert [
        rows["up"][key] for key in ("p_value", "p_adjusted", "a12", "median", "iqr")
    ] == pytest.approx([2 / 252, 6 / 252, 1, 8, 2])
    rows = by_algorithm(any_cli.json("compare", "--indicator", "igd_plus", "--correction", "none"))
    assert [row["verdict"] for row in rows.values()] == ["baseline", "worse", "worse", "same"]
    text = any_cli("compare", "--format", "markdown", "--summary", "median", "--effect-size").out
    assert "| **8.000 (2.0) + \\[1.00\\]** |" in text
    assert "| +/=/- | baseline | 1/0/0 | 0/1/0 | 0/1/0 |" in text
    assert "base and twin have identical samples" in text


def test_the_direction_comes_from_the_ranks_not_the_means(cli):
    import_values(cli, {("p", "base"): range(10, 20), ("p", "lucky"): [*range(9), 1000]})
    base, lucky = cli.json("compare")
    assert lucky["mean"] > base["mean"]
    assert lucky["verdict"] == "worse"


def test_all_pairs_is_corrected_over_all_pairs(cli):
    import_values(cli, {("p", "a"): LOW, ("p", "b"): HIGH, ("p", "c"): range(11, 16)})
    rows = {(row["algorithm"], row["baseline"]): row for row in cli.json("compare", "--all-pairs")}
    assert (rows["c", "b"]["verdict"], rows["b", "c"]["verdict"]) == ("better", "worse")
    assert rows["c", "b"]["p_adjusted"] == pytest.approx(3 * 2 / 252)
    assert "13.00 (1.6) >1,2*" in cli("compare", "--all-pairs").out


def test_awkward_samples_get_an_answer_and_a_note(any_cli):
    samples = {
        ("flat", "a"): [0.1] * 6,
        ("flat", "b"): [0.1] * 6,
        ("tiny", "a"): [1],
        ("tiny", "b"): [2, 3],
        ("lonely", "b"): LOW,
        ("empty", "a"): [1, 2, 3, 4, 5, 6],
        ("empty", "b"): [7, 8, INF, INF, INF, INF],
    }
    import_values(any_cli, samples, indicator="igd_plus")
    rows = {(row["problem"], row["algorithm"]): row for row in any_cli.json("compare")}
    assert [rows["flat", "b"][key] for key in ("sd", "p_value", "a12", "verdict")] == [
        0,
        1,
        0.5,
        "same",
    ]
    assert (rows["tiny", "a"]["sd"], rows["tiny", "b"]["verdict"]) == (None, "same")
    assert (rows["lonely", "a"]["n"], rows["lonely", "b"]["verdict"]) == (0, None)
    assert [rows["empty", "b"][key] for key in ("n", "outside_roi", "verdict")] == [6, 4, "worse"]
    text = any_cli("compare").out
    for note in (
        "tiny: too few runs",
        "tiny: unequal samples",
        "lonely: no runs of a",
        "4 runs with no point in the ROI",
    ):
        assert note in text
    for form in ("table", "csv", "markdown", "latex"):
        assert "nan" not in any_cli("compare", "--format", form).out.lower()
    assert "left out for a missing cell: lonely" in any_cli("profile").out
    assert len(any_cli.json("compare", "--friedman")) == 2


def test_comparing_earlier_uses_the_history(study):
    expected = study.sql(
        "SELECT avg(h.hypervolume) FROM run_history h JOIN run_results r USING (run_id) "
        "WHERE generation = 9 AND problem = '72d' AND algorithm = 'r-gde3'"
    )[0][0]
    for moment in (("--generation", 9), ("--evaluations", 200), ("--evaluations", 219)):
        (row,) = study.json("compare", *moment, "-p", "72d", "-a", "r-gde3", "--indicator", "hv")
        assert (row["n"], row["mean"]) == (6, pytest.approx(expected))
    share = ("compare", "--indicator", "hypervolume_share")
    assert study.json(*share, "--generation", 40) == study.json(*share)
    assert "the runs end before generation 99" in study("compare", "--generation", 99).out
    assert "starts so early" in study.refuses("compare", "--evaluations", 5)


def test_differing_budgets_and_yardsticks_are_noted(cli):
    cli("run", "-p", "25c", "-a", "r-woa", *TINY)
    assert (
        "budgets differ" in cli("run", "-p", "25c", "-a", "r-gde3", *TINY, "--generations", 9).out
    )
    import_values(cli, {("25C", "r-woa"): LOW}, study="default")
    assert "25c: yardsticks differ" in cli("compare").out
    assert [r["n"] for r in cli.json("compare", "--indicator", "hv")] == [2, 2, 5]


def test_latex_compiles_whatever_the_names(cli):
    import_values(
        cli, {(problem, algorithm): LOW for problem in ODD_NAMES for algorithm in ODD_NAMES}
    )
    tables = "".join(
        cli(*command, "--format", "latex").out
        for command in (["compare"], ["compare", "--friedman"], ["profile"])
    )
    Path("paper.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{tables}\end{{document}}",
        "utf-8",
    )
    command = [require_tool("pdflatex"), "-halt-on-error", "-interaction=batchmode", "paper.tex"]
    assert subprocess.run(command, capture_output=True).returncode == 0, Path(
        "paper.log"
    ).read_text("latin-1")


def test_profile_reproduces_the_published_areas(cli):
    with (ROOT / "benchmarks/published-table.csv").open() as file:
        published = list(csv.DictReader(file))
    for indicator in ("hypervolume", "igd_plus"):
        means = {
            (r["problem"], r["algorithm"]): [r["mean"]]
            for r in published
            if r["indicator"] == indicator
        }
        import_values(cli, means, indicator=indicator)
    areas = [row["area"] for row in cli.json("profile", "--plot", "profile.svg")]
    assert_allclose(areas, [1, 0.9396, 0.5804, 0.6245, 0.9961, 1, 0.8076, 0.8340], atol=5e-5)
    assert "<svg" in Path("profile.svg").read_text()


def test_profiles_with_zero_and_infinite_costs():
    profile = performance_profile(np.array([[0, 0, 1], [1, 3, 2], [INF, INF, INF], [2, INF, 2]]))
    assert profile.ratios.tolist() == [[1, 1, INF], [1, 3, 2], [INF] * 3, [1, INF, 1]]
    assert_allclose(profile.areas, [1, 2 / 6, 3 / 6])
    assert performance_profile(np.array([[1.0, 1, INF]])).areas.tolist() == [1, 1, 0]
