"""Every response's and check's derivative against central differences."""

import numpy as np
import pytest

from structures import InputError
from structures.assessor import Assessor
from structures.benchmarks import benchmark_truss
from structures.build import build_truss
from structures.design_keys import RULES
from structures.responses.geometry import Designs
from structures.space import DesignSpace
from structures.specification.whole import specify
from tests.support.trusses import two_bar

SI = {"length": "m", "force": "N", "weight": "kg"}


def with_every_key(rng, dimensions, rule, has_shape):
    axes, count = "xyz"[:dimensions], 8
    bars = [
        [int(other), node, f"g{(node + int(other)) % 4}"]
        for node in range(3, count)
        for other in rng.choice(node, min(node, dimensions + 1), replace=False)
    ]
    nodes = rng.uniform(0, 5, (count, dimensions))
    loads = [[[node, *rng.normal(0, 5e4, dimensions)] for node in (4, 7)] for _ in range(2)]
    curve = {"curve": "c", "gamma_m1": 1.1} if rule == "en-1993" else {}
    shape = [
        {"name": "a", "bounds": [-9, 9], "sets": [[7, "x", 1], [5, "y", -0.5]]},
        {"name": "b", "bounds": [-9, 9], "sets": [[0, axes[-1], 2]]},
    ]
    return {
        "units": SI,
        "young_modulus": 2e11,
        "density": 8e5,
        "yield_stress": 3e8,
        "allowable_tension": 2e8,
        "allowable_compression": 1.5e8,
        "area_bounds": [1e-4, 1e-2],
        "effective_length_factor": 0.9,
        "buckling": {
            "rule": rule,
            "max_slenderness": 200,
            "radius_of_gyration": {"a": 1.1, "b": 0.55},
            **curve,
        },
        "groups": {bars[0][2]: {"young_modulus": 7e10, "density": 3e5, "yield_stress": 2e8}},
        "displacement_limit": [{"value": 0.02}, {"value": 0.01, "axes": "y", "nodes": [7]}],
        "displacement_measure": "resultant" if rng.random() < 0.5 else "component",
        "masses": [[6, 900]],
        "frequency_limits": [{"mode": 1, "min": 2, "max": 9}, {"mode": 3, "min": 5}],
        "min_load_factor": 3,
        "shape_variables": shape if has_shape else [],
        "nodes": [[node, *place] for node, place in enumerate(nodes.tolist())],
        "supports": [[node, axes] for node in range(3)],
        "bars": bars,
        "load_cases": [
            {"name": "dead", "self_weight": [0.2, -1, 0.1][:dimensions], "loads": loads[0]},
            {"name": "live", "loads": loads[1]},
        ],
        "combinations": [
            {"factors": {"dead": 1.35, "live": 1.5}, "use": "strength"},
            {"factors": {"dead": 1, "live": -1}},
            {"factors": {"live": 1}, "use": "service"},
        ],
    }


def everything(assessor, designs):
    batch = assessor.solve(designs)
    responses = [response.values(batch) for response in assessor.responses.values()]
    return np.column_stack([*responses, assessor.ratios(batch)])


def gradients(assessor, design):
    point = assessor.linearise(design)
    rates = [response.rate(point) for response in assessor.responses.values()]
    rates += [
        check.rate(point, column) for check in assessor.checks for column in range(check.size)
    ]
    return [point.gradient(rate) for rate in rates]


def assert_are_differences(exact, function, x):
    steps = np.diag(1e-6 * np.abs(x))
    differences = (function(x + steps) - function(x - steps)).T / 2e-6
    scales = np.abs(differences).max(axis=1, keepdims=True) + np.abs(function(x[None])).T
    assert (np.abs(exact * np.abs(x) - differences) <= 2e-6 * scales + 1e-9).all()


@pytest.mark.parametrize("has_shape", [False, True])
@pytest.mark.parametrize(("seed", "rule"), list(enumerate(RULES)))
def test_all_derivatives_by_area_and_shape(seed, rule, has_shape):
    rng = np.random.default_rng(seed)
    specification = specify(build_truss(with_every_key(rng, 2 + seed % 2, rule, has_shape)))
    assessor, space = Assessor(specification), DesignSpace(specification, discrete=False)
    assert (len(assessor.responses), len(assessor.checks)) == (5, 6)
    x = np.append(np.geomspace(3e-4, 8e-3, len(space.sized)), specification.shape.drawn)
    found = gradients(assessor, space.designs(x[None]))
    exact = np.array([np.append(gradient.areas, gradient.shape) for gradient in found])
    assert_are_differences(exact, lambda rows: everything(assessor, space.designs(rows)), x)


@pytest.mark.parametrize("rule", RULES)
def test_derivatives_by_the_radius_on_every_branch_of_a_rule(rule):
    document = with_every_key(np.random.default_rng(9), 2, rule, has_shape=False)
    assessor = Assessor(specify(build_truss(document)))
    radii, areas = np.array([0.008, 0.03, 0.06, 0.5]), np.full(4, 2e-3)

    def designs(rows):
        return Designs(np.tile(areas, (len(rows), 1)), rows, np.empty((len(rows), 0)))

    exact = np.array([gradient.radii for gradient in gradients(assessor, designs(radii[None]))])
    assert np.count_nonzero(exact)
    assert_are_differences(exact, lambda rows: everything(assessor, designs(rows)), radii)


def test_a_repeated_frequency_has_a_derivative_by_groups_that_keep_the_symmetry():
    specification = specify(benchmark_truss("72-bar-frequency"))
    assessor, space = Assessor(specification), DesignSpace(specification, discrete=False)
    x = np.random.default_rng(0).uniform(space.lower, space.upper)
    first, second, _ = assessor.vibration.hertz(assessor.solve(space.designs(x[None])))[0]
    assert first == pytest.approx(second, rel=1e-12)
    exact = np.array([gradient.areas for gradient in gradients(assessor, space.designs(x[None]))])
    assert_are_differences(exact, lambda rows: everything(assessor, space.designs(rows)), x)


def test_adjoint_solves_are_counted_and_a_mechanism_has_no_derivative():
    rise = [{"name": "rise", "bounds": [0, 5], "sets": [["top", "y"]]}]
    specification = specify(build_truss(two_bar(shape_variables=rise)))
    assessor, space = Assessor(specification), DesignSpace(specification, discrete=False)
    point = assessor.linearise(space.designs(np.array([[1.0, 1.0, 3.0]])))
    # Two bars of length 5 and density 2, whose ends rise by 3/5 of their length.
    assert point.gradient(assessor.responses["weight"].rate(point)).shape == pytest.approx(2.4)
    assessor.responses["compliance"].rate(point)
    assert point.solves == 0
    assessor.checks[0].rate(point, 0)
    assert point.solves == 1
    with pytest.raises(InputError, match="one that can be analysed"):
        assessor.linearise(space.designs(np.array([[1.0, 1.0, 0.0]])))
