"""`pick` on trusses with sections, shapes and other objectives."""

import json
import re
import shlex

import pytest
from pytest import approx

from tests.support.commands import Cli
from tests.support.designs import ROOF, commas, roof
from tests.support.trusses import two_bar

BUDGET = ("--runs", 1, "--generations", 50, "--population", 20, "--workers", 1, "--no-mlflow")


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("picked")
    bars = [["left", "top", "weight"], ["right", "top", "tie"]]
    trusses = {
        "roof": roof(reference_points=[[1200, 55]]),
        "turned": two_bar(
            objectives=["max_displacement", "weight"], reference_points=[[0.1, 60]], bars=bars
        ),
        "stiff": two_bar(objectives=["compliance", "weight"], reference_points=[[1, 60]]),
    }
    for name, truss in trusses.items():
        (folder / f"{name}.json").write_text(json.dumps(truss))
    problems = [f"{name}.json" for name in trusses]
    shaped = '{ name = "18-bar-shape", reference_points = [[6000, 10]] }'
    (folder / "s.toml").write_text(f"problems = [{json.dumps(problems)[1:-1]}, {shaped}]")
    cli = Cli(folder / "tracker.db")
    cli("run", folder / "s.toml", "-a", "r-gde3", "--no-trace", *BUDGET)
    cli.folder = folder
    return cli


def test_the_lightest_roof_under_its_groups_names(stored):
    (best,) = stored.json("pick", "roof", "--lightest", "-n", 1)
    assert best["weight"] == min(row["weight"] for row in stored.json("front", best["run_id"]))
    turned = [row["weight"] for row in stored.json("pick", "turned", "--lightest")]
    assert turned == sorted(turned)
    assert turned[0] < stored.json("pick", "turned")[0]["weight"]
    printed = stored("pick", "roof", "--lightest").out
    for j, group in enumerate(dict.fromkeys(bar[2] for bar in roof()["bars"]), 1):
        assert re.search(f"^{group}  +{best[f'section_{j}']}( |$)", printed, re.M)
    assert "net sections and joints" in printed
    assert "not both" in stored.refuses("pick", "roof", "--lightest", "--near", "900,50")


@pytest.mark.parametrize("part", ["--bars", "--groups", "--nodes", "--checks"])
def test_the_first_designs_tables_are_those_of_evaluate(stored, part):
    result = stored("pick", "roof", "--lightest", part, "--format", "json")
    (options,) = re.findall("`(--.*)`", result.err)
    assert json.loads(result.out) == stored.json("evaluate", ROOF, *shlex.split(options), part)
    assert "first design picked for roof, from run 1 (r-gde3)" in result.err


def test_the_command_gives_a_shaped_design_again_to_the_bit(stored):
    result = stored("pick", "18-bar-shape", "--modes", 2, "--stability", "--format", "json")
    best, words = json.loads(result.out)[0], shlex.split(re.findall("`(.*)`", result.err)[0])
    (again,) = stored.json(*words[words.index("evaluate") :], "--modes", 2, "--stability")
    for name in ("weight", "max_displacement", "utilisation", "frequency_2", "load_factor"):
        assert again[name] == best[name]


@pytest.mark.parametrize("problem", ["turned", "stiff"])
def test_a_displacement_limit_orders_by_weight_whatever_the_objectives(stored, problem):
    rows = stored.json("pick", problem, "--max-displacement", 0.2)
    front = stored.json("front", rows[0]["run_id"])
    # By virtual work, and the top moves further down than sideways.
    sags = [(1 / row["area_1"] + 1 / row["area_2"]) * 5 / 24 for row in front]
    within = sorted(row["weight"] for row, sag in zip(front, sags, strict=True) if sag <= 0.2)
    assert 5 < len(within) < len(front)
    assert [row["weight"] for row in rows] == within[:5]
    areas = commas([rows[0]["area_1"], rows[0]["area_2"]])
    (again,) = stored.json("evaluate", stored.folder / f"{problem}.json", "--areas", areas)
    assert again["max_displacement"] == approx(rows[0]["max_displacement"])


def test_areas_are_headed_by_their_groups_and_slender_designs_get_one_warning(stored):
    printed = stored("pick", "turned", "--lightest", "-n", 3).out
    assert printed.splitlines()[0].split()[-2:] == ["weight_", "tie"]
    assert printed.count("Warning: in design") == 1
    assert re.search("in design 1, there is no buckling rule.*Likewise in designs 2, 3", printed)
