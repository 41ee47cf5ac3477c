"""Reference fronts that the user gives."""

import json
from pathlib import Path

import moocore
import numpy as np
import pandas as pd
import pytest

from tests.support.commands import TINY, Cli
from tests.support.results import follow, import_fronts, means
from tracker import Tracker
from tracker.errors import InputError
from tracker.layout import Layout, Objective
from tracker.problems.choice import choose_problem, named_problem
from tracker.studies.checking import check_study
from tracker.studies.front_files import read_front
from tracker.studies.spec import load_study

JOINT = named_problem(
    "joint", Layout((Objective("cost"), Objective("life", True)), is_positional=False)
)
POINTS = [[1.5, 2.25], [3, 4], [10, 4.5]]
LINE = np.column_stack([np.linspace(0, 1, 21), np.linspace(1, 0, 21)])
BEAM = """
from tracker import Real, problem

@problem(variables={"x": Real(0, 1), "y": Real(0, 1)}, objectives={"cost": "min", "life": "max"})
def beam(x, y):
    return {"cost": 1 + x + y / 10, "life": 1 + x**0.5}
"""


def read(content, problem=JOINT):
    Path("f.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    front, notes = read_front("f.txt", problem)
    return problem.layout.flipped(front).tolist(), " ".join(notes)


def defaults(cli):
    return cli.sql(
        "SELECT DISTINCT y.kind, y.digest FROM tracker_scorings s JOIN tracker_yardsticks y "
        "ON y.id = s.yardstick_id WHERE s.name = 'default'"
    )


@pytest.mark.parametrize(
    "content",
    [
        "1.5 2.25\n3 4\n10 4.5",
        "  1.5e0 \t2.25\t\r\n\r\n3\t\t4\t\r\n10   4.5\r\n#\r\n",
        "1.5, 2.25\n3, 4\n10, 4.5\n3, 4\n",
        "1,5 2,25\n3 4\n10 4,5\n",
        "My front;\n;\n1,5;2,25\n3;4\n10;4,5\n".encode("utf-16"),
        '"1,5","2,25"\n3,4\n10,"4,5"\n',
        "# life, cost\n2.25 1.5\n4 3\n4.5 10\n",
        "steel,Life (h),cost,x\nS 235,2.25,1.5,\nS355,4,3,1\nS355,4.5,10,2\n",
        "id,cost,life\n,EUR,h\na,1.5,2.25\nb,3,4\nc,10,4.5\nTotal,14.5,10.75\n",
        "# life [h] cost [EUR]\n2.25 1.5\n4 3\n4.5 10\n",
        "f2;f1\n2,25;1,5\n4;3\n4,5;10\n",
        "x0,f0,f1\n7,1.5,2.25\n7,3,4\n7,10,4.5\n",
        "life  cost\n----  ----\n2.25  1.5\n4     3\n4.5   10\n",
        ",0,1\n0,1.5,2.25\n1,3,4\n2,10,4.5\n",
        "inflow,b\n1.5,2.25\n3,4\n10,4.5\n",
    ],
)
def test_a_front_reads_alike_however_it_was_saved(content):
    assert read(content)[0] == POINTS


def test_workbooks_arrays_and_frames():
    frame = pd.DataFrame(POINTS, columns=["cost", "life"])[["life", "cost"]]
    with pd.ExcelWriter("f.xlsx") as book:
        pd.DataFrame([["about"]]).to_excel(book, sheet_name="notes", header=False, index=False)
        frame.to_excel(book, sheet_name="front", startrow=2, startcol=1)
    pd.DataFrame(POINTS).to_excel("bare.xlsx", header=False, index=False, startcol=2)
    for given in ("f.xlsx", Path("bare.xlsx"), frame, POINTS, np.array(POINTS, dtype="float32")):
        assert JOINT.layout.flipped(read_front(given, JOINT)[0]).tolist() == POINTS


@pytest.mark.parametrize("seed", range(12))
def test_what_numpy_saves_comes_back_without_its_dominated_rows(seed):
    rng, count = np.random.default_rng(seed), 2 + seed % 3
    objectives = tuple(Objective(f"o{k}", rng.random() < 0.5) for k in range(count))
    problem = named_problem("p", Layout(objectives, is_positional=False))
    points, order = rng.normal(size=(30, count)) * 10.0 ** rng.integers(-9, 9), np.arange(count)
    order = rng.permutation(count) if seed % 2 else order
    header = " ".join(f"o{k}" for k in order) if seed % 2 else ""
    np.savetxt("f.dat", points[:, order], delimiter=rng.choice([*" ,\t;"]), header=header)
    costs = points * [-1 if o.maximised else 1 for o in objectives]
    best = [p.tolist() for p in costs if not (costs < p).all(axis=1).any()]
    assert read_front("f.dat", problem)[0].tolist() == sorted(best)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "holds no points"),
        ("cost,life\n", "holds no points"),
        ("1 2 3\n4 5 6\n", "line 1: 3 values, but the problem has 2 objectives"),
        ("1 2\n3\n", "line 2: 1 value,"),
        ("1,oops\n3,4\n5,6\n", "line 1: 'oops' is not a number"),
        ("nan nan\n3 4\n", "line 1: 'nan' is not a number"),
        ("1 2\n3 -inf\n", "line 2: '-inf' is not a finite number"),
        ("1 2\n3 1e200\n", "beyond the limit"),
        ("cost,life\n1,\n", "line 2: a number is missing"),
        ("steel,cost,life\nA,1,n/a\nB,2,3\n", "line 2: 'n/a' is not a number"),
        ("x pos cost life y\n1 2 3 4\n", "5 headings for 4 columns"),
        ("cost,life\n1,5,2,5\n", "both separator and decimal mark"),
        ("life,price\n1,2\n", "no column is named cost"),
        ("cost,life,cost\n1,2,3\n", "which column is cost"),
        ("f1,f2,f3\n1,2,3\n", "has 2 objectives, not f1, f2, f3"),
        pytest.param("1 2\n" * 300_001, "limit of 100,000", id="long"),
    ],
)
def test_a_bad_front_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_notes_on_the_reading():
    assert read("1 2\n3 4\n5 6\n6 5\n")[1] == "f.txt: dropped 1 dominated point of 4."
    assert "signs or the order" in read("1 -2\n3 -4\n5 -6\n")[1]
    assert "'a' as cost, 'b' as life" in read("a,b\n1,2\n")[1]
    assert "line 2 holds no point" in read("cost,life\nkg,h\n1,2\n")[1]
    assert "as pandas does" in read("0,1\n1.5,2.5\n")[1]
    with pytest.raises(InputError, match="not above zero"):
        read("4000 -2\n", choose_problem("10c"))


def test_a_problem_that_is_listed_twice_has_one_front():
    first, second = {"name": "10c", "front": [[4000, 2]]}, {"name": "10c", "generations": 5}
    checked = check_study(load_study(None, problems=[first, second]))
    assert checked[1].problem.front.tolist() == [[4000, 2]]
    with pytest.raises(InputError, match="two fronts"):
        check_study(load_study(None, problems=[first, {**second, "front": [[5000, 2]]}]))


@pytest.mark.parametrize("count", [2, 3])
def test_scores_match_moocore(cli, count):
    rng = np.random.default_rng(count)
    front = rng.dirichlet(np.ones(count), 200) * [10, 2, 500][:count]
    run = front[:15] * rng.uniform(1, 1.1, (15, count))
    import_fronts(cli, {("a", 1): run.tolist()})
    np.savetxt("true.pf", front)
    cli("rescore", "--front", "true.pf")
    scaled, target = ((rows - front.min(axis=0)) / np.ptp(front, axis=0) for rows in (run, front))
    for name, value in (
        ("igd_plus", moocore.igd_plus(scaled, target)),
        ("hypervolume", moocore.hypervolume(scaled, ref=[1.1] * count)),
    ):
        assert means(cli, name, "--yardstick", "file") == {"a": pytest.approx(value, rel=1e-12)}


def test_a_front_far_from_the_runs_is_questioned(cli):
    import_fronts(cli, {("a", 1): LINE.tolist()})
    for shift, words in ((0, None), (0.5, "times the given"), (-2, "no run comes near")):
        np.savetxt("f.pf", LINE + shift)
        for text in (cli("rescore", "--front", "f.pf"), cli("compare", "--yardstick", "file")):
            assert words in text.out if words else "signs" not in text.out


def test_a_default_front_outlasts_later_commands(cli):
    import_fronts(cli, {("a", 1): (LINE + 0.1).tolist(), ("b", 1): (LINE + 0.2).tolist()})
    np.savetxt("f.pf", LINE)
    assert "share its default" in cli.refuses(
        "rescore", "--front", "f.pf", "-a", "a", "--name", "default"
    )
    cli("rescore", "--front", "f.pf", "--name", "default")
    Path("f.pf").unlink()
    before = defaults(cli)
    import_fronts(cli, {("c", 1): (LINE + 0.3).tolist()})
    with Tracker(cli.db, mlflow=False).record(study="s", problem="p", algorithm="d", seed=1) as run:
        run.log_generation(LINE + 0.4)
    other = Cli("other.db")
    import_fronts(other, {("e", 1): (LINE + 0.5).tolist()})
    other("db", "copy", cli.db)
    cli("delete", "-a", "a", "--yes")
    assert defaults(cli) == before == [("file", before[0][1])]
    expected = {name: moocore.igd_plus(LINE + (k + 2) / 10, LINE) for k, name in enumerate("bcde")}
    assert means(cli, "igd_plus") == pytest.approx(expected)
    assert cli.json("rescore", "--width", 1.2)[0]["front"] == "file"
    cli("rescore", "--front", "pooled", "--name", "default")
    import_fronts(cli, {("f", 1): LINE.tolist()})
    assert [kind for kind, _ in defaults(cli)] == ["pooled"]
    import_fronts(cli, {("a", 1): LINE.tolist()}, problem="q")
    assert "choose it with -p" in cli.refuses("rescore", "--front", "fronts.csv")


def test_a_studys_front_gives_the_first_wish_and_never_repeats_runs(cli):
    Path("sub").mkdir()
    Path("sub/beam.py").write_text(BEAM)
    Path("sub/s.toml").write_text(
        'algorithms = ["r-gde3"]\nproblems = [{ name = "beam.py:beam", front = "f.csv" }]'
    )
    x = np.linspace(0, 1, 50)
    pd.DataFrame({"life": 1 + x**0.5, "cost": 1 + x}).to_csv("sub/f.csv")
    first = cli("run", "sub/s.toml", *TINY).err
    assert "middle of the given front" in first
    assert "pilot" not in first
    later = cli("run", "-p", "sub/beam.py:beam", "-a", "r-woa", "--study", "s", *TINY).err
    assert "keeps the reference front" in later
    (before,) = defaults(cli)
    front = np.column_stack([0.9 + x, 1.2 + x**0.5])
    np.savetxt("sub/f.csv", front, delimiter=",")
    assert "2 runs, 0 still to do" in cli("run", "sub/s.toml", *TINY).err
    assert len(defaults(cli)) == 1
    assert defaults(cli) != [before]

    (row,) = cli.json("rescore", "--r-metric")
    ideal, nadir = (np.array(json.loads(row[corner])) for corner in ("ideal", "nadir"))
    points = Tracker(cli.db).front(3)[["cost", "life"]].to_numpy()
    scaled, target = ((rows - ideal) / (nadir - ideal) for rows in (points, front))
    scaled, target = (rows[(rows <= 1).all(axis=1)] for rows in (scaled, target))
    assert row["front"] == "file"
    assert cli.json("runs")[2]["igd_plus"] == pytest.approx(moocore.igd_plus(scaled, target))


def test_a_front_that_is_added_and_dropped_leaves_the_wish_alone(cli):
    pytest.importorskip("pymoo")
    tracker, x = Tracker(cli.db, mlflow=False), np.linspace(0, 1, 60)
    np.savetxt("f.pf", front := np.column_stack([x, 3 - 2 * x**0.5]))
    budget = {"algorithms": ["r-gde3"], "runs": 1, "generations": 2, "population": 8, "workers": 1}
    plain, given = ["pymoo:zdt1"], [{"name": "pymoo:zdt1", "front": front}]
    tracker.run(problems=plain, **budget)
    original = defaults(cli)
    cli("rescore", "--front", "f.pf", "--name", "default")
    rescored = defaults(cli)
    assert tracker.run(problems=given, **budget).computed == 0
    assert defaults(cli) == rescored != original
    narrow, wide = (cli.json("rescore", "--width", w)[0]["front_points"] for w in (1.05, 1000))
    assert narrow < wide == 60
    again = ("run", "-p", "pymoo:zdt1", "-a", "r-gde3", *TINY, "--generations", 2, "--runs", 1)
    follow(cli, cli(*again).err.partition("To drop it")[2].splitlines()[0])
    assert defaults(cli) == original

    tracker.run(problems=given, study="new", **budget)
    cli("rescore", "--study", "new", "--front", "best-known", "--name", "default")
    assert tracker.run(problems=plain, study="new", **budget).computed == 0


def test_results_known_by_name_share_the_front_of_their_row(cli):
    Path("own.py").write_text(BEAM.replace('"max"', '"min"').replace("1 + x**", "2 - x**"))
    import_fronts(cli, {("a", 1): (LINE + 1).tolist()}, problem="beam")
    np.savetxt("f.pf", LINE + 0.9)
    cli("rescore", "--front", "f.pf", "--name", "default")
    cli("run", "-p", "own.py:beam", "-a", "r-gde3", "--study", "s", *TINY)
    assert [kind for kind, _ in defaults(cli)] == ["file"]
    assert len(cli.json("rescore", "--width", 1.1)) == 1


def test_a_truss_takes_its_own_front_back(cli):
    cli("run", "-p", "10c", "-a", "r-gde3", *TINY)
    Path("own.csv").write_text(cli("front", 1, "--format", "csv").out)
    cli("rescore", "--front", "own.csv", "--ideal", "1,0.1", "--nadir", "99999,99")
    assert cli.json("show", 1)[0]["score.roi-file.igd_plus"] == 0
    Path("far.pf").write_text("99999 99\n")
    assert "no point inside the ROI" in cli.refuses("rescore", "--front", "far.pf")
