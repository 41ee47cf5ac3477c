"""Compiled code checks no index, so every way into it must."""

import importlib
import pkgutil
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from numba.extending import is_jitted
from numpy.testing import assert_array_equal

import algorithms
import structures
from algorithms import Population, Search, operators
from algorithms.base import optimise
from algorithms.core.archive import Archive
from algorithms.core.problem import Preference
from algorithms.core.ranking import rank, sort_fronts
from algorithms.core.spread import Spread
from algorithms.core.staircase import Staircase, insert
from algorithms.r_gde3 import RGde3, duel
from algorithms.r_gde3_apm import RGde3Apm
from algorithms.r_nsga_ii import RNsgaII
from algorithms.r_woa import RWoa
from algorithms.r_woa_de import RWoaDe
from algorithms.truss.counted_solver import CountedSolver
from algorithms.truss.problem import TrussProblem
from structures import InputError
from structures.build import build_truss
from structures.support.arrays import as_floats
from tests.support.trusses import two_bar

NAN, INF = np.nan, np.inf
ones, zeros = np.ones, np.zeros
TRUSS = build_truss(two_bar(area_catalog=[1, 2, 3]))
RNG = np.random.default_rng(0)


def search_on(problem=None, points=((1.0, 1.0),), weights=(0.5, 0.5), size=4):
    problem = problem or TrussProblem(TRUSS, discrete=False)
    return Search(problem, Preference(points, weights), population_size=size, generations=9, seed=1)


def problem_of(evaluate, lower=(0, 0), upper=(1, 1)):
    return SimpleNamespace(lower=lower, upper=upper, evaluate=evaluate)


def solutions(count=4, **changes):
    arrays = (ones((count, 2)), ones((count, 2)), zeros((count, 1)), zeros(count))
    return replace(Population(*arrays), **changes)


def select(population=None, **options):
    return search_on().select(population or solutions(), **{"epsilon": 0.001, **options})


def ranked(**changes):
    arguments = {"objectives": ones((4, 2)), "violation": zeros(4), "visit_keys": zeros(4)}
    arguments |= {"reference_points": ones((1, 2)), "weights": ones(2), "ranges": zeros(2)}
    return rank(**{**arguments, "epsilon": 0.0, **changes})


def answering(*answer):
    return search_on(problem_of(lambda _: answer)).evaluate(ones((4, 2)))


def climb(capacity, points, around):
    staircase = Staircase.empty(capacity)
    for number, (first, second) in enumerate(points):
        insert(staircase, float(first), float(second), number, around)


REFUSALS = [
    (lambda: select(objectives=ones((400, 2))), r"objectives .* \(4, 2\), not \(400, 2\)"),
    (lambda: select(objectives=ones((3, 2))), r"\(4, 2\), not \(3, 2\)"),
    (lambda: select(objectives=ones((4, 3))), r"\(4, 2\), not \(4, 3\)"),
    (lambda: select(objectives=ones(4)), r"\(4, 2\), not \(4,\)"),
    (lambda: select(objectives=ones((4, 2)) * 1j), "real numbers"),
    (lambda: select(objectives=[[1, 2], [3]]), "rows of one length"),
    (lambda: select(epsilon=NAN), "epsilon must be a number"),
    (lambda: select(normalization="archiv"), "Did you mean 'archive'"),
    (lambda: select(solutions(total_violation=zeros(2))), "one row per solution"),
    (lambda: select(solutions(total_violation=zeros((4, 2)))), "total violation must have"),
    (lambda: search_on(points=[[1, 1, 1]]), "rows of 2 values"),
    (lambda: search_on(points=[[1, NAN]]), "reference_points must be finite"),
    (lambda: search_on(weights=[1, -1]), "weights must be finite, and not negative"),
    (lambda: search_on(size=0), "population_size must be a whole number of at least 1"),
    (lambda: setattr(search_on(), "weights", ones(3)), r"weights .* \(2,\)"),
    (lambda: setattr(search_on(), "reference_points", ones((0, 2))), "one or more rows"),
    (lambda: search_on(problem_of(None, upper=[1])), "upper bounds must have the shape"),
    (lambda: search_on(problem_of(None, upper=[1, NAN])), "lower <= upper"),
    (lambda: answering(ones((3, 2)), zeros((4, 1))), "the problem's objectives"),
    (lambda: answering(ones((4, 2)), zeros((3, 1))), "3 rows of violations, not 4"),
    (lambda: answering(ones((4, 2))), "its objectives and its violations"),
    (lambda: ranked(violation=zeros(3)), "total violation must have"),
    (lambda: ranked(reference_points=ones((1, 3))), "reference_points must have"),
    (lambda: ranked(reference_points=ones((0, 2))), "needs a reference point"),
    (lambda: ranked(weights=ones(1)), "weights must have"),
    (lambda: ranked(ranges=zeros(3)), "ranges must have"),
    (lambda: ranked(ranges=[NAN, 1]), "ranges must be numbers"),
    (lambda: ranked(visit_keys=zeros(9)), "visit_keys must have"),
    (lambda: sort_fronts(ones((4, 2)), zeros(9)), "total violation must have"),
    (lambda: sort_fronts(ones((4, 0)), zeros(4)), "at least one objective"),
    (lambda: Spread(search_on(), 2).select(solutions(3)), "at least 4 solutions, not 3"),
    (lambda: Spread(search_on(), 2).select(solutions(total_violation=zeros(9))), "one row per"),
    (lambda: Archive(0, 1), "number of objectives"),
    (lambda: Archive(2, 1).offer(ones((4, 1)), ones((4, 1)), zeros(4), 0), "objectives must"),
    (lambda: Archive(2, 1).offer(ones((4, 2)), ones((2, 1)), zeros(4), 0), "variables must"),
    (lambda: Archive(2, 1).offer(ones((4, 2)), ones((4, 1)), zeros(4), -1), "generation must"),
    (lambda: Archive(2, 1).offer(ones((4, 2)), ones((4, 1)), zeros(4), 2**31), "at most"),
    (lambda: climb(4, [(NAN, 1)], zeros((6, 3))), "must be finite"),
    (lambda: climb(4, [(1, 1)], zeros((6, 2))), "around needs 3 columns"),
    (lambda: climb(4, [(1, 2), (2, 1), (0, 0)], zeros((3, 3))), "2 rows more"),
    (lambda: climb(4, [(k, -k) for k in range(999)], zeros((6, 3))), "staircase is full"),
    (lambda: duel(ones((3, 2)), zeros((3, 1)), zeros(3)), "as many trials as parents"),
    (lambda: duel(ones((4, 2)), zeros((2, 1)), zeros(4)), "2 of violations"),
    (lambda: duel(ones((4, 2)), zeros((4, 1)), zeros(2)), "total_violation must have"),
    (lambda: operators.tournament(solutions(0), 2, RNG), "not empty"),
    (lambda: operators.tournament(replace(select(), front=zeros(9, int)), 2, RNG), "front must"),
    (lambda: operators.tournament(replace(select(), preference=[0]), 2, RNG), "preference must"),
    (lambda: operators.sbx(ones(4), 0.9, 10, RNG), "parents must have"),
    (lambda: operators.sbx(ones((4, 2)), NAN, 10, RNG), "probability must"),
    (lambda: operators.sbx(ones((4, 2)), 0.9, -1, RNG), "index must be a number of at least 0"),
    (lambda: operators.polynomial_mutation(ones((4, 2)), ones(9), 1, 20, RNG), "spans must"),
    (lambda: operators.binomial_crossover(ones((4, 2)), ones((2, 2)), 0.5, RNG), "donors must"),
    (lambda: operators.binomial_crossover(ones((4, 2)), ones((4, 2)), -1, RNG), "rate must"),
    (lambda: operators.rand_1(ones((3, 2)), 0.5, RNG), "need 4 members, not 3"),
    (lambda: operators.distinct_others(ones((2, 4))), "below 1"),
    (lambda: TrussProblem(TRUSS, discrete=True).evaluate([[0, 1]]), "length of the catalog"),
    (lambda: TrussProblem(TRUSS, discrete=True).evaluate([[NAN, 1]]), "length of the catalog"),
    (lambda: TrussProblem(TRUSS, discrete=False).evaluate(ones((1, 3))), "2 areas, not 3"),
    (lambda: TrussProblem(build_truss(two_bar()), discrete=True), "no area_catalog"),
    (lambda: CountedSolver(search_on(), 0).responses(ones((2, 2))), "areas must have"),
]


@pytest.mark.parametrize(("call", "message"), REFUSALS, ids=[message for _, message in REFUSALS])
def test_a_wrong_shape_or_value_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_only_kernels_that_check_their_arguments_have_public_names():
    modules = [
        importlib.import_module(found.name)
        for package in (algorithms, structures)
        for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
    ]
    kernels = {name for m in modules for name, value in vars(m).items() if is_jitted(value)}
    public = {name for name in kernels if name[0] != "_"}
    assert public == {"insert", "analyse", "differentiate", "compression_limit"}


@pytest.mark.parametrize(
    "written",
    [
        np.ndarray.tolist,
        np.asfortranarray,
        lambda values: values.astype(np.int32),
        lambda values: values.astype(">f8"),
        lambda values: np.repeat(values, 2, axis=0)[::2],
        lambda values: np.broadcast_to(values, values.shape),
    ],
)
def test_any_layout_of_the_same_numbers_gives_the_same_answer(written):
    values, violation = np.array([[1.0, 4], [2, 3], [3, 3], [1, 1]]), np.array([0.0, 0, 0, 1])
    assert sort_fronts(written(values), written(violation)).tolist() == [0, 0, 1, 2]
    archive = Archive(2, 2)
    archive.offer(written(values), written(values), written(violation), np.int32(0))
    assert_array_equal(archive.members(), [values[:2]] * 2)
    problem = TrussProblem(TRUSS, discrete=False)
    assert_array_equal(problem.evaluate(written(values)), problem.evaluate(values))


def test_what_a_kernel_returns_reaches_the_next_without_a_copy():
    children = operators.sbx(ones((4, 2)), 0.9, 10, RNG)
    assert as_floats(children, "children") is children


def test_a_mutation_probability_above_one_counts_as_one():
    certain, beyond = (
        operators.polynomial_mutation(ones((9, 2)), ones(2), chance, 20, np.random.default_rng(0))
        for chance in (1, 2)
    )
    assert_array_equal(beyond, certain)


@pytest.mark.parametrize(
    ("best", "violation"), [([0, 0], NAN), ([NAN, 0], 0), ([0, -INF], 0), ([INF, 0], 0)]
)
def test_an_undefined_solution_is_behind_every_infeasible_one(best, violation):
    objectives = np.array([best, [1, 2], [2, 1], [3, 3]], dtype=float)
    total = np.array([violation, 0, 0, 1e9])
    assert sort_fronts(objectives, total).tolist() == [2, 0, 0, 1]
    population = Population(np.arange(4.0)[:, None], objectives, total[:, None], total)
    assert select(population).variables[-1] == 0
    assert select(population, objectives=objectives).variables[-1] == 0
    assert 0 not in Spread(search_on(size=3), 2).select(population)
    for rows, staying in (([0, 3], [1]), ([3, 0], [0])):
        assert duel(objectives[rows], total[rows, None], total[rows]).tolist() == staying
    archive = Archive(2, 1)
    archive.offer(objectives, population.variables, total, 0)
    assert archive.members()[1].ravel().tolist() == [1, 2]


def test_a_violation_of_zero_or_less_is_met_and_nan_is_not():
    found = answering(ones((4, 2)), [[-1, 0], [-0.0, 0], [-1, 1], [NAN, 0]])
    assert found.feasible.tolist() == [True, True, False, False]
    assert found.total_violation[:3].tolist() == [0, 0, 1]


@pytest.mark.parametrize("algorithm", [RWoa, RNsgaII, RGde3, RGde3Apm, RWoaDe])
def test_a_run_leaves_a_region_of_nan_violations_alone(algorithm):
    def evaluate(x):
        objectives = np.column_stack([x[:, 0], 1 - x[:, 0] + x[:, 1]])
        return objectives, np.where(x[:, 1:] < 0.5, NAN, 0.0)

    record = optimise(algorithm(), search_on(problem_of(evaluate), size=20))
    assert 0.5 <= record.designs.values[:, 1].min() < 0.55
    assert 0 < record.history[-1][0] < 1


def test_a_design_that_cannot_be_solved_is_infeasible_in_a_run():
    search = search_on(TrussProblem(build_truss(two_bar(area_bounds=[1e-30, 4])), discrete=False))
    found = search.evaluate([[1e-30, 4], [4, 4]])
    assert found.feasible.tolist() == [False, True]
    assert np.isfinite(found.objectives).all()
    CountedSolver(search, 0).responses(np.array([4, 1e-30]))
    assert search.archive()[1].tolist() == [[4, 4]]


@pytest.mark.parametrize("part", ["violations", "objectives"])
@pytest.mark.parametrize("value", [NAN, INF])
def test_a_solution_that_an_algorithm_makes_undefined_is_last_and_infeasible(part, value):
    population = solutions(objectives=np.arange(8.0).reshape(4, 2), variables=np.eye(4))
    changed = getattr(population, part).copy()
    changed[0, 0] = value
    ranked = select(replace(population, **{part: changed}))
    assert ranked.variables[-1, 0] == 1
    assert ranked.feasible.tolist() == [True, True, True, False]


def test_select_refuses_an_array():
    with pytest.raises(InputError, match=r"takes a Population.*not ndarray"):
        search_on().select(ones((4, 2)), epsilon=0.001)
