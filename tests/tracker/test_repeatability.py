"""A run depends on its seed, and not on what its worker did before or does meanwhile."""

import pkgutil
import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pymoo.algorithms.moo.spea2 import SPEA2, SPEA2Survival
from tracker.studies.pymoo_problems import build_pymoo_problem

from algorithms.base import optimise
from algorithms.core.problem import Preference
from algorithms.core.search import Search
from tests.support.cells import mine
from tests.support.commands import ROOT
from tests.support.notebook import archive, cell, definition, job
from tracker.problems.choice import choose_problem
from tracker.studies.algorithms import build_algorithm

CHANCE = ROOT / "tests/support/chance.py"
RAYS = np.column_stack([np.linspace(0, 1, 8), np.linspace(1, 0, 8)])
SHIPPED = {
    "cmopso:CMOPSO": {"pop_size": 8},
    "gde3:GDE3": {"pop_size": 8},
    "mopso_cd:MOPSO_CD": {"pop_size": 8},
    "nsde:NSDE": {"pop_size": 8},
    "nsga2:NSGA2": {"pop_size": 8},
    "omni:OmniOptimizer": {"pop_size": 8},
    "sms:SMSEMOA": {"pop_size": 8},
    "spea2:SPEA2": {"pop_size": 8},
    "ctaea:CTAEA": {"ref_dirs": RAYS},
    "nsder:NSDER": {"ref_dirs": RAYS},
    "nsga3:NSGA3": {"ref_dirs": RAYS},
    "unsga3:UNSGA3": {"ref_dirs": RAYS},
    "rnsga2:RNSGA2": {"ref_points": RAYS[3:4], "pop_size": 8},
    "rnsga3:RNSGA3": {"ref_points": RAYS[3:4], "pop_per_ref_point": 6},
}
NOISY = """
import random
import numba, numpy as np
from pymoo.core.problem import Problem
{before}
class Noisy(Problem):
    def __init__(self):
        super().__init__(n_var=3, n_obj=2, xl=0.0, xu=1.0)
        {setup}
    def _evaluate(self, x, out):
        out["F"] = np.array([[0, {noise}]] * len(x))
"""


def noise(seed, **parts):
    Path("noisy.py").write_text(NOISY.format(**{"before": "", "setup": "", **parts}))
    return archive(job("r-woa", "noisy.py:Noisy", seed, generations=0))[0][1]


@pytest.mark.filterwarnings("ignore::RuntimeWarning:pymoo")
@pytest.mark.parametrize("name", SHIPPED)
def test_pymoos_algorithms_repeat_whatever_ran_before(name):
    kind, options = pkgutil.resolve_name(f"pymoo.algorithms.moo.{name}"), SHIPPED[name]
    algorithm = definition(lambda search: kind(**options))
    jobs = [job(algorithm, problem, generations=5) for problem in (f"{CHANCE}:Ties", "10c")]
    assert list(map(archive, jobs)) == list(map(archive, jobs))


def test_spea2_runs_as_with_a_survival_of_its_own():
    shared = definition(lambda search: SPEA2(pop_size=8))
    own = definition(lambda search: SPEA2(pop_size=8, survival=SPEA2Survival(normalize=True)))
    for problem in ("pymoo:zdt1:n_var=3", "10c", "pymoo:dtlz2:n_obj=3"):
        first, second = (job(algorithm, problem, generations=8) for algorithm in (shared, own))
        assert archive(first) == archive(second)


@pytest.mark.parametrize("name", ["pymoo-nsga-ii", "pymoo-r-nsga-ii"])
def test_seeding_leaves_runs_that_were_repeatable_as_they_were(name):
    problem = build_pymoo_problem(choose_problem("pymoo:zdt1:n_var=3").body)
    wish = Preference(np.full((1, 2), 0.4), np.full(2, 0.5))
    search = Search(problem, wish, population_size=8, generations=3, seed=1)
    unseeded = optimise(build_algorithm(definition(name)), search)
    assert archive(job(name)) == unseeded.points.objectives.tolist()


@pytest.mark.parametrize(
    "parts",
    [
        {"noise": "np.random.normal()"},
        {"noise": "random.random()"},
        {"noise": "np.random.default_rng().random()"},
        {"noise": "draw()", "before": "draw = numba.njit(lambda: np.random.random())"},
        {"noise": "np.random.normal()", "setup": "self.data = np.random.random()"},
        {"noise": "self.rng.random()", "setup": "self.rng = np.random.default_rng()"},
        {"noise": "rng.random()", "before": "rng = np.random.default_rng()"},
    ],
    ids=str,
)
def test_noise_follows_the_seed_and_leaves_the_callers_generators_alone(parts):
    def states():
        return random.getstate(), repr(np.random.get_state())  # noqa: NPY002

    before = states()
    assert noise(1, **parts) == noise(1, **parts) != noise(2, **parts)
    assert states() == before
    assert np.random.default_rng().random() != np.random.default_rng().random()


def test_a_problem_that_draws_its_data_is_one_problem_for_all_seeds():
    parts = {"before": "A = np.random.random()", "setup": "self.b = random.random()"}
    assert noise(1, noise="A + self.b", **parts) == noise(2, noise="A + self.b", **parts)


def test_a_problem_that_seeds_itself_keeps_its_numbers():
    drawn = noise(1, setup="np.random.seed(5)", noise="np.random.random()")
    assert drawn == np.random.RandomState(5).random()


def test_threads_do_not_draw_each_others_numbers():
    Path("noisy.py").write_text(
        NOISY.format(before="import time", setup="", noise="time.sleep(0.002) or np.random.rand()")
    )
    jobs = [replace(job("r-woa", "noisy.py:Noisy"), seed=seed) for seed in range(4)]
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(archive, jobs)) == list(map(archive, jobs))


@pytest.mark.parametrize("place", ["file", "notebook"])
@pytest.mark.parametrize(
    ("before", "body", "value"),
    [
        ("SEEN = []", "", "SEEN.append(1) or len(SEEN) / 4"),
        ("", "seen: ClassVar[list] = []", "self.seen.append(1) or len(self.seen) / 4"),
        ("def f(seen=[]):\n    seen.append(1)\n    return len(seen) / 4", "", "f()"),
        ("steps = iter([0.25, 0.5])", "", "next(steps)"),
    ],
)
def test_a_run_finds_nothing_left_by_the_one_before(place, before, body, value):
    text = mine(value, f"from typing import ClassVar\nfrom algorithms import *\n{before}", body)
    Path("mine.py").write_text(text)
    same = job("mine.py:Mine" if place == "file" else cell(text)["Mine"])
    assert archive(same)[0][0] == archive(same)[0][0] == 0.25


def test_a_generator_in_a_file_starts_again():
    before = "from algorithms import Algorithm\nsteps = (k for k in [0.25, 0.5])"
    Path("mine.py").write_text(mine("next(steps)", before))
    same = job("mine.py:Mine")
    assert archive(same)[0][0] == archive(same)[0][0] == 0.25


def test_a_file_without_a_memory_is_run_only_once():
    before = "from algorithms import Algorithm\nwith open('loads', 'a') as file: file.write('x')"
    Path("mine.py").write_text(mine("K[0]", f"{before}\nK = [0.125]"))
    same = job("mine.py:Mine")
    assert archive(same) == archive(same)
    assert Path("loads").read_text() == "x"


def first_draws(place, before, value, seeds):
    text = mine(value, f"import random, numpy as np\nfrom algorithms import *\n{before}")
    Path("mine.py").write_text(text)
    given = definition("mine.py:Mine" if place == "file" else cell(text)["Mine"])
    return given, [archive(job(given, seed=seed, generations=0))[0][0] for seed in seeds]


@pytest.mark.parametrize("place", ["file", "notebook"])
@pytest.mark.parametrize(
    ("before", "value"),
    [
        ("g = np.random.default_rng(); g.random()", "g.random()"),
        ("g = np.random.default_rng()", "g.spawn(1)[0].random()"),
        ("g = {'draw': np.random.default_rng().random}", "g['draw']()"),
        ("g = np.random.SeedSequence()", "np.random.default_rng(g).random()"),
        ("g = np.random.RandomState(); g.normal()", "0.5 + g.normal() / 10"),
        ("g = random.Random()", "g.random()"),
        ("from scipy.stats import qmc\ng = qmc.LatinHypercube(1)", "g.random(1)[0, 0]"),
        ("from scipy.stats import qmc\ng = qmc.Halton(1)", "g.random(1)[0, 0]"),
        ("from scipy.stats import qmc\ng = qmc.Sobol(1)", "g.random(1)[0, 0]"),
    ],
)
def test_a_held_generator_without_a_seed_follows_the_runs(place, before, value, caplog):
    given, (first, second, again) = first_draws(place, before, value, (1, 2, 1))
    assert first == again != second
    assert first_draws(place, before, value, [2]) == (given, [second])
    assert not caplog.text


@pytest.mark.parametrize(
    ("place", "made"),
    [
        ("file", "np.random.default_rng(2**127 + 5)"),
        ("notebook", "np.random.default_rng([2**127 + 5])"),
        ("notebook", "np.random.default_rng(5)"),
        ("notebook", "np.random.Generator(np.random.PCG64(5).jumped())"),
        ("notebook", "np.random.RandomState(5)"),
        ("notebook", "random.Random(5)"),
        ("file", "random.Random('five')"),
    ],
)
def test_a_seeded_generator_keeps_its_stream_with_a_warning(place, made, caplog):
    assert first_draws(place, f"g = {made}", "g.random()", (1, 2))[1] == [eval(made).random()] * 2
    assert caplog.text.count("keeps its own stream (in run > g)") == 1


def test_data_drawn_from_a_held_generator_is_alike_for_all_seeds():
    parts = {"before": "g = np.random.default_rng()", "setup": "self.b = g.random()"}
    parts["noise"] = "self.b + 0 * g.random()"
    assert noise(1, **parts) == noise(2, **parts)
    kinds = [cell(NOISY.format(**parts))["Noisy"] for _ in range(2)]
    assert len({archive(job("r-woa", kinds[n], n, generations=0))[0][1] for n in (0, 1)}) == 1
