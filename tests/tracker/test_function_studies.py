"""A function's names, signs and values in every command."""

import csv
import io
import shutil
from pathlib import Path

import moocore
import numpy as np
import pandas as pd
import pytest

from tests.support.commands import ROOT, TINY, Cli
from tests.support.functions import exact_front, write_joint
from tracker import Choice, InputError, Tracker, problem
from tracker.analysis.samples import Measure, load_samples
from tracker.locations import database_location
from tracker.mirror.content import load_content
from tracker.reporting.figures.fronts import attainment_figure, fronts_figure
from tracker.storage.schema import open_database
from tracker.storage.selection import Selection

COLUMNS = ["life", "cost", "bolts", "size", "steel"]
BUDGET = ("--runs", 1, "--generations", 20, "--population", 40, "--workers", 1, "--no-mlflow")


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder := tmp_path_factory.mktemp("joint"))
        wish = ("--reference-point", "cost=90,life=110")
        Cli("joint.db")("run", "-p", write_joint(), "-a", "r-gde3", *wish, *BUDGET)
    return folder / "joint.db"


@pytest.fixture
def joint(stored):
    return Cli(shutil.copy(stored, "joint.db"))


def test_front_and_pick_give_the_users_values(joint):
    rows = joint.json("front", 1)
    assert list(rows[0]) == COLUMNS
    assert [tuple(row.values()) for row in rows] == [pytest.approx(row) for row in exact_front()]
    for near in ("104,95", "cost=95,life=104"):
        best = joint.json("pick", "joint", "--near", near)[0]
        assert [best[name] for name in COLUMNS] == [pytest.approx(60 * 3**0.5), 94, 3, 20, "=S355"]
    assert "has no displacement" in joint.refuses("pick", "joint", "--max-displacement", 100)
    assert joint.json("show", 1)[0]["parameter.reference_points"] == "[[110.0, 90.0]]"
    assert all(row["identical"] for row in joint.json("verify", 1))


def test_a_region_is_given_in_the_users_signs(joint):
    (row,) = joint.json("rescore", "--ideal", "150,20", "--nadir", "life=50,cost=160")
    assert (row["ideal"], row["nadir"]) == ("[150.0, 20.0]", "[50.0, 160.0]")
    points = [row[:2] for row in exact_front()]
    volume = moocore.hypervolume(points, ref=[50, 160], maximise=[True, False]) / (100 * 140)
    (scored,) = joint.json("compare", "--yardstick", "roi", "--indicator", "hv")
    assert scored["mean"] == pytest.approx(volume)


def test_exports_have_each_problems_own_columns(joint):
    joint("run", "-p", "25c", "-a", "r-woa", *TINY)
    joint("export", "fronts", "--designs", "-o", "all.parquet")
    table = pd.read_parquet("all.parquet")
    assert list(table)[5:10] == ["life", "cost", "weight", "max_displacement", "bolts"]
    own = table[table.problem == "joint"]
    assert own[COLUMNS].to_numpy().tolist() == [pytest.approx(list(r)) for r in exact_front()]
    assert own.weight.isna().all() and table[table.problem == "25c"].area_8.notna().all()
    joint("export", "fronts", "-p", "joint", "-o", "joint.csv")
    assert pd.read_csv("joint.csv").life.tolist() == pytest.approx([r[0] for r in exact_front()])


def test_figures_and_the_mirror_show_the_users_signs(joint):
    database = open_database(database_location(joint.db), "read")
    samples = database.read(lambda c: load_samples(c, Selection(), Measure()))
    for figure in (fronts_figure(database, samples), attainment_figure(database, samples)):
        axis = figure.axes[0]
        assert (axis.get_xlabel(), axis.get_ylabel()) == ("life (years), maximised", "cost")
        assert 0 < axis.get_xlim()[0] < 110 < axis.get_xlim()[1]
        assert [line.get_xydata().tolist() for line in axis.lines].count([[110, 90]]) == 1
        assert min(line.get_xdata().min() for line in axis.lines) > 0
    content = database.read(lambda connection: load_content(connection, 1))
    database.close()
    assert content.parameters["objectives"] == "life (max), cost (min)"
    header, *rows = csv.reader(io.StringIO(content.files["front.csv"]))
    assert (header, rows[-1][2:]) == (COLUMNS, ["6", "20", "'=S355"])


def test_a_recording_takes_the_users_values(joint):
    tracker, where = Tracker(joint.db, mlflow=False), {"study": "default", "algorithm": "hand"}
    with tracker.record(problem=write_joint(), seed=1, **where) as run:
        with pytest.raises(InputError, match="value of steel: 'S999'"):
            run.log_generation([[1, 1]], variables=[[1, 12, "S999"]])
        run.log_generation([[24, 25], [40, 25]], variables=[[1, 12, "S235"], [1, 20, "S235"]])
        run.log_generation(
            pd.DataFrame({"cost": [26], "life": [30]}),
            variables=[{"steel": "S235", "size": 16, "bolts": 1}],
        )
        for wrong, message in (({"cost": [1]}, "no 'life'"), ([[1, 1]], "outside its bounds")):
            with pytest.raises(InputError, match=message):
                run.log_generation(wrong, variables=[[10, 12, "S235"]])
    assert tracker.front(run.run_id).to_numpy().tolist() == [[40, 25, 1, 20, "S235"]]
    assert set(tracker.compare().problem) == {"joint"}


def test_values_far_from_zero_and_alike_options_stay_apart(cli):
    options = Choice([1, 1.0, None])
    far = problem(variables={"k": options}, objectives={"time": "min", "gain": "max"})(lambda k: 0)
    tracker = Tracker(cli.db, mlflow=False)
    with tracker.record(study="s", problem=far, algorithm="a", seed=1) as run:
        points = [[1.7e12 + step, step] for step in (0, 25, 100)]
        run.log_generation(points, variables=[[1], [1.0], [None]])
    assert list(map(repr, tracker.front(1).k)) == ["1", "1.0", "None"]
    printed = cli("pick", "<lambda>", "--near", "1700000000025,25").out
    assert printed.splitlines()[2].split()[2:] == ["1700000000025", "25", "1.0"]


def test_an_imported_design_is_picked_near_a_wish(cli):
    Path("j.csv").write_text(
        "problem,algorithm,run,cost,life,bolts\nj,A,1,10,4,1\nj,A,1,20,9,2\nj,A,1,14,7,3\n"
    )
    cli("import", "j.csv", "--objectives", "cost,life", "--maximise", "life")
    assert [row["bolts"] for row in cli.json("pick", "j", "--near", "life=8,cost=16")] == [3, 2, 1]
    assert "must have 2 values" in cli.refuses("pick", "j", "--near", "1,2,3")
    assert "--width changes nothing" in cli("rescore", "--width", 2).out


def test_the_example_gets_a_reference_point_near_its_front_and_keeps_it(cli):
    command = ("run", "-p", f"{ROOT}/examples/heat_sink.py:heat_sink", "-a", "r-woa-de", *BUDGET)
    said = cli(*command, "--generations", 100).err
    assert "from a pilot run of 440 evaluations" in said
    wish = said.partition("Using ")[2].partition(", ")[0]
    best = cli.json("pick", "heat_sink", "--near", wish)[0]
    assert 0.25 < best["mass"] < 0.8 and 250 < best["heat"] < 400
    assert best["metal"] == "aluminium"
    again = cli(*command, "--generations", 100).err
    assert f"Using {wish}, as this study did before" in again and "0 still to do" in again
    assert "0 still to do" in cli(*command, "--generations", 100, "--reference-point", wish).err


def test_a_fault_ends_the_pilot_run_and_a_nan_is_mentioned_once(cli):
    text = (
        "from tracker import *\n"
        "@problem(variables={'seed': Real(0, 1)}, objectives={'a': 'min', 'b': 'max'})\n"
        "def f(seed):\n    return seed, {}"
    )
    Path("f.py").write_text(text.replace("{}", "missing"))
    assert "'missing' is not defined" in (said := cli.refuses("run", "-p", "f.py:f", *TINY))
    assert "(f.py, line 4)" in said
    Path("f.py").write_text(text.replace("{}", "seed if seed < 0.5 else None"))
    assert cli("run", "-p", "f.py:f", *TINY).err.count("gave NaN for b") == 1
    cli("export", "fronts", "--designs", "-o", "f.csv")
    table = pd.read_csv("f.csv")
    assert set(table.seed) == {1, 2} and np.array_equal(table.seed_, table.b)


def test_an_import_repeated_after_an_edit_stays_with_its_definition(cli):
    def define(factor):
        declare = problem(
            variables={"on": Choice([True, False])}, objectives={"a": "min", "b": "max"}
        )
        with Tracker(cli.db).record(
            study="imported", problem=declare(lambda on: (factor, 1)), algorithm="own", seed=1
        ) as run:
            run.log_generation([[factor, 1]], variables=[[False]])

    define(2)
    Path("a.csv").write_text("problem,algorithm,run,a,b,on\n<lambda>,A,1,2,3,true\n")
    cli("import", "a.csv")
    define(33)
    said = cli("import", "a.csv").err
    assert "stayed with an earlier definition" in said and "Imported 0 runs" in said
    assert [(row["a"], row["on"]) for row in cli.json("pick", "<lambda>", "--near", "1,1")] == [
        (33, False)
    ]
    assert "has 2 definitions" in cli("export", "fronts", "-o", "f.csv").err


def test_a_study_keeps_its_own_first_wish_though_another_study_had_the_second_earlier(cli):
    command = ("run", "-p", write_joint(), "-a", "r-woa", *TINY, "--runs", 1)
    for study, wish in (("other", "50,50"), ("own", "110,90"), ("own", "50,50")):
        cli(*command, "--study", study, "--reference-point", wish)
    assert "Using life=110,cost=90, as this study did" in cli(*command, "--study", "own").err
