"""Scores against a front that is pooled from the runs, or scored from end to end."""

from functools import partial
from pathlib import Path

import moocore
import numpy as np
import pytest

from algorithms.core.archive import Archive
from tests.support import oracles
from tests.support.commands import CASES, TINY, Cli
from tests.support.results import by_algorithm, follow, import_fronts, means
from tracker import Tracker
from tracker.indicators.curves import score
from tracker.indicators.evenness import even_sample
from tracker.indicators.regions import make_yardstick, non_dominated

GOOD, POOR = [[0, 1], [0.4, 0.4], [1, 0]], [[0.2, 1], [0.6, 0.6], [1, 0.2]]


def line(x):
    return np.column_stack([x, 1 - np.asarray(x)])


def test_a_cluster_does_not_outvote_the_rest_of_the_front(cli):
    cli("import", CASES / "pooled-clump.csv", "--study", "s")
    rows = by_algorithm(cli.json("compare", "--indicator", "igd_plus"))
    assert rows["clump"]["verdict"] == "worse"
    # Against the true line they have 0.240 and 0.050.
    assert rows["clump"]["mean"] == pytest.approx(0.24, abs=0.05)
    assert rows["spread"]["mean"] < 0.05


def test_points_just_past_the_ends_count(any_cli):
    any_cli("import", CASES / "clipped-igd.csv", "--study", "s")
    by_hand = {"A": 0, "B": (0.02 * 2**0.5 + 0.51) / 3, "C": (1.8 + 0.4 * 2**0.5) / 3}
    assert means(any_cli, "igd_plus") == pytest.approx(by_hand)


def test_the_extremes_earn_hypervolume(cli):
    cli("import", CASES / "boundary.csv", "--study", "s")
    assert means(cli, "hv") == pytest.approx({"ends": 0.21, "poor": 0.11**2, "far": 0})
    cli("plot", "fronts", "-o", "fronts.svg")


@pytest.mark.parametrize("seed", range(8))
def test_weighted_open_scores_match_brute_force(seed):
    rng, width = np.random.default_rng(seed), 2 + seed % 2
    front = non_dominated(rng.dirichlet(np.ones(width), 150))
    is_open = np.array([True, seed > 3, True][:width])
    yardstick = make_yardstick(
        "p", "pooled", front, np.zeros(width), np.full(width, 0.8), open_sides=is_open
    )
    archive = Archive(width, 0)
    for generation in range(6):
        batch = rng.dirichlet(np.ones(width), 25) + 0.3 * 0.6**generation
        archive.offer(batch, np.empty((25, 0)), np.zeros(25), generation)
    points = archive.contents()[0]
    for generation, volume, distance in score(points, 5, yardstick).curves:
        own = points.objectives[points.present(generation)] / 0.8
        own = own[(own[:, ~is_open] <= 1).all(axis=1)]
        assert volume == pytest.approx(moocore.hypervolume(own, ref=1 + 0.1 * is_open))
        each = [oracles.igd_plus(own, target[None] / 0.8) for target in yardstick.front]
        assert distance == pytest.approx(np.average(each, weights=yardstick.weights))


@pytest.mark.parametrize("width", [2, 3, 5])
@pytest.mark.parametrize("crowd", [30, 30_000])
def test_igd_plus_is_that_of_an_even_front_however_large_the_cluster(width, crowd):
    rng = np.random.default_rng(0)
    even = rng.dirichlet(np.ones(width), 1500)
    front = np.vstack([even, cluster := rng.dirichlet(np.full(width, 3000), crowd)])
    front = front[np.lexsort(front.T[::-1])]
    rows, weights = even_sample(front)
    distances = np.linalg.norm(np.maximum(cluster[0] - front[rows], 0), axis=1)
    assert len(rows) <= 20_000
    assert np.average(distances, weights=weights) == pytest.approx(
        oracles.igd_plus(cluster[:1], even), rel=0.03 if width == 2 else 0.15
    )


def test_a_gap_in_the_front_is_no_part_of_its_length():
    left, right = line(np.linspace(0, 0.3, 100)), line(np.linspace(0.3, 0.6, 100))
    weights = even_sample(np.vstack([left, right + np.array([0.4, -1e-6])]))[1]
    assert weights[99:101].sum() / weights.sum() < 0.02


def test_deleting_a_mistyped_run_takes_it_out_of_the_pool(any_cli):
    sound = {("good", 1): GOOD, ("poor", 1): POOR}
    import_fronts(any_cli, sound | {("typo", 1): np.divide(GOOD, 1000) - 0.01})
    any_cli("rescore", "--front", "pooled", "--name", "mine")
    assert means(any_cli, "hv")["good"] == 0
    any_cli("delete", "-a", "typo", "--yes")
    import_fronts(clean := Cli("clean.db"), sound)
    assert any_cli.json("compare") == clean.json("compare")
    assert "deleted" not in any_cli("compare").out
    assert "runs that have since been deleted" in any_cli("compare", "--yardstick", "mine").out
    any_cli("delete", "--study", "s", "--yes")
    assert any_cli.sql("SELECT count(*) FROM tracker_yardsticks") == [(0,)]


def test_recording_run_by_run_keeps_one_set_of_scores(cli):
    tracker, rng, fronts = Tracker(cli.db, mlflow=False), np.random.default_rng(0), {}
    for seed in range(8):
        with tracker.record(study="s", problem="p", algorithm="ab"[seed % 2], seed=seed) as run:
            for generation in range(5):
                run.log_generation(line(rng.random(6)) + 0.1 / (1 + generation))
        fronts["ab"[seed % 2], seed] = tracker.front(run.run_id).to_numpy()
    counts = [f"(SELECT count(*) FROM tracker_{t})" for t in ("curves", "yardsticks", "scorings")]
    assert cli.sql(f"SELECT {', '.join(counts)}") == [(40, 1, 2)]
    import_fronts(at_once := Cli("at-once.db"), fronts)
    for indicator in ("hv", "igd_plus"):
        assert means(cli, indicator) == pytest.approx(means(at_once, indicator))


def test_a_chosen_region_outlasts_new_runs_and_they_join_its_pool(cli):
    import_fronts(cli, {("poor", 1): POOR})
    assert "pooled from this one algorithm's own runs" in cli("compare").out
    cli("rescore", "--ideal", "0,0", "--nadir", "2,2", "--name", "default")
    import_fronts(cli, {("good", 1): GOOD})
    assert means(cli, "hv") == pytest.approx({"poor": 2.76 / 4, "good": 3.36 / 4})
    assert means(cli, "igd_plus")["poor"] == pytest.approx((0.2 + 0.1 * 2**0.5) / 3)


def test_fronts_imported_beside_runs_join_their_pool(cli):
    Path("own.py").write_text(
        "from pymoo.core.problem import Problem\nclass Own(Problem):\n"
        "    def __init__(self): super().__init__(n_var=2, n_obj=2, xl=1.0, xu=2.0)\n"
        "    def _evaluate(self, x, out): out['F'] = x"
    )
    cli("run", "-p", "own.py:Own", "-a", "r-woa", "--reference-point", "1,1", *TINY, "--study", "s")
    import_fronts(cli, {("better", 1): [[0.8, 0.9], [0.9, 0.8]]}, problem="Own")
    distances = means(cli, "igd_plus")
    assert distances["better"] == 0 < 1 < distances["r-woa"]


def test_the_advice_for_runs_far_from_the_front_works(cli):
    study = ("--study", "it's far", "-a", "r-woa", "-a", "r-gde3")
    printed = cli("run", "-p", "pymoo:dtlz3", *study, *TINY).out
    assert set(means(cli, "hv").values()) == {0}
    assert "no run reached" not in follow(cli, printed).out
    rows = cli.json("compare", "--yardstick", "pooled")
    assert all(row["mean"] > 0 for row in rows if row["indicator"] == "hypervolume")
    assert all(row["mean"] is not None for row in rows)


def test_a_known_front_that_is_scored_whole_is_not_cut_off(cli):
    wishes = ("--reference-point", "0.1,0.6", "--reference-point", "0.7,0.1")
    cli("run", "-p", "pymoo:zdt1", "-a", "r-woa", *wishes, *TINY, "--study", "s")
    import_fronts(cli, {("ends", 1): [[0, 1], [1, 0]], ("past", 1): [[0, 1.05]]}, problem="zdt1")
    assert means(cli, "hv") == pytest.approx({"r-woa": 0, "ends": 0.21, "past": 0.055})
    assert None not in means(cli, "igd_plus").values()
    cli("rescore", "--r-metric")
    assert means(cli, "hv", "--yardstick", "r-metric") == means(cli, "hv")


def test_a_copy_leaves_the_targets_yardsticks_alone(any_cli):
    source, into = Cli("source.db"), partial(import_fronts, problem="10c")
    ours, theirs = [[4000, 2.6], [6000, 1.8]], [[5000, 2.1]]
    into(any_cli, {("a", 1): ours})
    any_cli("rescore", "--ideal", "0,0", "--nadir", "10000,4", "--name", "default")
    into(source, {("a", 1): ours, ("a", 2): ours, ("b", 1): theirs})
    assert "keeps its yardstick 'default'" in source("db", "copy", any_cli.db).err
    assert means(any_cli, "hv") == pytest.approx({"a": 0.29, "b": 0.2375})
    assert [row["n"] for row in any_cli.json("compare", "--indicator", "hv")] == [2, 1]
    names = any_cli.sql("SELECT * FROM tracker_scorings ORDER BY 1, 2")
    source("db", "copy", any_cli.db)
    assert any_cli.sql("SELECT * FROM tracker_scorings ORDER BY 1, 2") == names


def test_copied_runs_join_the_targets_pool(cli):
    source, together = Cli("source.db"), Cli("together.db")
    import_fronts(cli, {("poor", 1): POOR})
    import_fronts(source, {("good", 1): GOOD})
    import_fronts(together, {("poor", 1): POOR, ("good", 1): GOOD})
    source("db", "copy", cli.db)
    assert cli.json("compare") == together.json("compare")
    assert cli.sql("SELECT count(*) FROM tracker_yardsticks") == [(1,)]


def test_the_r_metric_screens_within_a_budget(cli):
    rows = ["a,1,100,5200,2.1", "b,1,100,5300,2.2", "a,1,500,5000,2.0"]
    text = "problem,algorithm,run,generations,f1,f2\n" + "".join(f"10c,{row}\n" for row in rows)
    Path("f.csv").write_text(text)
    cli("import", "f.csv", "--study", "s")
    cli("rescore", "--r-metric")
    values = cli.sql(
        "SELECT value FROM run_indicators WHERE indicator = 'r_hypervolume' ORDER BY run_id"
    )
    assert [value > 0 for (value,) in values] == [True, False, True]


def test_any_generation_of_four_objectives(any_cli):
    tracker, rng = Tracker(any_cli.db, mlflow=False), np.random.default_rng(0)
    with tracker.record(study="s", problem="p", algorithm="a", seed=1) as run:
        for generation in range(201):
            run.log_generation(rng.dirichlet(np.ones(4)) + 1 - generation / 200)
    any_cli("rescore", "--ideal", "0,0,0,0", "--nadir", "2,2,2,2", "--name", "default")
    archive = tracker.front(run.run_id, generation=39).to_numpy()
    for moment in (("--generation", 39), ("--evaluations", 40)):
        assert means(any_cli, "hv", *moment)["a"] == pytest.approx(
            moocore.hypervolume(archive / 2, ref=np.ones(4))
        )
    assert "end before generation 300" in any_cli("compare", "--generation", 300).out


def test_pick_offers_no_design_that_is_lighter_by_rounding_alone(cli):
    rows = [f"p,a,1,{0.1 + 0.2!r},1,7", "p,a,1,0.3,2,8", "p,a,1,0.2999,3,9"]
    Path("f.csv").write_text("\n".join(["problem,algorithm,run,f1,f2,x_1", *rows]))
    cli("import", "f.csv", "--study", "s")
    assert [row["x_1"] for row in cli.json("pick", "p", "--max-displacement", 5)] == [9, 7]


def test_the_advice_for_a_pool_outside_the_roi_works(cli):
    Path("far.toml").write_text(
        '[[problems]]\nname = "own.py:Line"\nreference_points = [[0.1, 0.1]]\n'
        "roi = { ideal = [0, 0], nadir = [0.2, 0.2] }"
    )
    Path("own.py").write_text(
        "from pymoo.core.problem import Problem\n"
        "class Line(Problem):\n"
        "    def __init__(self): super().__init__(n_var=1, n_obj=2, xl=0, xu=1)\n"
        "    def _evaluate(self, x, out): out['F'] = x * [1, -1] + [0, 1]"
    )
    warning = cli("run", "far.toml", "-a", "r-woa", *TINY).err
    follow(cli, warning)
    assert 0.5 < means(cli, "hv", "--yardstick", "pooled")["r-woa"] < 0.71


def test_displaced_scores_keep_one_name_for_all_algorithms(cli):
    import_fronts(cli, {("a", 1): [[1, 3], [3, 1]]})
    cli("rescore", "--ideal", "0,0", "--nadir", "4,4", "--name", "default")
    import_fronts(cli, {("b", 1): [[2, 2]]})
    before = means(cli, "hv")
    printed = cli("rescore", "--ideal", "0,0", "--nadir", "5,5", "--name", "default").out
    assert printed.count("are now") == 1
    assert means(cli, "hv", "--yardstick", "default.2") == before
