"""Objects from a notebook: the same inputs are the same run, and different inputs never are."""

import importlib
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.support.cells import ROUTES, filled, mine
from tests.support.commands import ROOT
from tests.support.notebook import archive, cell, definition, job
from tracker import InputError
from tracker.execution.job import execute
from tracker.usercode import live

PROBLEM = """
class Line(Problem):
    def __init__(self, shift):
        super().__init__(n_var=1, n_obj=2, xl=0.0, xu=1.0)
        self.shift = shift
    def _evaluate(self, x, out):
        out["F"] = np.column_stack([x, self.shift(x) - x])
"""
FACTORY = """
from pymoo.algorithms.moo.nsga2 import NSGA2
def make(search, size=4):
    return NSGA2(pop_size=size)
class Maker:
    def __init__(self, size):
        self.size = size
    def make(self, search):
        return NSGA2(pop_size=self.size)
    __call__ = make
"""


def evaluated(algorithm):
    return archive(job(algorithm))[0][0]


@pytest.fixture
def own_module(empty_folder, monkeypatch):
    """Write `helpers.py`, and import it anew."""
    monkeypatch.syspath_prepend(empty_folder)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(live, "_imported_files", {})

    def write(text):
        Path("helpers.py").write_text(text)
        sys.modules.pop("helpers", None)
        importlib.invalidate_caches()
        return importlib.import_module("helpers")

    yield write
    sys.modules.pop("helpers", None)


@pytest.mark.parametrize("route", ROUTES)
def test_a_change_gives_new_runs_that_use_it_and_a_rerun_does_not(route):
    first, again, changed = (
        definition(cell(filled(ROUTES[route], number))["given"]) for number in (0.25, 0.25, 0.5)
    )
    assert first == again != changed
    assert [evaluated(first), evaluated(changed)] == [0.25, 0.5]


def test_fingerprints_outlive_the_kernel():
    """The other process has another hash order, and runs its cells in a real `__main__`."""
    script = (
        "import json\nfrom tests.support import cells, notebook\nfound = []\n"
        "notebook.cell(notebook.IMPORTS, globals())\n"
        "for text in cells.ROUTES.values():\n"
        "    notebook.cell(cells.filled(text, 0.25), globals())\n"
        "    found.append(notebook.definition(given))\n"
        "print(json.dumps(found))"
    )
    environment = {**os.environ, "PYTHONPATH": str(ROOT), "PYTHONHASHSEED": "7"}
    there = json.loads(subprocess.check_output([sys.executable, "-c", script], env=environment))
    here = [definition(cell(filled(text, 0.25))["given"]) for text in ROUTES.values()]
    assert dict(zip(ROUTES, there, strict=True)) == dict(zip(ROUTES, here, strict=True))


def test_a_class_that_has_run_still_follows_its_globals():
    kernel = cell(mine("C['k']", "C = {'k': 0.25}"))
    assert evaluated(kernel["Mine"]) == 0.25
    waiting = job(kernel["Mine"])
    cell("C['k'] = 0.5", kernel)
    assert evaluated(kernel["Mine"]) == 0.5
    assert archive(waiting)[0][0] == 0.25


@pytest.mark.parametrize(
    ("route", "use"),
    [
        ("constant", "evaluate = 3"),
        ("cache", "f(5)"),
        ("dispatch", "f(1)"),
        ("vectorize", "f(1)"),
        ("numba", "f()"),
        ("frame", "F.k.sum(); F.loc[1]; F = F[['k']].join(F.name)"),
        ("beside a counter", "f()"),
        ("sparse", "S.sum(); S.has_canonical_format"),
        ("solver", "S.analyse(np.ones(10))"),
        ("slots", "import copy; copy.copy(h)"),
        ("ordinary company", "normal(); random.random(); log.setLevel(10)"),
    ],
)
def test_trying_things_out_in_the_notebook_changes_nothing(route, use):
    kernel = cell(filled(ROUTES[route], 0.25))
    before = definition(kernel["given"])
    assert definition(cell(use, kernel)["given"]) == before


@pytest.mark.parametrize(
    "given",
    [
        "functools.partial(make, size=@)",
        "Maker(@)",
        "Maker(@).make",
        "lambda search: make(search, @)",
        "NSGA2(pop_size=@)",
    ],
)
def test_factories_of_pymoo_algorithms(given):
    first, again, changed = (
        definition(cell(f"{FACTORY}given = {filled(given, size)}")["given"]) for size in (4, 4, 6)
    )
    assert first == again != changed
    assert archive(job(first)) == archive(job(cell(FACTORY)["make"])) != archive(job(changed))


def test_a_problem_with_a_lambda_on_it():
    kernels = [cell(f"{PROBLEM}K = [{k}]\ngiven = Line(lambda x: K[0])") for k in (1, 1, 2)]
    kernels[1]["given"].pareto_front()
    first, again, changed = (job("r-woa", kernel["given"]) for kernel in kernels)
    assert first.problem == again.problem != changed.problem
    assert np.sum(archive(changed), axis=1) == pytest.approx(2)
    kernels[1]["given"].cache["own"] = 1
    assert job("r-woa", kernels[1]["given"]).problem != first.problem


@pytest.mark.parametrize(
    ("imports", "value"),
    [("import helpers", "helpers.k()"), ("from helpers import k", "k()")],
)
def test_an_own_module_counts_and_runs_as_it_is_in_memory(own_module, imports, value):
    text = "import sqlite3\nunused = sqlite3.connect(':memory:')\nK = {}\ndef k():\n    return K\n"
    found = []
    for number in (0.25, 0.25, 0.5):
        helpers = own_module(text.format(number))
        found.append(definition((kernel := cell(mine(value, imports)))["given"]))
    assert found[0] == found[1] != found[2]
    Path("helpers.py").write_text(text.format(0.9))
    assert definition(kernel["given"]) == found[2]
    helpers.K = 0.75
    found.append(definition(kernel["given"]))
    del sys.modules["helpers"]
    assert [evaluated(algorithm) for algorithm in found] == [0.25, 0.25, 0.5, 0.75]


def test_a_run_may_set_a_variable_of_an_own_module(own_module):
    helpers = own_module("K = 0.25\ndef k():\n    return K\n")
    body = "def k(self):\n    helpers.K += 0.25\n    return helpers.k()"
    given = cell(mine("self.k()", "import helpers", body))["given"]
    assert [evaluated(given), evaluated(given), helpers.K] == [0.5, 0.5, 0.25]


def test_a_module_that_is_imported_in_a_method_counts_by_its_file(own_module):
    given = cell(mine("self.k()", body="def k(self):\n    import helpers\n    return helpers.K"))
    own_module("K = 0.25")
    waiting = job(given["given"])
    assert archive(waiting)[0][0] == 0.25
    own_module("K = 0.5")
    assert "'helpers' is not the one that the study began with" in execute(waiting).error
    changed = job(given["given"])
    assert changed.algorithm != waiting.algorithm
    assert "edited after this worker imported it" in execute(changed).error


@pytest.mark.parametrize(
    ("text", "advice", "followed", "is_problem"),
    [
        (
            mine("helpers.k()", body="#"),
            'write `version = "1"` in the class',
            lambda text, version: text.replace("#", f'version = "{version}"'),
            False,
        ),
        (
            f"{PROBLEM}given = Line(lambda x: helpers.k())",
            'set `.version = "1"` on the object',
            lambda text, version: f'{text}\ngiven.version = "{version}"',
            True,
        ),
        (
            f"{FACTORY}def given(search):\n    return make(search, int(16 * helpers.k()))",
            'set `.version = "1"` on the function',
            lambda text, version: f'{text}\ngiven.version = "{version}"',
            False,
        ),
    ],
    ids=["class", "instance", "function"],
)
def test_what_cannot_be_fingerprinted_needs_a_version(
    own_module, text, advice, followed, is_problem
):
    def job_of(text):
        given = cell(f"import helpers\n{text}")["given"]
        return job("r-woa", given) if is_problem else job(given)

    own_module(
        "import sqlite3\nstore = sqlite3.connect(':memory:')\n"
        "def k():\n    return store.execute('SELECT 0.25').fetchone()[0]"
    )
    with pytest.raises(InputError, match=r"sqlite3\.Connection \(in .*k > store\)") as refusal:
        job_of(text)
    assert advice in str(refusal.value)
    jobs = [job_of(followed(text, version)) for version in (1, 1, 2)]
    first, again, changed = ((job.problem, job.algorithm) for job in jobs)
    assert first == again != changed
    assert archive(jobs[0])


@pytest.mark.parametrize(
    ("value", "before", "named"),
    [
        ("next(steps)", "steps = (k for k in [0.25])", r"generator \(in run > steps\)"),
        ("globals()['K']", "K = 0.25", r"`globals` \(in run\)"),
        ("eval('K')", "K = 0.25", r"`eval` or `exec` of the global K \(in run\)"),
        ("eval(TEXT)", "K, TEXT = 0.25, '2 * K'", "`eval` or `exec` of the global K"),
    ],
)
def test_what_cannot_leave_the_notebook_is_named(value, before, named):
    with pytest.raises(InputError, match=f"Mine uses .*{named}.*module of your own.*`version`"):
        definition(cell(mine(value, before, 'version = "2"'))["given"])


def test_settings_that_cannot_be_stored_are_not_dropped_silently():
    kernel = cell(filled(ROUTES["excluded setting"], 0.25))
    with pytest.raises(InputError, match="'k' does not come back the same"):
        definition(kernel["Mine"], k=0.5)
    with pytest.raises(InputError, match="Set 'k' when you make the instance"):
        definition(kernel["given"], k=0.5)


SIMULATOR = """
import sqlite3, numpy as np
store = sqlite3.connect(':memory:')
K, TABLE, UNSET, rng = 0.25, {'k': 0}, object(), np.random.default_rng()
class Model:
    shift = 0
    def __init__(self):
        self.store, self.k = store, 0
model = Model()
def extra():
    return 0
def k(given=UNSET):
    assert given is UNSET
    return K + TABLE['k'] + model.k + model.shift + extra()
"""
IMPORTED_BY_WORKERS = {
    "in a method": mine("self.k()", body="def k(self):\n  from helpers import k\n  return k()"),
    "with a version": mine("helpers.k()", "import helpers", "version = '1'"),
}


@pytest.mark.parametrize("route", IMPORTED_BY_WORKERS)
@pytest.mark.parametrize(
    "change",
    [
        "K = 0.5",
        "TABLE['k'] = 0.25",
        "model.k = 0.25",
        "Model.shift = 0.25",
        "extra = lambda: 0.25",
    ],
)
def test_a_module_that_workers_import_has_the_values_in_memory(own_module, route, change):
    own_module(SIMULATOR)
    kernel = cell(IMPORTED_BY_WORKERS[route])
    first = definition(kernel["given"])
    changed = definition(cell(f"import helpers\nhelpers.{change}", kernel)["given"])
    in_worker = own_module(SIMULATOR)
    assert first == definition(cell(IMPORTED_BY_WORKERS[route])["given"]) != changed
    assert [evaluated(changed), in_worker.k(), evaluated(first)] == [0.5, 0.25, 0.25]


def test_a_generator_in_a_module_that_workers_import_follows_the_seed(own_module, caplog):
    own_module(SIMULATOR)
    text = mine("helpers.k() * helpers.rng.random()", "import helpers", "version = '1'")
    given = definition(cell(text)["given"])
    first, second, again = (archive(job(given, seed=seed)) for seed in (1, 2, 1))
    assert first == again != second
    assert not caplog.text


def test_workers_do_not_share_a_modules_temporary_folder(own_module):
    text = f"{SIMULATOR}import tempfile\nkept = tempfile.TemporaryDirectory()\nWORK = kept.name"
    here = own_module(text)
    waiting = job(cell(IMPORTED_BY_WORKERS["with a version"])["given"])
    there = own_module(text)
    assert "`helpers.WORK` names another temporary file" in execute(waiting).error
    for module in (here, there):
        module.kept.cleanup()


@pytest.mark.parametrize(
    ("before", "value"),
    [
        ("import os", "os.environ['STEP']"),
        ("import os\nNAME = 'STEP'", "os.environ.get(NAME)"),
        ("from os import environ", "environ['STEP']"),
        ("from os import getenv as get", "get('STEP', 0)"),
        ("def step():\n    import os\n    return os.getenv('STEP')", "step()"),
    ],
)
def test_an_environment_variable_counts_as_a_digest(before, value, monkeypatch):
    given, jobs = cell(mine(f"float({value})", before))["given"], []
    for step, other in (("0.25", "a"), ("0.25", "b"), ("0.515625", "b")):
        monkeypatch.setenv("STEP", step)
        monkeypatch.setenv("OTHER", other)
        jobs.append(job(given))
    assert jobs[0].algorithm == jobs[1].algorithm != jobs[2].algorithm
    assert archive(jobs[2])[0][0] == 0.515625
    assert "0.515625" not in repr(jobs[2])
    assert live.objects[jobs[2].algorithm["code"]["live"]].first_fingerprint is None
    assert "variable STEP is not as where the study began" in execute(jobs[0]).error


@pytest.mark.parametrize(
    "made", ["UnivariateSpline(x, x**3, s=0.01)", "InterpolatedUnivariateSpline(x, x)"]
)
def test_a_splines_unused_memory_does_not_count(made):
    kernel = cell(
        mine("S(0.5)", f"from scipy.interpolate import *\nx = np.arange(9.0)\nS = {made}")
    )
    before = definition(kernel["given"])
    count, knots, coefficients, _, *work = kernel["S"]._data[7:13]
    for unused in (knots[count:], coefficients[count - 4 :], *work):
        unused[:] = 7
    assert definition(kernel["given"]) == before
    coefficients[0] += 1
    assert definition(kernel["given"]) != before


@pytest.mark.parametrize(
    "value", ["eval('K', {'K': 0.25})", "eval('search.upper[0] / 4')", "eval('K') + 0 * K"]
)
def test_a_text_that_needs_no_missing_global_may_be_evaluated(value):
    assert evaluated(cell(mine(value, "K = search = 0.25"))["given"]) == 0.25
