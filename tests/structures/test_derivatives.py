"""Every response's and check's derivative against central differences."""

import numpy as np
import pytest

from structures.benchmarks import benchmark_truss
from structures.build import build_truss
from structures.design_keys import RULES
from structures.optimising import linearisation
from structures.optimising.goal import Goal
from structures.optimising.model import Model
from structures.optimising.starts import first_start
from structures.outline import OBJECTIVES
from structures.responses.eigenvalue_limit import EigenvalueLimit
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


def model_of(document, responses=OBJECTIVES):
    truss = build_truss(document) if isinstance(document, dict) else document
    return Model(DesignSpace(specify(truss), discrete=False), responses)


def without_blends(model):
    """A blend of modes is no function of the design, and has a test of its own."""
    is_pure = np.ones(model.size, dtype=bool)
    for _, measure, columns, _ in model.blocks:
        if isinstance(measure, EigenvalueLimit):
            is_pure[columns] = np.resize(measure._blends.max(axis=1) == 1, measure.size)
    return is_pure


def assert_are_differences(exact, function, x):
    steps = np.diag(1e-6 * np.abs(x))
    differences = (function(x + steps) - function(x - steps)).T / 2e-6
    scales = np.abs(differences).max(axis=1, keepdims=True) + np.abs(function(x[None])).T
    assert (np.abs(exact * np.abs(x) - differences) <= 2e-6 * scales + 1e-9).all()


def with_all_modes(model, rows):
    return model.values_of(model.assessor.solve(model.space.designs(rows)), model.blocks)


def assert_rates_are_right(model, x):
    relaxation, count = model.relaxation, model.relaxation.count
    design = model.space.designs(x[None])
    state = model.state(relaxation.positions(design)[0], design)
    columns = np.flatnonzero(without_blends(model) & (state.values != 0))
    by_position = model.gradients(state, columns, relaxation.slopes(state.position))
    exact = by_position * state.values[columns, None] / np.append(x[:count], relaxation.units)
    assert_are_differences(exact, lambda rows: with_all_modes(model, rows)[:, columns], x)


@pytest.mark.parametrize("has_shape", [False, True])
@pytest.mark.parametrize(("seed", "rule"), list(enumerate(RULES)))
def test_all_derivatives_by_area_and_shape(seed, rule, has_shape):
    model = model_of(with_every_key(np.random.default_rng(seed), 2 + seed % 2, rule, has_shape))
    assert len({block.name for block in model.blocks}) == 9
    drawn = model.space.specification.shape.drawn
    assert_rates_are_right(model, np.append(np.geomspace(3e-4, 8e-3, 4), drawn))


@pytest.mark.parametrize("rule", RULES)
def test_derivatives_by_the_radius_on_every_branch_of_a_rule(rule):
    model = model_of(with_every_key(np.random.default_rng(9), 2, rule, has_shape=False))
    radii, areas = np.array([0.008, 0.03, 0.06, 0.5]), np.full(4, 2e-3)

    def designs(rows):
        return Designs(np.tile(areas, (len(rows), 1)), rows, np.empty((len(rows), 0)))

    point = model.assessor.linearise(designs(radii[None]))
    rates = (block.measure.rate(point, np.arange(block.measure.size)) for block in model.members)
    exact = np.vstack([point.gradient(rate).radii for rate in rates])
    assert np.count_nonzero(exact)
    assert_are_differences(exact, lambda rows: model.values(designs(rows))[:, : len(exact)], radii)


def test_a_repeated_frequency_has_a_derivative_by_groups_that_keep_the_symmetry():
    model = model_of(benchmark_truss("72-bar-frequency"), ("weight",))
    x = np.random.default_rng(0).uniform(model.space.lower, model.space.upper)
    first, second = model.values(model.space.designs(x[None]))[0, :2]
    assert first == pytest.approx(second, rel=1e-12)
    assert_rates_are_right(model, x)


def test_blends_foresee_the_split_of_a_repeated_frequency_in_any_direction():
    # Three equal bars at 120 degrees: the node's two frequencies coincide.
    angles = np.radians([10, 130, 250])
    model = model_of(
        {
            "units": SI,
            "young_modulus": 2e11,
            "density": 1,
            "area_bounds": [1e-4, 1e-2],
            "nodes": [["hub", 0, 0], *([n, np.cos(a), np.sin(a)] for n, a in enumerate(angles))],
            "supports": [[n, "xy"] for n in range(3)],
            "bars": [["hub", n] for n in range(3)],
            "masses": [["hub", 100]],
        },
        ("frequency",),
    )
    state = model.state(np.log(np.full(3, 1e-3)))
    rows = model.gradients(state, np.arange(model.size), np.zeros(3))
    for change in 1e-4 * np.random.default_rng(0).normal(size=(20, 3)):
        change -= change.mean()
        true = np.log(model.state(state.position + change).values[0] / state.values[0])
        # Four blends are 45 degrees apart, so the nearest misses by at most cos(45 degrees).
        assert 0.7 * true <= (rows @ change).max() <= 1.001 * true


@pytest.mark.parametrize("has_shape", [False, True])
def test_floors_and_their_redistribution_add_up_to_the_exact_gradients(has_shape):
    rng = np.random.default_rng(1)
    model = model_of(with_every_key(rng, 3, "en-1993", has_shape), ("weight",))
    state = model.state(first_start(model) - rng.uniform(0.2, 1.2, len(model.space.lower)) * 0.9)
    logs = linearisation.logarithms(Goal(model, np.ones(1)), state)
    slopes, shares = model.relaxation.slopes(state.position), rng.random(model.size)
    cheap = linearisation.floors(model, state, logs, np.empty(0, dtype=int), slopes)
    assert len(cheap.columns) == 4
    total = linearisation.redistribution(model, state, cheap, shares, slopes)
    total[cheap.owners] -= shares[cheap.columns] * cheap.powers
    columns = np.sort(cheap.columns)
    assert total == pytest.approx(shares[columns] @ model.gradients(state, columns, slopes))


def test_adjoint_solves_are_counted_and_a_mechanism_has_no_state():
    rise = [{"name": "rise", "bounds": [0, 5], "sets": [["top", "y"]]}]
    model = model_of(two_bar(shape_variables=rise), ("weight", "compliance"))
    stress, weight, compliance = (block.measure for block in model.blocks)
    point = model.assessor.linearise(model.space.designs(np.array([[1.0, 1.0, 3.0]])))
    # Two bars of length 5 and density 2, whose ends rise by 3/5 of their length.
    assert point.gradient(weight.rate(point, 0)).shape == pytest.approx(2.4)
    point.before_solves = (solves := []).append
    compliance.rate(point, 0)
    stress.rate(point, np.arange(2))
    assert solves == [2]
    assert model.state(np.zeros(3)) is None
