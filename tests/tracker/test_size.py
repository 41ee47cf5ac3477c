"""`tracker size`, as an engineer uses it."""

import json
from pathlib import Path

import pandas as pd
import pytest

from structures.build import build_truss
from tests.support import dense
from tests.support.commands import ROOT, Cli
from tests.support.designs import saved
from tests.support.trusses import two_bar
from tracker import InputError, Tracker
from tracker.cli.designs import given

LOOSE = ROOT / "tests/data/cases/pick_loose_limit.toml"
TINY = ("--runs", 2, "--generations", 5, "--population", 8, "--workers", 1, "--no-mlflow")
BARS = two_bar(area_bounds=[0.1, 8], allowable_stress=10)
"""Each carries 10, and with an area A the top sinks by 5 / (12 A)."""


def size(cli, *arguments):
    (record,) = cli.json("size", *arguments, "--no-mlflow")
    return record


def test_a_loose_limit_gives_the_fully_stressed_design_and_pick_points_there(cli):
    record = size(cli, LOOSE, "--max-displacement", 0.032)
    # Ties of 8 m and a hanger of 2 m carry 60 kN, and rafters of sqrt(80) m carry 30 sqrt(5) kN.
    assert record["weight"] == pytest.approx(7850 * (600e3 + 600e3) / 235e6, rel=1e-5)
    assert record["max_displacement"] < 0.032
    assert (record["feasible"], record["governed_by"]) == (True, "stress")
    cli("run", "-p", LOOSE, "-a", "r-memetic", *TINY)
    picked = cli("pick", "pick_loose_limit", "--max-displacement", 0.032)
    assert "`tracker size TRUSS --max-displacement 0.032` has found" in picked.out
    assert "in run 1." in picked.out
    assert "`tracker size TRUSS` looks for" in cli("pick", "pick_loose_limit", "--lightest").out
    own = ("pick", "pick_loose_limit", "--study", "size", "--max-displacement")
    assert "tracker size" not in cli(*own, 0.032).out
    assert "tracker size" in cli(*own, 0.05).out


def test_it_is_a_run_like_any_other(cli):
    name = saved(BARS)
    record = size(cli, name, "--max-displacement", 0.2)
    assert [record["area_1"], record["area_2"]] == pytest.approx([25 / 12] * 2, rel=1e-4)
    assert 0.9999 < record["utilisation"] < 1 - 1e-7
    assert record["governed_by"] == "displacement"
    again = cli("size", name, "--max-displacement", 0.2, "--format", "json", "--no-mlflow")
    assert json.loads(again.out) == [record]
    assert "Run 1 has sized this truss already" in again.err
    assert size(cli, name)["run_id"] == 2
    assert size(cli, name, "--seed", 5)["run_id"] == 3
    assert [row["algorithm"] for row in cli.json("runs")][:2] == [
        "size:max_displacement=0.2",
        "size",
    ]
    assert [row["area_1"] for row in cli.json("front", 1)] == [record["area_1"]]
    cli("verify", 1)
    cli("plot", "design", "--run", 1, "-o", "design.svg")
    cli("export", "fronts", "--designs", "-o", "fronts.csv")
    assert len(Path("fronts.csv").read_text().splitlines()) == 4
    assert size(cli, saved({**BARS, "allowable_stress": 5}))["weight"] == pytest.approx(
        40, rel=1e-5
    )


def test_it_leaves_the_users_one_study_the_default(cli):
    size(cli, saved(BARS))
    cli("run", "-p", "10c", *TINY)
    assert {row["problem"] for row in cli.json("compare")} == {"10c"}
    other = Cli("other.db")
    for study in ("size", "mine"):
        other("run", "-p", "10c", "--study", study, *TINY)
    assert "choose a study" in other.refuses("compare")


@pytest.mark.usefixtures("coarse_fronts")
def test_in_a_study_of_other_runs_it_is_picked_but_not_compared(any_cli):
    cli = any_cli
    size(cli, name := saved(BARS), "--study", "q")
    assert "only sizing runs" in cli.refuses("compare")
    assert "only sizing runs" in cli.refuses("plot", "fronts", "-o", "fronts.svg")
    cli("run", "-p", name, "-a", "r-woa", "-a", "r-woa-de", "--study", "q", *TINY)
    for command in ("compare", "profile"):
        assert {row["algorithm"] for row in cli.json(command)} == {"r-woa", "r-woa-de"}
    assert {row["problem"] for row in cli.json("compare")} == {"truss"}
    cli("rescore", "--front", "pooled")
    assert "Sizing runs are left out" in cli("export", "runs", "-o", "runs.csv").err
    assert "size" not in set(pd.read_csv("runs.csv").algorithm)
    assert cli.json("pick", name, "--lightest")[0]["run_id"] == 1


def test_a_design_of_thousands_of_sections_is_split_into_its_names():
    truss = build_truss({**BARS, "sections": [["a,b", 1], ["c", 2]]})
    assert given(truss, None, "a,b,c," * 5000, None)["sections"] == ["a,b", "c"] * 5000


def test_sections_and_shape_have_fields_and_hold_under_another_solver(cli):
    document = {
        **{key: value for key, value in BARS.items() if key != "area_bounds"},
        "sections": [["thin", 0.9, 0.1], ["slim", 1, 0.5], ["stout", 2, 0.6]],
        "buckling": {"rule": "euler"},
        "shape_variables": [{"name": "rise", "bounds": [1, 9], "sets": [["top", "y", 1]]}],
    }
    record = size(cli, saved(document))
    assert [record["section_1"], record["area_1"]] == ["slim", 1]
    # The least rise at which an area of 1 is enough.
    assert record["rise"] == pytest.approx(3, rel=1e-3)
    assert dense.solve(document, sections=["slim"] * 2, shape=[record["rise"]]).utilisation <= 1


def test_the_limit_in_the_way_and_the_nearest_design_are_named(cli):
    for _ in range(2):
        result = cli.attempt(
            "size", saved(BARS), "--max-displacement", 0.01, "--format", "json", "--no-mlflow"
        )
        (record,) = json.loads(result.out)
        assert result.code == 1
        assert (record["run_id"], record["feasible"], record["area_1"]) == (1, False, 8)
        assert "has utilisation 5.21, by displacement of node top along y" in result.err
    assert cli.json("front", 1) == []
    with pytest.warns(UserWarning, match="That group's area is fixed"):
        found = Tracker(cli.db, mlflow=False).size(
            saved({**BARS, "groups": {"bar 1": {"area": 0.5}}})
        )
    assert not found.feasible[0]


def test_a_truss_with_strength_cases_alone_is_sized(cli):
    name = saved({**BARS, "load_cases": [{"loads": [["top", 0, -12]], "use": "strength"}]})
    assert size(cli, name)["weight"] == pytest.approx(20, rel=1e-5)
    assert "has changed" not in cli("pick", name).err
    assert "no displacement to limit" in cli.refuses("size", name, "--max-displacement", 1)


def test_bad_input_is_refused_before_a_database_is_made(cli):
    fixed = saved({**BARS, "groups": {"bar 1": {"area": 1}, "bar 2": {"area": 1}}})
    assert "nothing to vary" in cli.refuses("size", fixed)
    assert "is not a truss" in cli.refuses("size", "pymoo:zdt1")
    assert "seed must be" in cli.refuses("size", "10c", "--seed", -1)
    for limit in (0, -1, float("nan"), float("inf"), "2"):
        with pytest.raises(InputError, match="finite number above 0"):
            Tracker(cli.db).size("10c", max_displacement=limit)
    for options in ({"seed": None}, {"seed": 1.5}, {"seed": 2**63}, {"study": 3}):
        with pytest.raises(InputError, match="must be"):
            Tracker(cli.db).size("10c", **options)
    assert not Path(cli.db).exists()
