"""Results as other tools leave them: with outliers, their own run numbers and several budgets."""

import shlex
from pathlib import Path

import numpy as np
import pytest

from tests.support.commands import Cli
from tests.support.results import by_algorithm, columns, follow, import_fronts, means
from tracker import InputError, Tracker
from tracker.indicators.stretch import core_box

X = np.linspace(0, 1, 20)
NEAR, FAR = np.column_stack([X + 0.002, 1 - X]), np.column_stack([X, 1.5 - X])


def import_counts(cli, rows):
    """Rows of algorithm, run, evaluations and hypervolume."""
    lines = ["problem,algorithm,run,evaluations,hv", *("p,{},{},{},{}".format(*r) for r in rows)]
    Path("counts.csv").write_text("\n".join(lines))
    return cli("import", "counts.csv", "--study", "s")


def budgets(cli):
    rows = cli.json("compare")
    return {(r["problem"], r["algorithm"]): r["n"] for r in rows if r["n"]}


def test_an_outlier_that_stretches_the_box_is_named_and_the_advice_works(cli):
    import_fronts(cli, {("near", 1): NEAR, ("far", 1): FAR})
    assert "stretch" not in cli("compare").out
    import_fronts(cli, {("stray", 1): [[-0.001, 1000]]})
    note = cli.attempt("compare", "--format", "csv").err
    assert "stretch the box to 1.002,1000" in note
    assert "stretch" not in follow(cli, note).out
    found = means(cli, "hv", "--yardstick", "core")
    assert found["near"] > 1.5 * found["far"] > found["stray"] == 0


@pytest.mark.parametrize(("width", "power"), [(2, 0.5), (2, 1), (2, 2), (3, 0.5), (3, 2), (5, 1)])
def test_only_far_points_that_gain_nothing_are_outside_the_core(width, power):
    front = np.random.default_rng(0).dirichlet(np.ones(width), 300) ** power
    assert core_box(front) is None
    strays = np.where(np.eye(width), 60, -0.001)
    ideal, nadir = core_box(np.vstack([front, strays]))
    assert np.array_equal(ideal, front.min(axis=0)) and (nadir < 1.1).all()


def test_an_objective_that_is_all_noise_is_named(cli):
    third = {"near": 1e-17, "far": 0}
    fronts = {(a, 1): np.c_[f, np.full(20, third[a])] for a, f in (("near", NEAR), ("far", FAR))}
    import_fronts(cli, fronts)
    assert "f3 stays within 1e-17 of zero" in cli("compare").out
    import_fronts(cli, {("near", 1): NEAR * 1e-16}, study="small")
    assert "noise" not in cli("compare", "--study", "small").out


def test_a_front_beyond_the_best_known_is_named(cli):
    import_fronts(cli, {("tonnes", 1): [[4.5, 1.8]], ("pounds", 1): [[5e3, 2.1]]}, problem="10c")
    notes = cli.attempt("compare", "--format", "csv").err
    assert "a run of tonnes has" in notes and "pounds" not in notes


def test_the_r_metric_screens_runs_whatever_their_numbers(cli):
    weights = np.linspace(3500, 8000, 40)
    sets = {"best": (10_400, range(3)), "mid": (11_000, range(4)), "worst": (12_000, [11, 12])}
    fronts = {(a, r): np.c_[weights, k / weights] for a, (k, runs) in sets.items() for r in runs}
    import_fronts(cli, fronts, problem="10c")
    cli("rescore", "--r-metric")
    found = means(cli, "r_hypervolume", "--yardstick", "r-metric")
    assert found["best"] > 0 == found["mid"] == found["worst"]


def test_friedman_counts_a_problem_once_however_many_budgets_it_has(cli):
    lead = {"a": 0, "b": 0.001}
    stages = [
        (a, r, 1000 * k, 0.1 * k + lead[a]) for a in "ab" for r in (1, 2) for k in range(1, 8)
    ]
    import_counts(cli, stages)
    row = by_algorithm(cli.json("compare", "--friedman"))["b"]
    assert (row["problems"], row["friedman_p"], row["verdict"]) == (1, 1, "same")
    assert "only p [7000 evaluations] is ranked" in cli("compare", "--friedman").out
    assert "have no history" in cli.refuses("compare", "--evaluations", 1000)


SHORT, LONG = "p [1000 evaluations]", "p [5000 evaluations]"


def test_budgets_get_their_rows_whatever_the_runs_numbers(cli):
    runs = {1: 1000, 2: 1000, 21: 5000, 22: 5000, 23: 5000}
    own = [("a", run, count, 0.5) for run, count in runs.items()]
    import_counts(cli, [*own, ("b", 1, 5000, 0.6), ("b", 2, 5000, 0.6)])
    assert budgets(cli) == {(SHORT, "a"): 2, (LONG, "a"): 3, (LONG, "b"): 2}
    assert "other values of" not in cli("compare").out


def test_each_budget_may_come_in_a_file_of_its_own(any_cli):
    for count in (1000, 5000, 1000, 5000):
        import_counts(any_cli, [("a", run, count, count / 1e4) for run in (1, 2)])
    assert budgets(any_cli) == {(SHORT, "a"): 2, (LONG, "a"): 2}


def test_runs_that_stop_by_themselves_share_a_row(cli):
    import_counts(cli, [("a", run, 1000 * run, 0.5) for run in (1, 2, 3)])
    import_counts(cli, [("a", 4, 9000, 0.5)])
    assert budgets(cli) == {("p", "a"): 4}


def test_another_number_of_objectives_is_refused_and_stores_nothing(cli):
    import_fronts(cli, {("a", 1): NEAR})
    Path("three.csv").write_text("problem,algorithm,run,f1,f2,f3\np,c,1,1,2,3")
    assert "p has 2 objectives, not 3" in cli.refuses("import", "three.csv", "--study", "s")
    assert len(cli.json("runs")) == 1
    recording = Tracker(cli.db, mlflow=False).record(study="s", problem="p", algorithm="d", seed=1)
    with pytest.raises(InputError, match="expected 2 objectives"), recording as run:
        run.log_generation([[1, 2, 3]])
    import_fronts(cli, {("b", 1): FAR})
    assert columns(cli) == {("p", "a"), ("p", "b")}
    refusal = cli.refuses("import", "fronts.csv", "--study", "s", "--maximise", "f2")
    assert "f2 of p is minimised in this study, but maximised in the options" in refusal


def test_names_in_another_alphabet_get_a_warning(cli):
    result = import_fronts(cli, {("A", 1): NEAR, ("\u0410", 1): FAR})
    assert "'\\u0410' and 'A' look alike" in result.err


def test_advice_names_the_database_that_it_is_about():
    import_fronts(other := Cli("other.db"), {("a", 1): NEAR})
    Path("again.csv").write_text("problem,algorithm,run,f1,f2\np,a,1,1,2")
    advice = other.refuses("import", "again.csv", "--study", "s").split("`")[1]
    assert shlex.split(advice) == [
        "tracker",
        "--db",
        str(Path("other.db").resolve()),
        "delete",
        "1",
    ]
