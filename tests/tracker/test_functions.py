"""What `@problem` takes, what its function gets, and what it may return."""

import doctest
import math
from pathlib import Path

import numpy as np
import pytest

from algorithms.core.space import Space
from algorithms.registry import BUILT_IN
from tests.support.commands import CASES
from tests.support.functions import exact_front, write_joint
from tests.support.notebook import archive, cell, job
from tracker import Choice, InputError, Integer, Real, problem
from tracker.execution.job import execute
from tracker.indicators.wishes import central_wish
from tracker.problems import declaration
from tracker.problems.choice import choose_problem, stored_problem
from tracker.problems.steering import Steering
from tracker.tracebacks import cause

BLACK_BOX = [name for name in BUILT_IN if name != "r-memetic"]
PAIR = {"a": "min", "b": "max"}


def declared(body, **options):
    kernel = cell("from tracker import *\nimport collections, types")
    kernel["options"] = {"variables": {"x": Real(0, 1)}, "objectives": PAIR, **options}
    return cell(f"@problem(**options)\ndef f(x):\n    {body}", kernel)["f"]


def final_rows(given, algorithm="r-gde3", **budget):
    outcome = execute(job(algorithm, given, **budget))
    assert outcome.error is None, outcome.error
    points, designs, _ = outcome.record
    return choose_problem(given).layout.shown_rows(
        points.objectives[designs.points], designs.values
    )


@pytest.mark.parametrize("algorithm", BLACK_BOX)
def test_every_black_box_algorithm_finds_the_enumerated_front(algorithm):
    rows = sorted(final_rows(write_joint(True), algorithm, population=40, generations=12))
    exact = exact_front()
    found = [row for row in exact if any(list(row[2:]) == own[2:] for own in rows)]
    assert len(found) >= len(exact) - 1
    for life, cost, bolts, size, steel in rows:
        strength = 2 if steel == "S235" else 3
        assert (type(bolts), type(size)) == (int, int) and bolts * size <= 130
        assert [life, cost] == pytest.approx(
            [bolts**0.5 * size * strength, bolts * (size + 3 * strength) + 7]
        )


def test_vectorising_changes_nothing_and_maximising_equals_negating():
    assert final_rows(write_joint(False)) == final_rows(write_joint(True))
    maximised = job("r-woa", declared("return x, x * x"))
    negated = job("r-woa", declared("return x, -x * x", objectives={"a": "min", "b": "min"}))
    wish = ("[[0.4,0.4]]", "[[0.4,-0.4]]")
    negated = type(negated)(**{**vars(negated), "problem": negated.problem.replace(*wish)})
    assert archive(maximised) == archive(negated)


@pytest.mark.parametrize("seed", range(5))
def test_every_value_of_a_variable_is_equally_likely_and_within_bounds(seed):
    rng = np.random.default_rng(seed)
    low, count = int(rng.integers(-9, 9)), int(rng.integers(1, 6))
    options = [None, 2.5, "a", (1, 2), True][:count]
    space = Space([Integer(low, low + count - 1), Real(-1, 1), Choice(options)])
    rows = np.vstack([space.lower, space.upper, rng.uniform(space.lower, space.upper, (6000, 3))])
    whole, real, chosen = (column.tolist() for column in space.columns(rows))
    assert real == rows[:, 1].tolist()
    for values, possible in ((whole, range(low, low + count)), (chosen, options)):
        assert sum(map(values.count, possible)) == len(rows)
        assert [values.count(v) / 6000 for v in possible] == pytest.approx(
            [1 / count] * count, abs=0.03
        )


@pytest.mark.parametrize(
    ("body", "vectorized"),
    [
        ("return [x, 2 * x]", False),
        ("return np.array([x, 2 * x])", False),
        ("return {'b': np.array([2 * x]), 'a': np.float64(x)}", False),
        ("return pd.Series({'b': 2 * x, 'a': x})", False),
        ("return collections.namedtuple('R', 'b a')(2 * x, x)", False),
        ("return pd.DataFrame({'b': 2 * x, 'a': x})", True),
        ("return {'a': list(x), 'b': 2 * x[:, None]}", True),
        ("return np.c_[x, 2 * x]", True),
        ("return np.array([x, 2 * x])", True),
        ("return pd.Series([x, 2 * x])", False),
        ("x *= 2; return x / 2, x", True),
    ],
)
def test_outputs_come_as_people_write_them(body, vectorized):
    rows = final_rows(declared(body, vectorized=vectorized))
    assert len(rows) > 8
    assert all(a == x and b == 2 * x for a, b, x in rows)


@pytest.mark.parametrize(
    ("body", "options", "message"),
    [
        ("return {'a': x}", {}, "f returned no 'b', only 'a'. This was at x=0.5"),
        ("return {'a': x, 'B': x}", {}, "no 'b'. Is 'B' a slip?"),
        ("return {'a': x, 'b': x}", {"constraints": ["stress"]}, "no 'stress'"),
        ("return x, x, x < 1", {"constraints": "g"}, "True or False for 'g'"),
        ("pass", {}, "returned nothing. It must return {'a': ..., 'b': ...}"),
        ("return x, x, x", {}, "returned 3 values"),
        ("return x, [x, x]", {}, "the shape (2,) for 'b'"),
        ("return x, (-x) ** 0.5", {}, "for 'b', not a real number"),
        ("return x, '3'", {}, "returned '3' for 'b'"),
        ("return x, float('nan')", {}, "gave NaN for b, and no evaluation was finite"),
        ("return x, x.sum()", {"vectorized": True}, "one number for 'b'"),
        ("return x, x[1:]", {"vectorized": True}, "the shape (7,) for 'b'"),
        ("return np.c_[x, x, x]", {"vectorized": True}, "an array of the shape (8, 3)"),
        ("return x, 1 / 0", {}, "ZeroDivisionError: division by zero. This was at x="),
    ],
)
def test_a_wrong_output_is_named(body, options, message):
    assert message in cause(execute(job("r-woa", declared(body, **options))).error)


def test_a_nan_is_infeasible_and_is_reported_with_an_unlisted_output():
    f = declared("return {'a': x, 'b': np.sqrt(x - 0.5), 'stress': 1}")
    outcome = execute(job("r-gde3", f))
    assert outcome.record.points.objectives[:, 0].min() >= 0.5
    infeasible = round(8 * (1 - outcome.record.history.feasible_share).sum())
    assert (
        f"NaN for b in {infeasible} of 32 evaluations, first at x=0.1" in outcome.remarks["blanks"]
    )
    assert "'stress'" in outcome.remarks["unused"]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Real(2, 1), "lower bound comes first"),
        (lambda: Real(0, math.inf), "finite"),
        (lambda: Integer(0.5, 3), "whole numbers"),
        (lambda: Choice("abc"), "list of options"),
        (lambda: Choice([]), "at least one"),
        (lambda: declared("pass", variables={"x": (0, 1)}), "must be Real"),
        (lambda: declared("pass", variables={"y": Real(0, 1)}), r"takes \(x\), but .* name: y"),
        (lambda: declared("pass", variables={"x": Choice([1, "1"])}), "two options that read '1'"),
        (lambda: declared("pass", objectives={"a": "min"}), "2 to 30 objectives"),
        (lambda: declared("pass", objectives=["a", "b"]), "sense"),
        (lambda: declared("pass", objectives={"a": "min", "b": "mxa"}), "sense of b: 'mxa'"),
        (lambda: declared("pass", constraints=["a"]), "two outputs named 'a'"),
        (lambda: declared("pass", constraints={"c": ">= 1"}), "a list of names"),
        (lambda: choose_problem("package.module:f"), "FILE.py:NAME"),
        (lambda: choose_problem(declared("pass", files=["no.csv"])), "no.csv, which does not"),
        (lambda: choose_problem(f"{CASES}/simulator.py:plain"), r"(?s)@problem\(.*def plain"),
        (lambda: choose_problem(lambda depth, span: 0), '"depth": Real'),
    ],
)
def test_a_wrong_declaration_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_constraint_may_have_several_parts(vectorized):
    f = declared(
        "return x, x, np.array([0.3 - x, x - 0.6]).T", constraints="g", vectorized=vectorized
    )
    found = [row[0] for row in final_rows(f, generations=20)]
    assert (min(found), max(found)) == pytest.approx((0.3, 0.6), abs=0.05)
    assert 0.3 <= min(found) <= max(found) <= 0.6


@pytest.mark.parametrize("objectives", [4, 5, 8])
def test_the_middle_of_a_maximised_sphere_is_found(objectives):
    rays = np.vstack(
        [np.eye(objectives), np.random.default_rng(1).dirichlet([0.3] * objectives, 200)]
    )
    wish = central_wish(-rays / np.linalg.norm(rays, axis=1, keepdims=True))
    assert wish == pytest.approx([-1.1 / objectives**0.5] * objectives, rel=0.1)


def test_the_decorators_example_runs():
    assert doctest.testmod(declaration)[:2] == (0, 2)


def test_options_may_be_any_objects():
    f = declared(
        "return x(0.5), x(0.5)", variables={"x": Choice([math.sin, math.cos, lambda v: 0])}
    )
    assert sorted(final_rows(f)) == [
        [0, 0, "option 3"],
        [math.sin(0.5)] * 2 + ["sin"],
        [math.cos(0.5)] * 2 + ["cos"],
    ]


def test_a_function_makes_a_problem_from_settings():
    Path("made.py").write_text(
        "from tracker import *\ndef make(top=1, on=True):\n"
        "    return problem(variables={'n': Integer(1, top)}, objectives={'a': 'min', 'b': 'max'})"
        "(lambda n: (n, n + on))"
    )
    assert sorted(final_rows("made.py:make:top=3,on=False")) == [[n] * 3 for n in (1, 2, 3)]


def test_a_notebooks_function_is_known_by_its_code_and_its_declaration():
    def body(text="return x, x", **options):
        return choose_problem(declared(text, **options)).body

    assert body() == body()
    others = [body("return x, 2 * x"), body(variables={"x": Real(0, 2)}), body(vectorized=True)]
    assert body() not in others


def test_a_wish_is_in_the_users_signs_in_order_or_by_name():
    f = problem(variables={"x": Real(0, 1)}, objectives=PAIR)(lambda x: (x, x))
    chosen, roi = choose_problem(f), {"ideal": {"b": 9, "a": 0}, "nadir": [5, 3]}
    named = chosen.steered(
        Steering(reference_points=[{"b": 2, "a": 1}], weights={"b": 3, "a": 1}, roi=roi)
    )
    assert (named.reference_points, named.weights) == ([[1, -2]], [0.25, 0.75])
    assert (named.roi.ideal, named.roi.nadir) == ([0, -9], [5, -3])
    assert named.definition["reference_points"] == [[1, 2]]
    assert stored_problem(named.definition).reference_points == [[1, -2]]
    for steering, message in (
        ({"reference_points": [{"a": 1}]}, "no value for b"),
        ({"weights": {"a": 1, "bb": 2}}, "Did you mean 'b'"),
        ({"roi": {"ideal": [0, 0], "nadir": [1, 1]}}, "above its nadir in b, which is maximised"),
    ):
        with pytest.raises(InputError, match=message):
            chosen.steered(Steering(**steering))


def test_pymoos_integer_problem_gets_whole_numbers():
    exact = {(a + b, 20 / a + 7 / b, a, b) for a in range(1, 10) for b in range(1, 10)}
    rows = final_rows(f"{CASES}/integer.py:Bolts", "r-nsga-ii", population=20)
    assert set(map(tuple, rows)) <= exact
    assert {type(value) for row in rows for value in row[2:]} == {int}


def test_pymoos_mixed_and_binary_problems():
    kernel = cell("""
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Binary, Choice, Integer, Real
class Mixed(ElementwiseProblem):
    def __init__(self):
        kinds = {"on": Binary(), "way": Choice(options=["up", "down"])}
        kinds |= {"n": Integer(bounds=(-2, 2)), "x": Real(bounds=(0, 1))}
        super().__init__(vars=kinds, n_obj=2)
    def _evaluate(self, X, out):
        assert list(map(type, X.values())) == [bool, str, int, float]
        out["F"] = [X["x"] + abs(X["n"] + 2), 1 - X["x"] + X["on"] + (X["way"] == "up")]
""")
    assert choose_problem(kernel["Mixed"]).layout.variable_names == ["on", "way", "n", "x"]
    rows = final_rows(kernel["Mixed"], population=30, generations=15)
    assert max(rows, key=lambda row: row[5])[2:5] == [False, "down", -2]
    assert {bit for row in final_rows("pymoo:zdt5") for bit in row[2:]} == {0, 1}


def test_a_pymoo_problem_that_sets_no_objectives_fails():
    error = execute(job("r-woa", f"{CASES}/simulator.py:NoOutput")).error
    assert cause(error).startswith("NoOutput: no objectives were set")
