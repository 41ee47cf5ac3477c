"""Every multi-objective algorithm of pymoo, against what `pymoo.optimize.minimize` does with it."""

import copy
import pkgutil
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from numba.core.dispatcher import Dispatcher
from pymoo.algorithms import moo
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.pinsga2 import PINSGA2
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.constraints.eps import AdaptiveEpsilonConstraintHandling
from pymoo.core.algorithm import Algorithm
from pymoo.core.evaluator import Evaluator
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.util.ref_dirs import get_reference_directions

from algorithms import Search
from algorithms.base import optimise
from algorithms.core.problem import Preference
from algorithms.pymoo_bridge import PymooMoead, PymooProblem, PymooRvea, adapt
from algorithms.pymoo_support.building import directions, from_class
from tests.support.commands import TINY
from tracker import InputError
from tracker.problems.choice import choose_problem
from tracker.usercode.randomness import seeded

MODULES = [import_module(m.name) for m in pkgutil.iter_modules(moo.__path__, f"{moo.__name__}.")]
SHIPPED = [
    kind
    for module in MODULES
    for kind in vars(module).values()
    if isinstance(kind, type) and issubclass(kind, Algorithm) and kind.__module__ == module.__name__
]
every_algorithm = pytest.mark.parametrize("kind", SHIPPED, ids=lambda kind: kind.__name__)


@pytest.fixture(autouse=True)
def uncompiled(monkeypatch):
    """AGE-MOEA's kernels take ten seconds to compile, and no time to interpret."""
    for module in (moo.age, moo.age2):
        monkeypatch.setattr(module, "numba", SimpleNamespace(intp=int, boolean=bool, float64=float))
    for module in MODULES:
        classes = [value for value in vars(module).values() if isinstance(value, type)]
        for holder in (module, *classes):
            for name, value in list(vars(holder).items()):
                if isinstance(kernel := getattr(value, "__func__", value), Dispatcher):
                    plain = kernel.py_func if holder is module else staticmethod(kernel.py_func)
                    monkeypatch.setattr(holder, name, plain)


def search_on(problem, objectives=2, population=12, generations=4, seed=1, points=1):
    wish = Preference(
        np.linspace(0.2, 0.6, points * objectives).reshape(points, -1), np.ones(objectives)
    )
    return Search(problem, wish, population_size=population, generations=generations, seed=seed)


def logged(problem):
    """The pymoo problem, and a list that gets every design that it evaluates."""
    designs = []
    problem.callback = lambda x, _: designs.extend(np.atleast_2d(x).tolist())
    return problem, designs


def tracked(found, make, **budget):
    problem, designs = logged(make())
    search = search_on(PymooProblem(problem), problem.n_obj, **budget)
    with seeded(1):
        optimise(found if hasattr(found, "model_fields_set") else adapt(found)(), search)
    assert search.remaining == 0
    return designs


def untracked(algorithm, make, termination):
    problem, designs = logged(make())
    seed = int(np.random.default_rng(1).integers(2**31))
    algorithm = copy.deepcopy(algorithm)
    with seeded(1):
        minimize(problem, algorithm, termination, seed=seed, copy_algorithm=False)
    return designs


def sphere(objectives):
    return lambda: get_problem("dtlz2", n_obj=objectives, n_var=objectives + 2)


def test_the_discovery_finds_them():
    assert {"MOEAD", "RVEA", "NSGA3", "SMSEMOA"} < {kind.__name__ for kind in SHIPPED}


@every_algorithm
@pytest.mark.parametrize("objectives", [2, 3, 5])
def test_it_evaluates_the_very_designs_that_it_does_in_plain_pymoo(kind, objectives):
    """As a class with two objectives, as an instance with three, from a function with five."""
    make, budget = sphere(objectives), {"population": 15, "generations": 3}
    instance = from_class(kind, search_on(PymooProblem(make()), objectives, **budget))
    given = {2: kind, 3: instance, 5: lambda search: from_class(kind, search)}[objectives]
    designs = tracked(given, make, **budget)
    generations = -(-60 // instance.pop_size)
    assert len(designs) == 60
    assert designs == untracked(instance, make, ("n_gen", generations))[:60]


@every_algorithm
def test_it_spends_the_budget_on_a_truss_and_repeats(kind):
    truss = choose_problem("10c").model.build("10c").evaluator

    def front(seed):
        search = search_on(truss, population=9, generations=2, seed=seed, points=2)
        with seeded(seed):
            record = optimise(adapt(kind)(), search)
        assert record.history.evaluations.tolist() == [9, 18, 27]
        return record.points.objectives.tolist()

    assert front(1) == front(1) != front(2)


@pytest.mark.parametrize(("ours", "name"), [(PymooMoead(), "MOEAD"), (PymooRvea(), "RVEA")])
def test_the_built_in_ones_are_pymoos_with_their_schedules(ours, name):
    (kind,) = (kind for kind in SHIPPED if kind.__name__ == name)
    theirs = kind(get_reference_directions("das-dennis", 2, n_partitions=8))
    designs = tracked(ours, sphere(2), population=9, generations=19)
    assert designs == untracked(theirs, sphere(2), ("n_gen", 20))
    if name == "RVEA":  # The comparison would notice a schedule of another length.
        assert designs != untracked(theirs, sphere(2), ("n_gen", 40))[:180]


class Corner(Problem):
    """Both objectives pull to zero. One random design in eighty is feasible."""

    def __init__(self):
        super().__init__(n_var=3, n_obj=2, n_ieq_constr=1, xl=0, xu=1)

    def _evaluate(self, x, out):
        out["F"], out["G"] = x[:, :2] + x[:, 2:], 2.58 - x.sum(axis=1)


def test_a_schedule_that_reads_the_progress_advances():
    def make(_=None):
        return AdaptiveEpsilonConstraintHandling(NSGA2(pop_size=12), perc_eps_until=0.5)

    seen = []

    def watched(search):
        return NSGA2(pop_size=12, callback=lambda a: seen.append(a.termination.perc))

    tracked(watched, Corner, generations=3)
    assert seen == [0.25, 0.5, 0.75, 1.0]
    assert (np.sum(tracked(make, Corner, generations=19)[-24:], axis=1) >= 2.58).mean() > 0.3


@pytest.mark.parametrize("name", ["MOEAD", "ParallelMOEAD", "DNSGA2", "KGB"])
def test_those_that_refuse_constraints_are_led_by_the_violation(name):
    (kind,) = (kind for kind in SHIPPED if kind.__name__ == name)
    late = np.array(tracked(kind, Corner, generations=14)[-36:])
    assert (late.sum(axis=1) >= 2.58).mean() > 0.3


def test_moeads_ideal_point_ignores_designs_without_an_answer():
    class Holed(Corner):
        def _evaluate(self, x, out):
            out["F"], out["G"] = np.where(x[:, 2:] < 0.4, np.nan, 100 + x[:, :2]), 0 * x[:, 0]

    ideals = []
    noting = {"callback": lambda algorithm: ideals.append(algorithm.ideal.min())}
    designs = tracked(lambda search: MOEAD(directions(search), **noting), Holed)
    assert min(x[2] for x in designs[12:]) < 0.4
    assert min(ideals) >= 100


@pytest.mark.parametrize(
    ("objectives", "population", "count"),
    [(2, 7, 7), (3, 50, 45), (3, 91, 91), (5, 50, 50), (8, 156, 156)],
)
def test_directions_are_the_usual_lattices(objectives, population, count):
    found = directions(search_on(PymooProblem(sphere(objectives)()), objectives, population))
    assert len(np.unique(found.round(9), axis=0)) == len(found) == count
    assert np.allclose(found.sum(axis=1), 1)
    assert (found >= 0).all()


class NeedsMore(NSGA2):
    def __init__(self, teacher, **options):
        super().__init__(**options)


class Unconstrained(GA):
    def _setup(self, problem, **options):
        assert not problem.has_constraints(), "no constraints, please"


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (PINSGA2, "automated_dm"),
        (GA, "GA is set up for one objective"),
        (NeedsMore, "cannot be made from its class alone .*teacher"),
        (Unconstrained, "refuses constraints"),
        (MOEAD(np.eye(3)), "directions for 3 objectives, and the problem has 2"),
        (NSGA2(evaluator=Evaluator(evaluate_values_of=["F", "G", "dF"])), "gradients"),
        (lambda search: None, "returned a NoneType"),
    ],
)
def test_one_that_cannot_work_says_why(given, message):
    with pytest.raises(InputError, match=message):
        tracked(given, Corner, generations=12)


def test_directions_need_a_member_for_each_objective():
    with pytest.raises(InputError, match="population of at least 5, not 4"):
        tracked(MOEAD, sphere(5), population=4)


def test_moead_and_rvea_are_stored_and_verified(cli):
    Path("theirs.py").write_text("from pymoo.algorithms.moo.rnsga3 import RNSGA3\n")
    names = "pymoo-moead:n_neighbors=4", "pymoo-rvea", "theirs.py:RNSGA3"
    cli("run", "-p", "10c", *(part for name in names for part in ("-a", name)), *TINY, "--runs", 1)
    assert [run["evaluations"] for run in cli.json("runs")] == [48] * 3
    cli("verify", 1)
