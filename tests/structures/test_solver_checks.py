"""What the solver refuses, and what it makes of a design that has no answer."""

import pickle

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from structures import InputError, Solver
from structures.benchmarks import NAMES, benchmark_truss
from structures.build import build_truss
from structures.fem import kernels, lanes
from structures.fem.plan import make_plan
from structures.sizing import Sizer
from tests.support.trusses import dense_analysis, random_truss, two_bar
from tracker.analysis.evaluation import evaluate_design, evaluate_groups

TRUSS = build_truss(two_bar())


@pytest.mark.parametrize(
    "method", ["analyse", "objectives_and_stresses", "responses", "sensitivities"]
)
@pytest.mark.parametrize(
    ("areas", "message"),
    [
        ([1], "needs 2 areas, not 1"),
        ([1, 1, 1], "needs 2 areas, not 3"),
        (np.ones((1, 1, 2)), "must have the shape"),
        (["thick", 1], "real numbers"),
        *(([1, area], "finite number above zero") for area in (0, -1, np.nan, np.inf)),
    ],
)
def test_every_method_checks_its_areas(method, areas, message):
    with pytest.raises(InputError, match=message):
        getattr(Solver(TRUSS), method)(areas)


def test_sensitivities_are_of_one_design():
    with pytest.raises(InputError, match="one design, not of 3"):
        Solver(TRUSS).sensitivities(np.ones((3, 2)))


def test_the_kernels_refuse_any_array_that_does_not_fit_the_plan():
    plan, empty = make_plan(TRUSS), np.empty
    scratch = kernels.Scratch(*map(lanes.allocate, (2, len(plan.factor.rows), 2, 2, 2, 2, 2)))
    calls = {
        kernels.analyse: [np.ones((1, 2)), empty((1, 2)), empty((1, 1, 2)), empty((1, 1, 2))],
        kernels.differentiate: [plan.bar_groups, np.ones((1, 2)), *empty((2, 2, 1, 2))],
    }
    for kernel, arrays in calls.items():
        kernel(plan, scratch, *arrays)
        for place, array in enumerate(arrays):
            with pytest.raises(InputError, match="shapes of this plan"):
                kernel(plan, scratch, *arrays[:place], array[..., :1].copy(), *arrays[place + 1 :])
        for name in scratch._fields:
            with pytest.raises(InputError, match="shapes of this plan"):
                kernel(plan, scratch._replace(**{name: lanes.allocate(9)}), *arrays)


def test_all_plans_have_the_types_that_the_solver_takes_on_trust():
    single = two_bar(
        supports=[["left", "xy"], ["right", "xy"], ["top", "x"]], bars=[["left", "top"]]
    )
    trusses = [build_truss(single), random_truss(np.random.default_rng(0), 3)]
    plans = [make_plan(truss) for truss in (TRUSS, *trusses, *map(benchmark_truss, NAMES))]
    assert len(set(map(numba.typeof, plans))) == 1


def test_a_solver_can_be_sent_to_another_process():
    solver = Solver(TRUSS)
    expected = solver.analyse([1, 2]).stresses
    assert_array_equal(pickle.loads(pickle.dumps(solver)).analyse([1, 2]).stresses, expected)


@pytest.mark.parametrize("thin", [1e-15, 1e-17, 1e-300])
def test_a_bad_pivot_makes_that_design_alone_infeasible(thin):
    solver = Solver(TRUSS)
    result = solver.analyse([[1, 1], [thin, 1], [1, 1]])
    assert np.isinf([result.max_displacement[1], *TRUSS.utilisation(result.stresses[1, 0])]).all()
    assert_allclose(result.stresses[[0, 2]], -10)
    assert_allclose(result.weight, [20, 10, 20])
    assert np.isnan(solver.sensitivities([thin, 1])).all()
    assert Sizer(TRUSS, solver, (thin, 4), 1e-6, 9).size(np.array([thin, 1]), 1.0) is None
    for evaluate in (lambda *given: evaluate_design(*given, False), evaluate_groups):
        with pytest.raises(InputError, match="cannot be analysed, and counts as infeasible"):
            evaluate(TRUSS, [thin, 1])


def test_areas_nine_orders_of_magnitude_apart_are_solved():
    result = Solver(TRUSS).analyse([1e-9, 1])
    assert_allclose(result.stresses[0], [[-1e10, -10]], rtol=1e-5)
    assert_allclose(result.displacements[0], dense_analysis(TRUSS, [1e-9, 1])[1], rtol=1e-5)


def test_every_answer_balances_the_work_of_the_loads():
    rng = np.random.default_rng(0)
    truss = random_truss(rng, 2)
    areas = 10.0 ** rng.integers(-15, 1, (2000, len(truss.group_names)))
    result = Solver(truss).analyse(areas)
    solved = np.isfinite(result.max_displacement)
    assert 0.5 < solved.mean() < 1
    volumes = areas[solved][:, None, truss.bar_groups] * truss.lengths
    energy = (result.stresses[solved] ** 2 * volumes).sum(axis=2) / truss.young_modulus
    assert_allclose(energy, (result.displacements[solved] * truss.loads).sum(axis=(2, 3)), 1.1e-3)


def test_a_cached_kernel_returns_the_same_type_of_lanes():
    """Numba pickles it. With a copy, a caller that is not yet cached would fail to compile."""
    assert pickle.loads(pickle.dumps(lanes._LANES)) is lanes._LANES
