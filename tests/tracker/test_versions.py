"""An algorithm's version follows its own code, and the versions of what it extends."""

import subprocess
import sys
from pathlib import Path

import cloudpickle
import pytest

from algorithms.r_woa import RWoa
from tests.support.cells import ROUTES, filled, mine
from tests.support.commands import ROOT
from tests.support.notebook import archive, cell, definition, job
from tracker import InputError, Tracker
from tracker.identity import digest
from tracker.studies import algorithms
from tracker.usercode import live

CHILD = "from algorithms.r_woa import RWoa\nclass Mine(RWoa):\n    pass\n"
LINE = """
class Line(Problem):
    def __init__(self, k):
        super().__init__(n_var=3, n_obj=2, xl=0.0, xu=1.0)
        self.k = k
    def _evaluate(self, x, out):
        out["F"] = np.column_stack([x[:, 0], self.k - x[:, 0]])
    def _calc_pareto_front(self):
        return np.linspace([0, self.k], [1, self.k - 1])
"""


@pytest.fixture
def package(empty_folder, monkeypatch):
    """Offer `name` from a module with this text, as an entry point does."""
    monkeypatch.syspath_prepend(empty_folder)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def offer(text, name="Mine"):
        Path("offered.py").write_text(text)
        sys.modules.pop("offered", None)
        monkeypatch.setattr(algorithms, "registered", lambda: {"mine": f"offered:{name}"})
        return "mine"

    yield offer
    sys.modules.pop("offered", None)


@pytest.mark.parametrize("own_version", ["1", "7"])
@pytest.mark.parametrize("place", ["file", "notebook", "package"])
def test_a_subclass_follows_the_version_of_its_base(place, own_version, package, monkeypatch):
    text = CHILD + ('    version = "7"\n' if own_version == "7" else "")
    Path("mine.py").write_text(text)
    given = {"file": "mine.py:Mine", "notebook": cell(text)["Mine"], "package": package(text)}
    before = definition(given[place])
    released = digest([own_version, text] if place == "package" else before["code"])[:12]
    assert before["version"] == released
    monkeypatch.setattr(RWoa, "version", "2")
    after = definition(given[place])
    assert after["version"] != released
    algorithms.build_algorithm(after)
    with pytest.raises(InputError, match=f"needs version {released} of"):
        algorithms.build_algorithm(before)


@pytest.mark.parametrize("base", ["algorithms.moo.nsga2.NSGA2", "problems.multi.zdt.ZDT1"])
def test_pymoo_classes_in_a_file_follow_the_version_of_their_base(base, monkeypatch):
    def identity():
        if name == "ZDT1":
            return job("r-woa", "mine.py:Mine").problem
        return definition("mine.py:Mine")["version"]

    module, _, name = f"pymoo.{base}".rpartition(".")
    Path("mine.py").write_text(f"from {module} import {name}\nclass Mine({name}): pass")
    found = [identity()]
    for version in "223":
        monkeypatch.setattr(f"pymoo.{base}.version", version, raising=False)
        found.append(identity())
    assert found[0] != found[1] == found[2] != found[3]


@pytest.mark.parametrize("advice", ["coding line", "UTF-8"])
def test_the_advice_for_a_file_in_a_code_page_works(advice, cli):
    text = mine("ord('Ж') / 2048", "from algorithms import Algorithm  # Проба")
    Path("mine.py").write_bytes(text.encode("cp1251"))
    message = cli.refuses("run", "-p", "10c", "-a", "mine.py:Mine")
    assert "mine.py is not UTF-8 text. Save it as UTF-8" in message and "--encoding" not in message
    line = message.split("`")[1]
    Path("mine.py").write_bytes(
        text.encode() if advice == "UTF-8" else f"{line}\n{text}".encode("cp1251")
    )
    assert archive(job("mine.py:Mine"))[0][0] == ord("Ж") / 2048


def test_an_offered_function_follows_its_own_module(package):
    text = "from pymoo.algorithms.moo.nsga2 import NSGA2\ndef make(search):\n    return NSGA2({})"
    first, again, changed = (definition(package(text.format(n), "make")) for n in (4, 4, 10))
    assert first == again != changed


def test_two_files_of_one_name_stay_apart():
    for folder, number in (("a", 0.25), ("b", 0.5)):
        Path(folder).mkdir()
        Path(folder, "numbers_.py").write_text(f"K = {number}")
        Path(folder, "mine.py").write_text(
            mine("K", "from algorithms import Algorithm\nfrom numbers_ import K")
        )
    first, second = (job(f"{folder}/mine.py:Mine") for folder in "ab")
    assert first.algorithm["version"] != second.algorithm["version"]
    assert [archive(each)[0][0] for each in (first, second, first)] == [0.25, 0.5, 0.25]


@pytest.fixture(scope="module")
def released():
    """The fingerprint by the code of release 1.0."""
    command = ["git", "-C", ROOT, "show", "eac9414:tracker/studies/code.py"]
    shown = subprocess.run(command, capture_output=True, text=True)
    if shown.returncode:
        pytest.skip("this copy has no history")
    exec(shown.stdout, names := {})
    return lambda value: names["from_object"](value)["live"]


@pytest.mark.parametrize(
    "route", [route for route in ROUTES if "given = Mine(" not in ROUTES[route]]
)
def test_the_first_fingerprint_is_trusted_only_where_it_saw_the_change(route, released):
    given = [cell(filled(ROUTES[route], number))["Mine"] for number in (0.25, 0.5)]
    first, changed = (live.objects[live.register(kind)].first_fingerprint for kind in given)
    if route in ("constant", "global", "validator", "counter that is read", "beside a counter"):
        assert released(given[0]) == first != changed == released(given[1])
    else:
        assert first is changed is None


def test_the_first_fingerprint_is_not_trusted_to_tell_bases_with_the_same_settings(released):
    text = "from algorithms.r_gde3_apm import *\nclass Mine({}): pass"
    plain, apm = (cell(text.format(base))["Mine"] for base in ("RGde3", "RGde3Apm"))
    assert released(plain) == released(apm)
    first, second = (live.objects[live.register(kind)] for kind in (plain, apm))
    assert first.first_fingerprint is second.first_fingerprint is None
    assert definition(plain) != definition(apm)


def test_a_study_under_first_fingerprints_goes_on(released, monkeypatch):
    def run(runs):
        kernel = cell(LINE + mine("K * self.k", "K = 0.5", "k: float = 1"))
        return Tracker(mlflow=False).run(
            problems=[kernel["Line"](1)],
            algorithms=[kernel["Mine"](k=0.5)],
            reference_points=[[0.4, 0.4]],
            runs=runs,
            workers=1,
        )

    with monkeypatch.context() as patch:
        register_as(released, patch)
        assert run(1).computed == 1
    live.objects.clear()
    assert run(2).computed == 1
    assert Tracker().runs().configuration_id.tolist() == [1, 1]


def test_recording_goes_on_under_a_first_fingerprint(released, monkeypatch):
    def record(seed):
        line = cell(LINE)["Line"](1)
        with Tracker().record(study="s", problem=line, algorithm="a", seed=seed) as run:
            run.log_generation([[0.5, 0.5]])

    with monkeypatch.context() as patch:
        register_as(released, patch)
        record(1)
    record(2)
    assert Tracker().runs().configuration_id.tolist() == [1, 1]


def register_as(fingerprint, patch):
    def register(value, original=live.register):
        live.objects[name := fingerprint(value)] = live.objects[original(value)]
        return name

    patch.setattr(live, "register", register)


def test_a_global_named_like_a_setting_is_seen_as_the_release_saw_it_later(released):
    kind = cell("k = 2.0\n" + mine("self.k", "", "k: float = 1"))["Mine"]
    known = live.objects[live.register(kind)]
    assert released(kind) == known.first_fingerprint
    cloudpickle.loads(cloudpickle.dumps(kind))
    assert released(kind) == known.reloaded_fingerprint != known.first_fingerprint
