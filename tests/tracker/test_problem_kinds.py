"""The test of the design: a new kind of problem is one module, and nobody else asks for a kind."""

import re
import sys
from pathlib import Path

import pytest

from tests.support.commands import ROOT
from tracker.execution.job import execute
from tracker.execution.planning import plan
from tracker.execution.runner import register
from tracker.locations import database_location
from tracker.problems import kinds
from tracker.storage.schema import open_database
from tracker.storage.writer import store_outcome
from tracker.studies.checking import check_study
from tracker.studies.spec import load_study

LINE = """
import numpy as np
from tracker.layout import Layout, Objective, Variable
from tracker.problems.base import Built, Chosen, Problem

class Line(Problem):
    kind = "line"
    layout = Layout((Objective("low"), Objective("high", True)), (Variable("t"),), (), False)
    lower, upper = np.zeros(1), np.ones(1)

    @classmethod
    def from_text(cls, text, encoding):
        return Chosen("line", cls({"kind": "line"})) if text == "line:" else None

    def build(self, name):
        return Built(self, lambda variables: variables)

    def evaluate(self, t):
        return np.hstack([t, -t]), np.zeros_like(t)

    def known_front(self, store, roi=None):
        return np.linspace([0, 0], [1, -1], 101)
"""


@pytest.fixture
def line(monkeypatch):
    Path("line.py").write_text(LINE)
    monkeypatch.setattr(kinds, "__path__", [*kinds.__path__, str(Path.cwd())])
    kinds.all_kinds.cache_clear()
    yield
    del sys.modules["tracker.problems.kinds.line"]
    kinds.all_kinds.cache_clear()


def test_a_new_kind_is_one_module(line, cli):
    # A worker would not find a module that is outside the package, so the run is computed here.
    study = load_study(None, problems=["line:"], algorithms=["r-gde3"], runs=1, generations=20)
    database = open_database(database_location(cli.db), "create")
    planned = plan(check_study(study), database)
    (task,) = database.write(lambda c: register(c, study, planned))[1].values()
    database.write(lambda c: store_outcome(c, 1, execute(task.job()), task.yardstick_id))
    database.close()
    assert cli.json("runs")[0]["hypervolume_share"] > 0.99
    best = cli.json("pick", "line", "--near", "low=0.3,high=0.5")[0]
    assert best["low"] == best["high"] == best["t"] == pytest.approx(0.4, abs=0.02)
    cli("plot", "fronts", "-o", "line.svg")
    assert all(row["identical"] for row in cli.json("verify", 1))


def test_only_the_problems_package_asks_whether_something_is_a_truss():
    asking = re.compile(r"""["']truss["']|(problem|choice)\.(truss|benchmark)\b|\bTrussProblem\b""")
    sources = set((ROOT / "tracker").rglob("*.py"))
    found = {path for path in sources if asking.search(path.read_text("utf-8"))}
    assert found
    assert not [path for path in found if not path.is_relative_to(ROOT / "tracker/problems")]
