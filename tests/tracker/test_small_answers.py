"""What commands say of sized designs, kept designs and missing extras."""

import time
import tomllib
from pathlib import Path

import pytest
from numba.core import event

from algorithms.truss.size import Size
from tests.support.commands import ROOT, TINY
from tests.support.designs import saved
from tests.support.trusses import two_bar
from tracker import Tracker
from tracker.errors import missing_extra

BARS = two_bar(area_bounds=[0.1, 8], allowable_stress=10)
"""Each carries 10, and with an area A the top sinks by 5 / (12 A)."""


@pytest.mark.parametrize("keys", [{}, {"objectives": ["compliance", "max_displacement"]}])
def test_runs_and_show_give_a_sized_designs_weight(cli, keys):
    name = saved({**BARS, **keys})
    cli("run", "-p", "10c", "-a", "r-woa", *TINY)
    assert "weight" not in cli.json("runs")[0]
    cli("size", name, "--max-displacement", 0.2, "--no-mlflow")
    assert cli.attempt("size", name, "--max-displacement", 0.01, "--no-mlflow").code == 1
    weight = pytest.approx(BARS["density"] * 10 * 25 / 12, rel=1e-4)
    assert [run["weight"] for run in cli.json("runs")] == [None, None, weight, None]
    assert cli("runs").out.splitlines()[0].split()[-1] == "weight"
    assert Tracker(cli.db).runs().weight[2] == weight
    assert [cli.json("show", run)[0].get("weight") for run in (1, 3, 4)] == [None, weight, None]


def test_a_sizing_runs_seconds_leave_out_compiling(cli, monkeypatch):
    find, clock, skipped = Size.find, time.perf_counter, []

    def after_a_day_of_compiling(*arguments):
        with event.trigger_event("numba:compiler_lock"):
            skipped.append(86_400)
        return find(*arguments)

    monkeypatch.setattr(time, "perf_counter", lambda: clock() + sum(skipped))
    monkeypatch.setattr(Size, "find", after_a_day_of_compiling)
    cli("size", saved(BARS), "--no-mlflow")
    assert 0 < cli.json("runs")[0]["seconds"] < sum(skipped)


def test_a_drawing_counts_the_limit_that_its_design_was_sized_for(cli):
    cli("size", name := saved(BARS), "--max-displacement", 0.2, "--no-mlflow")
    for choice in (("--run", 1), (name, "--study", "size")):
        cli("plot", "design", *choice, "-o", "design.svg")
        drawing = Path("design.svg").read_text("utf-8")
        assert "sized for a displacement of 0.2" in drawing
        assert "utilisation 1.000. Governed by displacement" in drawing


def test_keeping_all_designs_warns_only_of_runs_that_lack_some(any_cli):
    def warns(study, *options):
        done = any_cli("run", "-p", "10c", "-a", "r-woa", "--study", study, *TINY, *options)
        return "keep only the designs they have" in done.err

    everything = ("--keep-designs", "all")
    assert not warns("all", *everything)
    assert not warns("all", *everything, "--runs", 3)
    assert not warns("all", "--runs", 5)
    assert not warns("all", *everything, "--runs", 3)
    assert warns("all", *everything, "--runs", 5)


def test_the_advice_for_an_extra_names_what_the_package_asks_for():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    for extra in project["optional-dependencies"].keys() - {"dev"}:
        (requirement,) = project["optional-dependencies"][extra]
        assert f"`pip install '{requirement}'`" in str(missing_extra("this", extra))
