"""Fronts from the sizing core, against SLSQP's, a formula and a dense solver."""

import numpy as np
import pytest

from structures.benchmarks import benchmark_front, benchmark_truss
from structures.build import build_truss
from structures.optimising.tracing import Tracer
from structures.space import DesignSpace
from structures.specification.whole import specify
from tests.support import dense
from tests.support.designs import roof
from tests.support.trusses import two_bar
from tracker.indicators.regions import interpolate_but_gaps

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def traced(truss):
    space, steps = DesignSpace(specify(truss), discrete=False), []
    tracer = Tracer(space)
    rows = tracer.trace(lambda: steps.append(1))
    assert len(steps) == tracer.steps * bool(len(rows))
    return space, rows


@pytest.mark.parametrize("name", ["10-bar", "60-bar", "72-bar"])
@pytest.mark.slow
def test_the_shipped_fronts_are_found_again(name):
    rows, shipped = traced(benchmark_truss(name))[1], benchmark_front(name, whole=True)
    weights = np.exp(np.interp(-np.log(shipped[:, 1]), -np.log(rows[:, 1]), np.log(rows[:, 0])))
    assert weights == pytest.approx(shipped[:, 0], rel=1e-3)
    assert np.median(weights / shipped[:, 0]) == pytest.approx(1, abs=5e-5)


def test_two_bars_have_a_hyperbola_from_the_stress_limit_to_the_largest_area():
    document = two_bar(
        area_bounds=[0.1, 8], allowable_stress=10, objectives=["weight", "compliance"]
    )
    rows = traced(build_truss(document))[1]
    # With an area A in both, the weight is 20 A, and the work is 2 x 10² x 5 / (200 A).
    assert rows[:, 0] * rows[:, 1] == pytest.approx(100, rel=1e-5)
    assert rows[[0, -1], 0] == pytest.approx([20, 160], rel=1e-5)
    assert not len(traced(build_truss({**document, "allowable_stress": 1}))[1])


@pytest.mark.parametrize(
    "document",
    [
        {**benchmark_truss("72-bar-frequency").definition, "objectives": ["frequency", "weight"]},
        {
            **benchmark_truss("10-bar").definition,
            "objectives": ["weight", "compliance", "load_factor"],
        },
        roof(),
    ],
    ids=["maximised first", "three objectives", "sections"],
)
@pytest.mark.slow
def test_every_design_is_feasible_and_has_its_values(document):
    document = {
        k: v for k, v in document.items() if k not in ("reference_points", "weights", "roi")
    }
    space, rows = traced(build_truss(document))
    names = space.specification.objectives
    assert len(rows) > 80
    for row in rows[:: len(rows) // 15]:
        found = dense.solve(document, **space.arguments(row[len(names) :]))
        values = {
            "frequency": -found.frequencies[:1].sum(),
            "load_factor": -found.load_factors.min(initial=np.inf),
        }
        assert found.utilisation <= 1
        expected = [values[name] if name in values else getattr(found, name) for name in names]
        assert row[: len(names)] == pytest.approx(expected, rel=1e-8)


def test_no_design_is_imagined_in_a_gap_of_a_front():
    weights = np.append(np.geomspace(1, 2, 30), np.geomspace(5, 10, 30))
    filled = interpolate_but_gaps(np.column_stack([weights, -np.sqrt(weights)]))
    assert len(filled) > 10_000
    assert filled[:, 1] == pytest.approx(-np.sqrt(filled[:, 0]))
    assert not ((filled[:, 0] > 2.001) & (filled[:, 0] < 4.999)).any()
