"""Which runs `verify` repeats, and what it says about one that differs."""

import json
import os
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest
from llvmlite.binding import get_host_cpu_name

from tests.support.commands import ROOT, Cli
from tracker.environment import versions


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    cli = Cli(tmp_path_factory.mktemp("verify") / "tracker.db")
    budget = ("--runs", 1, "--generations", 20, "--population", 20, "--workers", 1)
    file = ROOT / "tests/support/chance.py"
    problems = ("-p", f"{file}:Ties", "-p", f"{file}:Noise", "--reference-point", "0.4,0.4")
    cli("run", *problems, "-a", "r-woa", "-a", f"{file}:nsga3", *budget, "--no-mlflow")
    return cli.db


@pytest.fixture
def verified(cli, stored):
    """Edit a copy of the run, then verify it."""

    def verify(*statements, stored_versions=None):
        shutil.copy(stored, cli.db)
        with closing(sqlite3.connect(cli.db)) as database, database:
            for statement in statements:
                database.execute(statement)
            if stored_versions:
                database.execute(
                    "UPDATE tracker_runs SET versions = ?", [json.dumps(stored_versions)]
                )
        result = cli.attempt("verify", 1, "--format", "json")
        return result, {row["part"]: row["identical"] for row in json.loads(result.out)}

    return verify


SHIFT = "UPDATE tracker_points SET f1 = f1 * 1.01 WHERE entered_generation >= 12"


@pytest.mark.parametrize("run", [2, 3], ids=["ties", "noise"])
def test_runs_that_draw_unseeded_numbers_verify(stored, run):
    assert "reproduced exactly" in Cli(stored)("verify", run).err


def test_the_start_and_the_size_of_a_difference(verified, cli, stored):
    result, parts = verified(SHIFT)
    ((first,),) = cli.sql(
        "SELECT min(entered_generation) FROM archive_points "
        "WHERE run_id = 1 AND entered_generation >= 12"
    )
    assert (result.code, parts["archive"], parts["hypervolume"]) == (1, False, False)
    assert f"The first difference is in generation {first}." in result.err
    assert "CPU" not in result.err
    volumes = re.search(r"hypervolume was (\S+), and is now (\S+) \((\S+)\)", result.err)
    was, now, difference = map(float, volumes.groups())
    assert now == pytest.approx(Cli(stored).json("show", 1)[0]["hypervolume"], rel=1e-5)
    assert 0 < difference == pytest.approx(now - was, rel=0.05)


def test_a_difference_too_small_for_the_indicators_has_a_size(verified):
    result, parts = verified("UPDATE tracker_points SET f1 = f1 * (1 + 3e-12)")
    assert (parts["archive"], parts["hypervolume"]) == (False, True)
    assert "They lie up to 3e-12 apart" in result.err


def test_an_archive_that_was_empty(verified):
    result, _ = verified("DELETE FROM tracker_designs", "DELETE FROM tracker_points")
    assert "The final archive had 0 points, and now has" in result.err


def test_a_point_that_only_leaves_at_another_time(verified, cli, stored):
    ((point, left),) = Cli(stored).sql(
        "SELECT point, left_generation FROM archive_points "
        "WHERE run_id = 1 AND left_generation > 5 LIMIT 1"
    )
    result, _ = verified(f"UPDATE tracker_points SET left_generation = NULL WHERE point = {point}")
    assert f"The first difference is in generation {left}." in result.err


@pytest.mark.parametrize(
    "edit", ["DELETE FROM tracker_scores", "UPDATE tracker_scores SET value = value / 2"]
)
def test_stored_scores_make_no_difference(verified, edit):
    result, parts = verified(edit)
    assert (result.code, parts["hypervolume"]) == (0, True)
    assert ("its archive now scores" in result.err) == edit.startswith("UPDATE")


def test_a_run_stores_its_instruction_set(stored):
    (shown,) = Cli(stored).json("show", 1)
    assert shown["version.numba_cpu"].split()[0] == get_host_cpu_name()
    assert shown["version.numpy_cpu"] == versions()["numpy_cpu"]


def test_a_run_without_an_instruction_set_says_so_if_it_differs(verified):
    released = {name: text for name, text in versions().items() if not name.endswith("_cpu")}
    assert "no instruction set stored" in verified(SHIFT, stored_versions=released)[0].err
    assert "instruction set" not in verified(stored_versions=released)[0].err


def test_another_instruction_set_is_named(verified):
    found = np.show_config(mode="dicts")["SIMD Extensions"].get("found", [])
    script = "import json\nfrom tracker.environment import versions\nprint(json.dumps(versions()))"
    plain = {"NUMBA_CPU_NAME": "generic", "NPY_DISABLE_CPU_FEATURES": " ".join(found)}
    environment = {**os.environ, **plain, "PYTHONPATH": str(ROOT)}
    there = json.loads(subprocess.check_output([sys.executable, "-c", script], env=environment))
    message = verified(SHIFT, stored_versions=there)[0].err
    for library, key in (("Numba", "numba_cpu"), ("NumPy", "numpy_cpu")):
        note = f"{library}'s instruction set was {there[key]}, and is now {versions()[key]}."
        is_changed = found if library == "NumPy" else versions()[key] != "generic"
        assert (note in message) == bool(is_changed)
    assert "The likely cause: the run was made on another kind of CPU" in message
    assert there["numba_cpu"] == "generic"
    assert not set(found) & set(there["numpy_cpu"].split())
