"""When a truss's front is traced, and what is said about it."""

import json
import sqlite3
from contextlib import closing

import pytest

from structures.build import build_truss
from structures.optimising.tracing import takes_seconds
from tests.support.designs import saved
from tests.support.trusses import lattice, two_bar

TINY = (
    "-a",
    "r-woa",
    "--runs",
    2,
    "--generations",
    9,
    "--population",
    8,
    "--workers",
    1,
    "--no-mlflow",
)
SI = {"length": "m", "force": "N", "weight": "kg"}
DEFAULT_KINDS = """
    SELECT DISTINCT kind FROM tracker_yardsticks y JOIN tracker_scorings s ON s.yardstick_id = y.id
    WHERE s.name = 'default'
"""


@pytest.mark.parametrize(
    "keys", [{}, {"units": SI, "masses": [["top", 2]], "objectives": ["frequency", "weight"]}]
)
@pytest.mark.usefixtures("coarse_fronts")
def test_tracing_can_be_skipped_and_made_up_for_without_new_runs(cli, keys):
    name = saved(two_bar(**keys))
    assert "its front is not traced" in cli("run", "-p", name, "--no-trace", *TINY).err
    assert "Tracing" not in cli("run", "-p", name, "-a", "r-gde3", *TINY).err
    assert "Tracing" in cli("run", "-p", name, "--study", "other", *TINY).err
    scores = cli.json("runs")
    cli("run", "-p", name, *TINY)
    cli("run", "-p", name, "--study", "other", "--no-trace", *TINY)
    assert cli.json("runs") == scores
    assert sorted(cli.sql(DEFAULT_KINDS)) == [("best-known",), ("pooled",)]
    rows = cli.json("trace", name)
    assert min(min(row.values()) for row in rows) > 0
    assert "0 still to do" in cli("run", "-p", name, *TINY).err
    assert cli.sql(DEFAULT_KINDS) == [("best-known",)]
    assert 0.3 < max(row["hypervolume_share"] for row in cli.json("runs")) < 1


def test_tracing_shows_progress_and_how_to_skip_it(cli):
    said = cli("run", "-p", saved(two_bar()), *TINY).err
    assert "`run --no-trace` skips this" in said
    assert "Tracing truss: 151/151" in said


def test_a_very_large_truss_is_not_traced_unasked():
    document = lattice((4, 4, 50))
    assert takes_seconds(build_truss(document))
    document["bars"] = [bar[:2] for bar in document["bars"]]
    assert len(document["bars"]) > 3000
    assert not takes_seconds(build_truss(document))


def test_a_run_that_beats_the_best_known_front_is_named(cli):
    name, budget = (
        saved(two_bar()),
        ("--runs", 1, "--generations", 99, "--workers", 1, "--no-mlflow"),
    )
    run = ("run", "-p", name, "-a", "r-memetic", *budget, "--study")
    assert "beats" not in cli(*run, "first").out
    with closing(sqlite3.connect(cli.db)) as connection, connection:
        ((stored,),) = connection.execute("SELECT designs FROM tracker_fronts")
        worse = [[1.01 * weight, *rest] for weight, *rest in json.loads(stored)]
        connection.execute("UPDATE tracker_fronts SET designs = ?", [json.dumps(worse)])
    assert "so it beats that front" in cli(*run, "second").out


@pytest.mark.parametrize("wish", ["1,5000", "30,100"])
@pytest.mark.slow
def test_the_hybrids_cover_the_roi_of_a_maximised_objective_wherever_the_wish_is(cli, wish):
    steel = {"young_modulus": 2e11, "density": 7850, "allowable_stress": 2e8}
    keys = {"units": SI, "masses": [["top", 2000]], "objectives": ["frequency", "weight"]}
    name = saved(two_bar(**steel, **keys, area_bounds=[1e-5, 1e-2]))
    budget = ("--runs", 1, "--generations", 60, "--workers", 1, "--no-mlflow")
    cli("run", "-p", name, "-a", "r-woa-de", "-a", "r-woa-sbx", "--reference-point", wish, *budget)
    assert min(run["hypervolume_share"] for run in cli.json("runs")) > 0.98
