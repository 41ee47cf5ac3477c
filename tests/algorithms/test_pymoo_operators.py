"""pymoo's operators for whole numbers, bits and mixed variables."""

from pathlib import Path

import numpy as np
import pytest
from pymoo.algorithms.moo.ctaea import CTAEA
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.omni import OmniOptimizer
from pymoo.algorithms.moo.rvea import RVEA
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.core import mixed, variable
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.repair import Repair
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.mutation.pm import PM
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import BinaryRandomSampling, IntegerRandomSampling
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding
from pymoo.optimize import minimize

from algorithms import Search
from algorithms.base import optimise
from algorithms.core.problem import Preference
from algorithms.pymoo_bridge import PymooProblem, adapt
from tests.support.commands import TINY
from tracker import Choice, InputError, Integer, Real, problem
from tracker.problems.calling import Caller
from tracker.usercode.randomness import seeded


def for_integers():
    rounded = {"prob": 1.0, "eta": 3.0, "vtype": float, "repair": RoundingRepair()}
    return {
        "sampling": IntegerRandomSampling(),
        "crossover": SBX(**rounded),
        "mutation": PM(**rounded),
    }


def for_bits():
    return {
        "sampling": BinaryRandomSampling(),
        "crossover": TwoPointCrossover(),
        "mutation": BitflipMutation(),
    }


def for_mixed(**options):
    unique = mixed.MixedVariableDuplicateElimination()
    return {
        "sampling": mixed.MixedVariableSampling(),
        "mating": mixed.MixedVariableMating(eliminate_duplicates=unique, **options),
        "eliminate_duplicates": unique,
    }


def run(algorithm, evaluator, generations=4):
    wish = Preference(np.zeros((1, 2)), np.ones(2))
    search = Search(evaluator, wish, population_size=10, generations=generations, seed=1)
    with seeded(1):
        optimise(adapt(algorithm)(), search)
    return search


class Logged(ElementwiseProblem):
    def __init__(self, **variables):
        super().__init__(n_obj=2, **variables)
        self.designs = []

    def _evaluate(self, x, out):
        self.designs.append(dict(x) if isinstance(x, dict) else x.tolist())
        if isinstance(x, dict):
            x = [x["n"], x["width"], x["on"], len(x["steel"])]
        x = np.array(x, dtype=float)
        out["F"] = [x.sum(), ((x - 4) ** 2 * np.arange(1, len(x) + 1)).sum()]


INTEGERS = {"n_var": 4, "xl": -3, "xu": 9, "vtype": int}
BITS = {"n_var": 12, "xl": 0, "xu": 1, "vtype": bool}
MIXED = {
    "vars": {
        "n": variable.Integer(bounds=(1, 9)),
        "width": variable.Real(bounds=(0.5, 6.0)),
        "on": variable.Binary(),
        "steel": variable.Choice(options=["S235", "S355J2", "X"]),
    }
}


@pytest.mark.parametrize(
    ("variables", "make"),
    [
        (INTEGERS, lambda: NSGA2(10, **for_integers())),
        (BITS, lambda: NSGA2(10, **for_bits())),
        (MIXED, lambda: NSGA2(10, **for_mixed())),
        (MIXED, lambda: mixed.MixedVariableGA(10, survival=RankAndCrowding())),
    ],
)
def test_they_evaluate_the_very_designs_that_they_do_in_plain_pymoo(variables, make):
    ours, theirs = Logged(**variables), Logged(**variables)
    run(make(), PymooProblem(ours))
    minimize(theirs, make(), ("n_gen", 5), seed=int(np.random.default_rng(1).integers(2**31)))
    assert len(ours.designs) == 50
    assert ours.designs == theirs.designs


def declared(designs, **variables):
    def function(**x):
        designs.append(x)
        return x["n"], -x["n"]

    return Caller(problem(variables=variables, objectives={"a": "min", "b": "min"})(function), "f")


def test_a_users_operator_sees_the_functions_names_and_options():
    class OnlyMild(Repair):
        def _do(self, problem, designs, **options):
            return np.array([{**x, "steel": "S235"} for x in designs])

    designs, odd = [], {"size": [(1, 2), (3, 4)], "any": [None, 2, "x"], "twins": [1, True]}
    variables = {"n": Integer(1, 9), "w": Real(2, 3), "steel": Choice(["S355", "S235"])}
    function = declared(designs, **variables, **{k: Choice(v) for k, v in odd.items()})
    run(NSGA2(10, **for_mixed(repair=OnlyMild())), function)
    assert {x["steel"] for x in designs[:10]} == {"S235", "S355"}
    assert {x["steel"] for x in designs[10:]} == {"S235"}
    for name, options in odd.items():
        assert {repr(x[name]) for x in designs} == set(map(repr, options))
    assert run(mixed.MixedVariableGA, function).remaining == 0


@pytest.mark.parametrize(
    ("operators", "other", "message"),
    [(for_bits, Integer(0, 1), "draws bits"), (for_integers, Real(0, 1), "also has real ones")],
)
def test_operators_that_cannot_reach_every_design_are_refused(operators, other, message):
    with pytest.raises(InputError, match=message):
        run(NSGA2(10, **operators()), declared([], n=Integer(1, 9), m=other))


@pytest.mark.parametrize("kind", [NSGA2, SMSEMOA, NSGA3, RVEA, CTAEA])
def test_a_run_ends_when_no_new_design_is_left(kind):
    designs, share = [], np.linspace(0, 1, 10)
    size = 10 if kind in (NSGA2, SMSEMOA) else np.column_stack([share, 1 - share])
    algorithm = kind(size, **for_integers())
    algorithm.mating.n_max_iterations = 10
    search = run(algorithm, declared(designs, n=Integer(1, 4)), generations=10)
    assert search.archive()[0][:, 0].tolist() == [1, 2, 3, 4]
    assert search.remaining == 110 - len(designs) > 0


def test_a_run_ends_when_there_is_no_second_parent():
    assert run(OmniOptimizer(10, **for_integers()), declared([], n=Integer(3, 3))).remaining == 49


def test_a_run_ends_when_its_steps_evaluate_nothing():
    class Idle(NSGA2):
        def _infill(self):
            return self.pop

        def _advance(self, infills=None, **options):
            pass

    assert run(Idle, PymooProblem(Logged(**INTEGERS))).remaining == 40


def test_a_run_that_ended_early_is_stored_and_compared(cli):
    Path("tiny.py").write_text(
        "from pymoo.core.mixed import MixedVariableGA\n"
        "from tracker import Integer, problem\n"
        "@problem(variables={'n': Integer(1, 3)}, objectives={'cost': 'min', 'life': 'max'})\n"
        "def bolts(n):\n    return n, n**0.5\n"
    )
    algorithms = "-a", "tiny.py:MixedVariableGA", "-a", "r-woa"
    cli("run", "-p", "tiny.py:bolts", *algorithms, "--reference-point", "2,1.5", *TINY, "--runs", 1)
    runs = cli.json("runs")
    assert [(run["status"], run["evaluations"]) for run in runs] == [
        ("finished", 3),
        ("finished", 48),
    ]
    first, second = (row["mean"] for row in cli.json("compare", "--indicator", "hv"))
    assert first == second > 0
