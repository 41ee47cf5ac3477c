"""Results that are stored under a problem's name, and the definition that comes after them."""

import shutil

import numpy as np
import pytest

from tests.support.commands import TINY, Cli
from tests.support.imports import fronts, write
from tracker import Tracker
from tracker.execution import runner
from tracker.locations import database_location
from tracker.mirror import ledger
from tracker.scoring.joining import Joined
from tracker.storage.schema import open_database

JOINT = """
from tracker import Choice, Real, problem

@problem(
    variables={"width": Real(0, 1), "steel": Choice(["soft", "hard"])},
    objectives={"cost": "min", "life": "max"},
)
def joint(width, steel):
    return {"cost": 10 * width + (steel == "hard"), "life": 10 * width**0.5 + (steel == "hard")}
"""
RUN = ("run", "-p", "joint.py:joint", "-a", "r-gde3", "--reference-point", "4,7", *TINY)
RUN += ("--study", "imported")
TURNED = (
    "algorithm,run,life,cost,steel,width / A,1,6,4,hard,0.3 / A,1,7,5,soft,0.5 / "
    "A,2,6.5,4.5,hard,0.35 / A,2,3,1,soft,0.1"
)
IMPORT = ("import", "a.csv", "-p", "Joint", "--objectives", "life,cost", "--maximise", "life")


@pytest.fixture(autouse=True)
def files(empty_folder):
    write("joint.py", JOINT)
    write("a.csv", TURNED)


def scores(cli, yardstick="default"):
    return sorted(
        cli.sql(
            "SELECT problem, algorithm, seed, indicator, round(value * 1e9) AS v FROM run_results "
            f"JOIN run_indicators USING (run_id) WHERE yardstick = '{yardstick}'"
        )
    )


def designs(cli):
    (run,) = cli.sql("SELECT run_id FROM run_results WHERE algorithm = 'A' AND seed = 1")[0]
    return [tuple(row.values()) for row in cli.json("front", run)]


def record(cli, problem, algorithm, seed, points):
    names = {"study": "imported", "problem": problem, "algorithm": algorithm, "seed": seed}
    with Tracker(cli.db).record(**names) as run:
        run.log_generation(points)


def test_either_order_gives_one_problem_and_copies_follow(cli):
    other, early = Cli("other.db"), Cli("early.db")
    cli(*IMPORT)
    alone = [row[1:] for row in scores(cli)]
    cli("db", "copy", "early.db")
    shutil.copy("early.db", "stale.db")
    assert "joint takes in 2 runs" in cli(*RUN).err
    other(*RUN)
    other(*IMPORT)
    expected = scores(other)
    assert scores(cli) == expected
    assert [row[1:] for row in scores(cli, "default.1")] == alone
    assert designs(cli) == [(4, 6, 0.3, "hard"), (5, 7, 0.5, "soft")]
    digests = "SELECT digest FROM tracker_configurations ORDER BY digest"
    assert cli.sql(digests) == other.sql(digests)
    assert "Imported 0 runs" in cli(*IMPORT).err
    cli("db", "copy", "early.db")
    assert scores(early) == expected
    stale = Cli("stale.db")
    write("a.csv", f"{TURNED} / A,3,2,1.5,soft,0.15")
    stale(*IMPORT)
    stale("db", "copy", "early.db")
    other(*IMPORT)
    assert (scores(early), early.sql(digests)) == (scores(other), other.sql(digests))
    assert fronts(early) == fronts(other)


def test_a_known_front_scores_what_was_imported_and_recorded_before(cli):
    write("a.csv", "problem,algorithm,run,f1,f2 / ZDT1,A,1,0.3,0.5 / ZDT1,A,1,0.4,0.42")
    write("b.csv", "problem,algorithm,run,hv / ZDT1,B,1,0.5")
    other = Cli("other.db")
    record(other, "pymoo:zdt1", "C", 2, [[0.35, 0.45]])
    for one in (cli, other):
        one("import", "a.csv", "b.csv")
        record(one, "ZDT1", "C", 1, [[0.36, 0.46], [0.1, 0.9]])
    record(cli, "pymoo:zdt1", "C", 2, [[0.35, 0.45]])
    assert scores(cli) == scores(other)
    assert {row[0] for row in scores(cli)} == {"zdt1"}
    assert [row["algorithm"] for row in cli.json("compare", "--indicator", "hv")] == ["A", "B", "C"]
    assert "Imported 0 runs" in cli("import", "a.csv", "b.csv").err


def test_a_recording_by_name_joins_a_definition_that_came_meanwhile(cli):
    with Tracker(cli.db).record(study="imported", problem="zdt1", algorithm="A", seed=1) as run:
        run.log_generation([[0.35, 0.45]])
        record(cli, "pymoo:zdt1", "B", 1, [[0.35, 0.45]])
    found = scores(cli)
    assert [r[3:] for r in found if r[1] == "A"] == [r[3:] for r in found if r[1] == "B"] != []


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("f1,f2 / A,1,1,-2 / A,1,2,-3", ()),
        ("f1,f2,f3 / A,1,1,2,3 / A,1,2,1,3", ("--maximise", "f2")),
        ("mass,life / A,1,1,2 / A,1,2,3", ("--maximise", "life")),
        ("f1,f2,x1 / A,1,1,2,7 / A,1,2,3,8", ("--maximise", "f2")),
    ],
)
def test_results_that_do_not_fit_get_a_row_of_their_own(cli, table, options):
    write("a.csv", f"algorithm,run,{table}")
    cli("import", "a.csv", "-p", "joint", *options)
    before, database = scores(cli), open_database(database_location(cli.db), "read")
    stamp = database.read(lambda c: ledger.entries(c, "", "imported"))[0].stamp
    with Tracker(cli.db).record(
        study="imported", problem="joint.py:joint", algorithm="B", seed=1
    ) as run:
        assert scores(cli) == [("joint (external)", *row[1:]) for row in before]
        run.log_generation([[1, 2], [2, 3]])
    assert database.read(lambda c: ledger.entries(c, "", "imported"))[0].stamp != stamp
    database.close()
    assert not any(row["p_value"] for row in cli.json("compare"))


def test_the_reason_for_a_row_of_their_own_comes_before_the_runs(cli):
    cli("import", "a.csv", "-p", "joint", "--objectives", "cost,life")
    printed = cli(*RUN).err
    assert printed.index("life (min), not cost (min), life (max)") < printed.index("still to do")


def test_runs_that_an_earlier_release_left_apart_stay_so_until_one_is_computed(cli, monkeypatch):
    command = ("import", "a.csv", "-p", "joint", "--objectives", "cost,life", "--maximise", "life")
    cli(*command)
    with monkeypatch.context() as patch:
        patch.setattr(runner, "join_results", lambda *_: Joined())
        cli(*RUN)
    before = scores(cli)
    cli(*RUN)
    cli("db", "copy", "copy.db")
    assert scores(cli) == scores(Cli("copy.db")) == before
    assert "Imported 0 runs" in Cli("copy.db")(*command).err
    assert [row["runs"] for row in cli.json("rescore", "--front", "pooled")] == [4]
    assert "yardsticks differ" in cli("compare").out
    assert "yardsticks differ" not in cli(*RUN, "--runs", 3).out


def test_five_objectives_in_any_order_keep_their_values(cli):
    names, rng = list("abcde"), np.random.default_rng(3)
    write(
        "five.py",
        "from tracker import Real, problem\n"
        "@problem(variables={'x': Real(0, 1)}, objectives=dict.fromkeys('abcde', 'min'))\n"
        "def five(x):\n    return dict.fromkeys('abcde', x)\n",
    )
    points, order = rng.dirichlet(np.ones(5), 6), rng.permutation(5)
    header = ",".join(names[k] for k in order)
    rows = "".join(f"\nA,1,{','.join(map(repr, row))}" for row in points[:, order].tolist())
    write("a.csv", f"algorithm,run,{header}{rows}")
    cli("import", "a.csv", "-p", "five", "--objectives", header)
    before = scores(cli)
    record(cli, "five.py:five", "B", 1, points)
    assert fronts(cli, 5)["five", "A", 1] == sorted(map(tuple, points.tolist()))
    cli("rescore", "-a", "A", "--front", "pooled")
    assert scores(cli, "default.1") == before == scores(cli, "pooled")
