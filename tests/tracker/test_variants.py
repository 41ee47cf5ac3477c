"""What happens when one name comes to stand for several things."""

import json
from pathlib import Path

import pytest

from tests.support.commands import TINY, Cli
from tests.support.results import import_values
from tests.support.trusses import two_bar


@pytest.mark.usefixtures("coarse_fronts")
def test_an_edited_truss_is_the_one_picked_and_is_not_deleted_with_the_old(cli):
    for limit in (50, 5):
        Path("v.json").write_text(
            json.dumps(two_bar(allowable_stress=limit, reference_points=[[10, 0.5]]))
        )
        cli("run", "-p", "v.json", "-a", "r-woa", *TINY)
    assert "v.json as it is now, v#2. Others: v#1" in cli("pick", "v").out
    Path("v.json").unlink()
    assert "latest definition, v#2. Earlier ones: v#1" in cli("pick", "v").out
    assert min(row["area_1"] for row in cli.json("pick", "v")) >= 2
    assert {row["run_id"] for row in cli.json("pick", "v#1")} <= {1, 2}

    cli("export", "fronts", "-o", "both.csv")
    assert "another run_id" in cli.refuses("import", "both.csv", "--study", "copy")
    assert "v#1, v#2" in cli.refuses("delete", "-p", "v", "--yes")
    cli("delete", "-p", "v#1", "--yes")
    assert [run["run_id"] for run in cli.json("runs", "-p", "v")] == [3, 4]


def test_a_label_never_shows_a_setting_that_was_not_used_and_can_be_corrected(cli):
    study = """
        problems = [{ name = "25c", settings = { epsilon = 0.01 } }]
        algorithms = [
          "r-woa:epsilon=0.5",
          { name = "r-gde3", settings = { epsilon = 0.5, f = 0.6 } },
          { name = "r-nsga-ii", label = "%s" },
        ]
    """
    for label in ("NSAG", "NSGA"):
        Path("s.toml").write_text(study % label)
        cli("run", "s.toml", *TINY, "--runs", 1)
    used = "SELECT algorithm, value FROM run_results JOIN run_parameters USING (run_id) "
    assert cli.sql(f"{used} WHERE name = 'epsilon' ORDER BY run_id") == [
        ("r-woa:epsilon=0.5", "0.5"),
        ("r-gde3:f=0.6", "0.01"),
        ("NSGA", "0.01"),
    ]


def test_pick_does_not_trust_imported_objectives(cli):
    areas = ",".join(f"area_{j}" for j in range(1, 9))
    Path("f.csv").write_text(
        f"problem,algorithm,run,weight,displacement,{areas}\n25c,a,1,100,0.1{',3' * 8}"
    )
    cli("import", "f.csv", "--study", "s")
    (true,) = cli.json("evaluate", "25c", "--areas", ",".join("3" * 8))
    assert cli.json("pick", "25c")[0]["weight"] == pytest.approx(true["weight"])
    assert "analysed anew" in cli("pick", "25c").out


def test_a_copy_says_when_the_target_has_its_own_run(cli):
    import_values(cli, {("p", "a"): [1]})
    import_values(target := Cli("target.db"), {("p", "a"): [2]}, indicator="igd_plus")
    assert "Run 1 is not copied" in cli("db", "copy", "target.db").err
    assert target.sql("SELECT hypervolume, igd_plus FROM run_results") == [(None, 2)]
