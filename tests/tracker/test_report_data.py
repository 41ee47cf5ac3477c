"""What the report holds, against brute force and the other commands."""

import moocore
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from structures.assessment import assess
from structures.benchmarks import benchmark_truss
from structures.build import build_truss
from structures.space import DesignSpace
from structures.specification.whole import specify
from tests.support.commands import TINY, Cli
from tests.support.reports import on_sphere, problem_data, report_of, section_text
from tests.support.results import import_fronts
from tracker import Tracker
from tracker.analysis.schedules import bar_table
from tracker.analysis.utilisations import Analyser
from tracker.reporting.figures.fronts import attainment
from tracker.reporting.page import allowance, pooling
from tracker.reporting.page.allowance import Demand, allowances
from tracker.reporting.page.thinning import Focus
from tracker.results import Yardstick


def points_of(series, front, width=2):
    return series["objectives"].reshape(-1, width)[front["rows"]]


def archives(cli, *selection):
    tracker = Tracker(cli.db, mlflow=False)
    runs = [run["run_id"] for run in cli.json("runs", *selection)]
    return runs, [tracker.front(run).to_numpy() for run in runs]


@pytest.mark.parametrize("width", [2, 3, 6])
def test_thinning_keeps_the_extremes_and_the_wishes_and_favours_the_roi(width):
    rng = np.random.default_rng(width)
    points, wishes = on_sphere(rng, 4000, width), rng.random((2, width))
    points[0, 0] = 1e9
    box = Yardstick(
        "pooled", np.zeros(width), np.full(width, 1.1 / width**0.5 + 0.05 * (width - 2)), points
    )
    weights = rng.random(width)
    kept = Focus(box, wishes, weights).thin(points, 100)
    assert 80 < len(set(kept)) == len(kept) <= 100
    nearest = [(((points - wish) / box.nadir) ** 2 @ weights).argmin() for wish in wishes]
    assert {*points.argmin(axis=0), *points.argmax(axis=0), *nearest} <= set(kept)
    assert box.contains(points).mean() < 0.4 < 0.6 < box.contains(points[kept]).mean()


def test_fronts_attainment_and_bands_are_those_of_the_stored_runs(study):
    selection = ("-p", "10c", "-a", "r-gde3")
    fronts = problem_data(report_of(study, *selection))["fronts"]
    (series,), (runs, stored) = fronts["series"], archives(study, *selection)
    union = moocore.filter_dominated(np.vstack(stored)[:, :2])
    assert series["combined"]["of"] == len(union)
    assert set(map(tuple, points_of(series, series["combined"]))) <= set(map(tuple, union))
    designs = series["designs"]["values"].reshape(-1, 10)
    for row in series["combined"]["rows"]:
        run, _ = series["runs"][series["owners"][row]]
        whole = [*series["objectives"].reshape(-1, 2)[row], *designs[series["places"][row]]]
        assert whole in stored[runs.index(run)].tolist()
    expected = attainment([front[:, :2] for front in stored], fronts["across"])
    assert_array_equal(series["attained"].reshape(3, -1), expected)
    curves = [Tracker(study.db, mlflow=False).history(run) for run in runs]
    assert_array_equal(series["spent"], curves[0].evaluations)
    quartiles = np.quantile([curve.hypervolume for curve in curves], [0.25, 0.5, 0.75], axis=0)
    assert_allclose(series["curves"][0].reshape(3, -1), quartiles, rtol=1e-6)


def test_a_sampled_archive_loses_no_extreme_and_says_so(study, monkeypatch):
    monkeypatch.setattr(pooling, "_MOST_TO_READ", 1)
    monkeypatch.setattr(pooling, "_LEAST_OF_A_RUN", 3)
    selection = ("-p", "10c", "-a", "r-gde3")
    fronts = problem_data(report_of(study, *selection))["fronts"]
    (series,), sides = fronts["series"], np.diff(fronts["region"]["corners"][:2], axis=0)
    stored = np.vstack(archives(study, *selection)[1])[:, :2]
    shown = points_of(series, series["combined"])
    assert series["combined"]["isSampled"]
    assert series["combined"]["of"] < len(moocore.filter_dominated(stored))
    assert_array_equal(shown.min(axis=0), stored.min(axis=0))
    gaps = [(((p - fronts["wishes"]) / sides) ** 2).sum(axis=1).min() for p in (shown, stored)]
    assert gaps[0] == gaps[1]


def test_bands_of_runs_that_spend_unevenly_follow_the_evaluations(cli):
    tracker, rng = Tracker(cli.db, mlflow=False), np.random.default_rng(0)
    for seed, (size, generations) in enumerate([(2, 9), (3, 4), (5, 5)], start=1):
        with tracker.record(study="s", problem="p", algorithm="a", seed=seed) as run:
            for _ in range(generations):
                run.log_generation(on_sphere(rng, size, 2))
    (series,) = problem_data(report_of(cli))["fronts"]["series"]
    curves = [tracker.history(run) for run in (1, 2, 3)]
    assert (series["spent"][0], series["spent"][-1]) == (5, 25)
    medians = [
        np.median([c.hypervolume[c.evaluations <= spent].iloc[-1] for c in curves])
        for spent in series["spent"]
    ]
    assert_allclose(series["curves"][0].reshape(3, -1)[1], medians, rtol=1e-6)


def test_a_batch_has_the_utilisations_of_each_design_alone():
    document = dict(benchmark_truss("18-bar-shape").definition)
    document["buckling"] = {**document["buckling"], "max_slenderness": 60}
    space = DesignSpace(specify(truss := build_truss(document)), discrete=False)
    designs = np.random.default_rng(0).uniform(space.lower, space.upper, (5, len(space.lower)))
    found, governing = Analyser(space)(designs), set()
    for design, bars, checks in zip(designs, found.bars, found.checks, strict=True):
        alone = assess(truss, **space.arguments(design))
        records = bar_table(alone).records()
        assert_allclose(bars, [bar["utilisation"] for bar in records], rtol=1e-9)
        assert checks.max() == pytest.approx(alone.utilisation)
        governing |= {bar["governed_by"] for bar in records}
    assert len(governing) > 1 and "slenderness" in governing


@pytest.mark.parametrize("cells", [1, 32, 320, 3000])
@pytest.mark.parametrize("design_bytes", [100, 1500, 80_000])
def test_the_allowance_bounds_the_page(cells, design_bytes):
    (each,) = allowances([Demand(cells, 2, design_bytes)])
    points = (each.frames - 1) * each.points + 2 * each.final_points
    assert cells * (22 * points + each.designs * design_bytes + 80 * each.steps) < 7.2e6


def test_designs_that_find_no_room_are_told_from_those_not_stored(cli, monkeypatch):
    monkeypatch.setattr(allowance, "_MOST_DESIGNS", 2)
    cli("run", "-p", "10c", "-a", "r-woa", "--keep-designs", "all", *TINY)
    (series,) = problem_data(report_of(cli))["fronts"]["series"]
    assert set(series["places"]) == {-2, 0, 1}
    assert series["places"][series["combined"]["nearest"][0]] >= 0


def test_recorded_values_that_a_design_does_not_give_are_flagged(cli):
    true = assess(benchmark_truss("10-bar"), [20] * 10)
    with Tracker(cli.db, mlflow=False).record(
        study="s", problem="10c", algorithm="a", seed=1
    ) as run:
        objectives = [[true.weight, true.max_displacement], [3000, 9]]
        run.log_generation(objectives, variables=[[20] * 10, [1] * 10])
    (series,) = problem_data(report_of(cli))["fronts"]["series"]
    (place,) = series["designs"]["differing"]
    assert series["designs"]["analysed"][0] == pytest.approx(true.weight / 20)
    assert series["designs"]["checks"][place] > 1
    assert series["designs"]["bars"].reshape(2, 10)[place].max() == 255


def test_problems_without_a_feasible_point_or_a_finished_run_say_so(cli):
    import_fronts(cli, {("a", 1): [[1, 2], [2, 1]]})
    tracker = Tracker(cli.db, mlflow=False)
    for problem in ("p", "none"):
        with tracker.record(study="s", problem=problem, algorithm="b", seed=1) as run:
            run.log_generation([[1, 2]], violations=[1])
    with (
        pytest.raises(KeyError),
        tracker.record(study="s", problem="failed", algorithm="b", seed=1) as run,
    ):
        run.log_generation([[1, 2]])
        raise KeyError
    html = report_of(cli)
    assert [series["combined"]["of"] for series in problem_data(html)["fronts"]["series"]] == [2, 0]
    assert "No fronts on none: no run found a feasible point." in section_text(html, "explore")
    assert "No fronts on failed: no run has finished." in section_text(html, "explore")


@pytest.mark.parametrize("study", ["postgres"], indirect=True)
def test_the_page_holds_no_password(study):
    secret = f"{study.db}{'&' if '?' in study.db else '?'}sslpassword=hunter2"
    html = report_of(Cli(secret), "-p", "10c", "-a", "r-woa")
    assert "--db" in html.partition('"frontCommand"')[2][:60]
    assert "hunter2" not in html
