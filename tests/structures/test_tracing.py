import numpy as np
import pytest
from numpy.testing import assert_allclose

from structures.benchmarks import NAMES, benchmark_front, benchmark_truss
from structures.build import build_truss
from structures.tracing import trace_front
from tests.support.trusses import dense_analysis, two_bar


def test_the_front_of_a_hand_solved_truss():
    # Both bars carry 10. The stress limit needs an area of 1, and displacement is 5 / 12 / area.
    front = trace_front(build_truss(two_bar(allowable_stress=10)), (0.5, 4), 9)
    areas = np.geomspace(1, 4, 9)
    assert_allclose(front, np.column_stack([20 * areas, 5 / 12 / areas, areas, areas]), rtol=1e-4)
    assert not len(trace_front(build_truss(two_bar(allowable_stress=1)), (0.5, 4), 9))


@pytest.mark.parametrize("bars", [10, 25, 60, 72])
def test_a_retraced_benchmark_is_as_good_as_the_shipped_front(cli, bars):
    traced = np.array([list(row.values()) for row in cli.json("trace", f"{bars}c")])
    assert (traced[:, :2] <= benchmark_front(f"{bars}-bar")[:, :2] * (1 + 1e-7)).all()


@pytest.mark.parametrize(
    ("name", "limit", "weight"),
    [("10-bar", 2, 5060.85), ("25-bar", 0.35, 484.05), ("72-bar", 0.25, 379.62)],
)
def test_the_classic_optima_of_the_literature(name, limit, weight):
    truss = benchmark_truss(name)
    assert trace_front(truss, truss.area_bounds, 1, (limit, limit))[0, 0] == pytest.approx(
        weight, abs=0.01
    )


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("whole", [False, True])
def test_shipped_designs_are_what_they_claim(name, whole):
    truss = benchmark_truss(name)
    for row in benchmark_front(name, whole=whole)[::50]:
        weight, moved, stresses = dense_analysis(truss, row[2:])
        assert_allclose([weight, np.abs(moved).max()], row[:2], rtol=1e-7)
        assert truss.utilisation(stresses).max() < 1 + 1e-7
