import json
from dataclasses import replace

import moocore
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pymoo.indicators.rmetric import RMetric

from algorithms.core.archive import Archive
from algorithms.core.record import Points
from structures.benchmarks import NAMES, benchmark_front, benchmark_truss
from tests.support import oracles
from tests.support.commands import TINY
from tests.support.trusses import dense_analysis
from tracker import InputError
from tracker.indicators.curves import score
from tracker.indicators.r_metric import r_metric
from tracker.indicators.regions import derive_region, interpolate, make_yardstick
from tracker.problems.choice import choose_problem
from tracker.scoring.yardsticks import best_known_yardstick


def final_points(cli, runs):
    fronts = [cli.json("front", run) for run in runs]
    return [np.array([[p["weight"], p["max_displacement"]] for p in front]) for front in fronts]


@pytest.mark.parametrize("seed", range(12))
def test_curves_match_each_snapshot_scored_afresh(seed):
    rng = np.random.default_rng(seed)
    width = 2 + seed % 3
    yardstick = make_yardstick(
        "p", "best-known", rng.dirichlet(np.ones(width), 150), np.full(width, 0.1), np.ones(width)
    )
    archive = Archive(width, 0)
    for generation in range(11):
        batch = (rng.dirichlet(np.ones(width), 25) + 1.2 * 0.7**generation).round(2)
        archive.offer(batch, np.empty((25, 0)), np.zeros(25), generation)
    points = archive.contents()[0]
    curves = score(points, 10, yardstick).curves
    assert curves[0].tolist() == [0, 0, np.inf]
    for generation, volume, distance in curves[1:]:
        snapshot = yardstick.normalise(points.objectives[points.present(generation)])
        inside = snapshot[(snapshot <= 1).all(axis=1)]
        assert volume == pytest.approx(
            moocore.hypervolume(inside, ref=np.ones(width)) if len(inside) else 0
        )
        assert distance == pytest.approx(
            oracles.igd_plus(inside, yardstick.normalise(yardstick.front))
        )


@pytest.mark.parametrize(
    ("problem", "limit"),
    [("10c", 0.6836), ("25c", 0.6936), ("60d", 0.6985), ("72c", 0.6849), ("942c", 0.6769)],
)
def test_the_best_known_hypervolume(problem, limit):
    yardstick = best_known_yardstick(choose_problem(problem), None)
    assert yardstick.best_hypervolume == pytest.approx(limit, abs=1e-4)
    assert len(yardstick.front) == 101


@pytest.mark.parametrize("name", NAMES)
def test_the_rule_for_a_region_gives_the_benchmarks_own(name):
    definition = benchmark_truss(name).definition
    front = interpolate(benchmark_front(name, whole=True)[:, :2])
    region = derive_region(front, np.array(definition["reference_points"]))
    assert_allclose(region, [definition["roi"]["ideal"], definition["roi"]["nadir"]], rtol=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_r_metric_matches_pymoo(seed):
    rng = np.random.default_rng(seed)
    x = np.linspace(0, 1, 200)
    front = np.column_stack([x, 1 - np.sqrt(x)])
    points, rivals = (
        np.array(list(oracles.non_dominated(front[::3] + 0.05 * rng.random((67, 2)))))
        for _ in range(2)
    )
    wishes = np.array([[0.2, 0.4], [0.7, 0.1]])[: 1 + seed % 2]
    igd, volume = RMetric(None, wishes, pf=front).do(points, others=rivals)
    assert r_metric(points, rivals, front, wishes, 0.2) == pytest.approx(
        {"r_hypervolume": volume, "r_igd": igd}
    )
    assert r_metric(points + 1, rivals, front, wishes, 0.2) == {"r_hypervolume": 0, "r_igd": np.inf}


def test_a_yardstick_that_does_not_fit_together_is_refused():
    sound = make_yardstick("p", "pooled", np.eye(2)[::-1], np.zeros(2), np.ones(2))
    points = Points(np.full((1, 2), 0.5), np.zeros(1, dtype=int), np.ones(1, dtype=int))
    for fault in ({"options": {"weights": [1]}}, {"front": np.ones((2, 1))}):
        with pytest.raises(InputError, match="reference front"):
            score(points, 0, replace(sound, **fault))


def test_rescoring_adds_scores_and_loses_none(any_cli):
    command = ("run", "-p", "10c", "-a", "r-woa", "-a", "r-gde3", *TINY, "--generations", 40)
    any_cli(*command)
    before = any_cli.json("compare")
    ideal, nadir = np.array([2000, 1.0]), np.array([12000, 5.0])
    any_cli(
        "rescore", "--front", "pooled", "--ideal", "2000,1", "--nadir", "12000,5", "--name", "wide"
    )
    assert any_cli.json("compare") == before
    fronts = [
        (front[(front <= nadir).all(axis=1)] - ideal) / (nadir - ideal)
        for front in final_points(any_cli, range(1, 5))
    ]
    pooled = np.array(sorted(oracles.non_dominated(np.vstack(fronts))))
    ((options,),) = any_cli.sql(
        "SELECT CAST(options AS TEXT) FROM tracker_yardsticks WHERE kind = 'pooled'"
    )
    weights = json.loads(options)["weights"]
    stored = any_cli.sql(
        "SELECT value FROM run_indicators WHERE yardstick = 'wide' "
        "AND indicator = 'igd_plus' ORDER BY run_id"
    )
    assert_allclose(
        np.ravel(stored), [oracles.igd_plus(front, pooled, weights) for front in fronts]
    )
    wide = any_cli.json("compare", "--yardstick", "wide")
    assert wide[0]["mean"] == pytest.approx(
        np.mean([moocore.hypervolume(f, ref=[1, 1]) for f in fronts[:2]])
    )

    assert "now 'wide.1'" in any_cli("rescore", "--width", 1.2, "--name", "wide").out
    assert any_cli.json("compare", "--yardstick", "wide.1") == wide
    any_cli("rescore", "--r-metric")
    assert {row["indicator"] for row in any_cli.json("profile", "--yardstick", "r-metric")} >= {
        "r_hypervolume",
        "r_igd",
    }
    assert "Did you mean 'wide'?" in any_cli.refuses("compare", "--yardstick", "wid")
    assert "no point inside the ROI" in any_cli.refuses(
        "rescore", "--ideal", "1,0.1", "--nadir", "2,0.2"
    )


def test_pick(study):
    points = np.vstack(final_points(study, range(1, 25)))
    (lightest,) = study.json("pick", "10c", "--max-displacement", 2.2, "-n", 1)
    assert lightest["weight"] == points[points[:, 1] <= 2.2, 0].min()
    areas = [lightest[f"area_{j}"] for j in range(1, 11)]
    stresses = dense_analysis(benchmark_truss("10-bar"), areas)[2]
    assert lightest["stress_utilisation"] == pytest.approx(np.abs(stresses).max() / 25)
    assert lightest["weight"] in final_points(study, [lightest["run_id"]])[0]

    best = points[moocore.is_nondominated(points)]
    nearest = best[np.linalg.norm((best - [6000, 1.5]) / [5740, 2.31], axis=1).argsort()[:5], 0]
    assert [
        row["weight"] for row in study.json("pick", "10c", "--near", "6000,1.5")
    ] == nearest.tolist()
    assert "The stiffest has" in study.refuses("pick", "10c", "--max-displacement", 0.1)
    assert "must have 2 values" in study.refuses("pick", "10c", "--near", "1")


def test_sampling_a_huge_front_hardly_changes_igd_plus():
    x = np.sort(np.random.default_rng(0).beta(40, 40, 300_000))
    front, points = np.column_stack([x, 1 - x]), np.array([[0.45, 0.6], [0.6, 0.42]])
    yardstick = make_yardstick("p", "pooled", front, np.zeros(2), np.ones(2))
    assert len(yardstick.front) <= 20_000
    even = np.linspace(x[0], x[-1], 100_000)
    assert oracles.igd_plus(points, yardstick.front, yardstick.weights) == pytest.approx(
        oracles.igd_plus(points, np.column_stack([even, 1 - even])), rel=1e-2
    )
