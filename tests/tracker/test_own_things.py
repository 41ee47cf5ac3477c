"""Users' own trusses, algorithms and problems."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.support.commands import ROOT, TINY, finish
from tests.support.forks import afresh
from tests.support.trusses import two_bar

YARDSTICK = (
    "SELECT kind, ideal, nadir FROM tracker_yardsticks y JOIN tracker_scorings s "
    "ON s.yardstick_id = y.id WHERE s.name = 'default' ORDER BY configuration_id"
)


def regions(cli):
    return [
        (kind, json.loads(ideal), json.loads(nadir)) for kind, ideal, nadir in cli.sql(YARDSTICK)
    ]


def points(cli, run):
    return np.array([[v for k, v in row.items() if k[0] == "f"] for row in cli.json("front", run)])


def test_a_front_is_traced_once_and_gives_the_wish_and_the_region(cli):
    # Its front is weight * displacement = 25 / 3, for weights from 10 to 80.
    Path("v.json").write_text(json.dumps(two_bar()))
    first = cli("run", "-p", "v.json", "-a", "r-woa", *TINY, "--generations", 60).err
    assert "Tracing" in first
    assert "has no reference point. Using 25.5,0.265" in first
    assert 0.9 < cli.json("runs")[0]["hypervolume_share"] <= 1
    steered = cli(
        "run",
        "-p",
        "v.json",
        "-a",
        "r-woa",
        *TINY,
        "--study",
        "s",
        "--reference-point",
        "24,0.2222222",
    )
    assert "Tracing" not in steered.err
    # The ray meets the front at (30, 5 / 18).
    _, ideal, nadir = regions(cli)[1]
    assert_allclose([ideal, nadir], np.outer([3**-0.5, 3**0.5], [30, 5 / 18]), rtol=1e-3)
    assert len(cli.json("trace", "v.json")) == 129


@pytest.mark.usefixtures("coarse_fronts")
def test_editing_a_truss_gives_new_runs_and_editing_its_roi_new_scores(cli):
    command = ("run", "-p", "v.json", "-a", "r-woa", *TINY)
    for changes, to_do in (
        ({}, 2),
        ({"roi": {"ideal": [1, 0], "nadir": [90, 1]}}, 0),
        ({"density": 3}, 2),
    ):
        Path("v.json").write_text(json.dumps(two_bar(reference_points=[[20, 0.2]], **changes)))
        assert f"{to_do} still to do" in cli(*command).err
    assert [(r["problem"], r["n"]) for r in cli.json("compare", "--indicator", "hv")] == [
        ("v", 2),
        ("v#2", 2),
    ]
    assert cli.sql("SELECT DISTINCT yardstick FROM run_indicators WHERE run_id = 1 ORDER BY 1") == [
        ("default",),
        ("default.1",),
    ]
    Path("v.json").unlink()
    cli("verify", 1)


def test_a_truss_without_a_feasible_design_is_stored_unscored(cli):
    Path("weak.json").write_text(json.dumps(two_bar(allowable_stress=0.1)))
    assert "stored but not scored" in cli("run", "-p", "weak.json", *TINY).err
    assert cli.count("finished") == 8
    assert cli.json("front", 1) == []


def test_reference_points_steer_a_benchmark(cli):
    for point in ("2000,3.5", "9000,1"):
        cli(
            "run",
            "-p",
            "10c",
            "-a",
            "r-nsga-ii",
            "--reference-point",
            point,
            "--runs",
            1,
            "--generations",
            200,
            "--no-mlflow",
        )
    light, stiff = (np.median([row["weight"] for row in cli.json("front", run)]) for run in (1, 2))
    assert light < 3500 < 8000 < stiff
    assert all(
        low < weight < high
        for weight, (_, (low, _), (high, _)) in zip((light, stiff), regions(cli), strict=True)
    )


def test_an_own_algorithm_beside_clashing_names_and_after_an_edit(cli):
    shutil.copy(ROOT / "examples/cauchy.py", "algorithms.py")
    for folder in ("migrations", "structures"):
        Path(folder).mkdir()
        Path(folder, "__init__.py").write_text("raise SystemExit('not ours')")
    command = ("run", "-p", "10c", "-a", "algorithms.py:RCauchy:scale=0.5", *map(str, TINY))
    subprocess.run([sys.executable, "-m", "tracker", *command], check=True, capture_output=True)
    with afresh():
        assert "0 still to do" in finish(cli.start(*command)).err
    Path("algorithms.py").write_text(Path("algorithms.py").read_text().replace("1e-3", "1e-2"))
    assert "RCauchy:scale=0.5#2" in cli(*command).out
    first, _, edited, _ = cli.json("runs")
    assert first["evaluations"] == edited["evaluations"] == 48
    assert cli.json("front", 1) != cli.json("front", 3)
    cli("verify", 1)


def test_an_entry_point(cli, tmp_path, monkeypatch):
    shutil.copy(ROOT / "examples/cauchy.py", tmp_path / "their_package.py")
    (info := tmp_path / "theirs-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: theirs\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(
        "[truss_tracker.algorithms]\nr-cauchy = their_package:RCauchy\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with afresh():
        assert "rate=0.9" in finish(cli.start("algorithms")).out
        assert "r-cauchy" in finish(cli.start("run", "-p", "25c", "-a", "R-Cauchy", *TINY)).out


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("class Mine(:", "mine.py, line 1"),
        ("import nowhere", "No module named 'nowhere'"),
        ("class Mane: pass", "Did you mean 'Mane'?"),
        ("class Mine: pass", "must extend"),
        ("from algorithms import Evolution\nclass Mine(Evolution): pass", "must define vary"),
    ],
)
def test_an_algorithm_that_cannot_load_is_named(cli, source, message):
    Path("mine.py").write_text(source)
    assert message in cli.refuses("run", "-p", "10c", "-a", "mine.py:Mine")


def test_zdt1_with_two_reference_points(cli):
    wishes = ("--reference-point", "0.1,0.6", "--reference-point", "0.7,0.1")
    cli(
        "run",
        "-p",
        "pymoo:zdt1:n_var=10",
        "-a",
        "r-nsga-ii",
        *wishes,
        "--runs",
        1,
        "--generations",
        300,
        "--no-mlflow",
    )
    front = points(cli, 1)
    for centre in (0.14, 0.75):
        near = front[np.abs(front[:, 0] - centre) < 0.06]
        assert len(near) > 50
        assert np.median(near[:, 1] - (1 - np.sqrt(near[:, 0]))) < 2e-3
    assert regions(cli)[0][0] == "best-known"
    assert 0.9 < cli.json("runs")[0]["hypervolume_share"] < 1.001


def test_three_objective_dtlz2_with_two_reference_points(any_cli):
    wishes = np.array([[0.2, 0.2, 0.6], [0.6, 0.6, 0.3]])
    flags = [part for wish in wishes for part in ("--reference-point", ",".join(map(str, wish)))]
    any_cli(
        "run",
        "-p",
        "pymoo:dtlz2:n_obj=3,n_var=7",
        "-a",
        "r-gde3",
        *flags,
        "--runs",
        1,
        "--generations",
        120,
        "--no-mlflow",
    )
    front = points(any_cli, 1)
    for wish in wishes:
        near = front[np.linalg.norm(front - wish / np.linalg.norm(wish), axis=1) < 0.12]
        assert len(near) > 50
        assert np.median(np.linalg.norm(near, axis=1)) < 1.01
    assert 0.5 < any_cli.json("runs")[0]["hypervolume_share"] < 1.01
    any_cli("plot", "fronts", "-o", "fronts.svg")
    assert "f3" in Path("fronts.svg").read_text()


def test_a_constrained_pymoo_problem_from_a_file(cli):
    Path("disc.py").write_text(
        "from pymoo.core.problem import ElementwiseProblem\n"
        "class Disc(ElementwiseProblem):\n"
        "    def __init__(self, radius=1):\n"
        "        super().__init__(n_var=2, n_obj=2, n_ieq_constr=1, xl=-2, xu=2)\n"
        "        self.radius = radius\n"
        "    def _evaluate(self, x, out):\n"
        "        out['F'] = x if x[0] > -1.9 else x * float('inf')\n"
        "        out['G'] = x @ x - self.radius**2\n"
    )
    cli(
        "run",
        "-p",
        "disc.py:Disc:radius=1.5",
        "--reference-point",
        "-2,-2",
        *TINY,
        "--generations",
        60,
        "--runs",
        1,
    )
    for run in range(1, 5):
        radii = np.linalg.norm(points(cli, run), axis=1)
        assert 1.4 < np.median(radii) <= radii.max() <= 1.5
    assert "cannot load the pymoo problem 'zdt99'" in cli.refuses("run", "-p", "pymoo:zdt99")
    assert "one objective" in cli.refuses("run", "-p", "pymoo:sphere")


def test_pymoo_algorithms_are_tracked_like_any_other(cli):
    Path("theirs.py").write_text(
        "from pymoo.algorithms.moo.sms import SMSEMOA\n"
        "from pymoo.algorithms.moo.nsga2 import NSGA2\n"
        "ready = NSGA2(pop_size=13)\ndef made(search):\n    return NSGA2(search.population_size)\n"
    )
    names = [
        "r-nsga-ii",
        "pymoo-r-nsga-ii",
        "pymoo-nsga-ii",
        *(f"theirs.py:{n}" for n in ("SMSEMOA", "ready", "made")),
    ]
    cli(
        "run",
        "-p",
        "72d",
        *(part for name in names for part in ("-a", name)),
        *TINY,
        "--generations",
        20,
    )
    assert [run["evaluations"] for run in cli.json("runs")] == [168] * 12
    assert all(row["mean"] > 0 for row in cli.json("compare", "--indicator", "hv"))
    cli("verify", 3)
