"""Shapes that give a mechanism or a bar of no length are infeasible, and sound ones are not."""

import numpy as np
import pytest

from structures import assess
from structures.build import build_truss
from tests.support.agreement import assert_agrees, assert_rows_are_independent, problem_of
from tests.support.random_designs import STEEL
from tests.support.trusses import lattice

pytestmark = pytest.mark.filterwarnings("error")


def apex(feet, drawn, demands):
    """A node that may go anywhere, on a bar from each foot. Another is held, whatever the shape."""
    axes = "xyz"[: len(drawn)]
    down = [0] * (len(drawn) - 1) + [-1]
    return {
        **STEEL,
        "nodes": [*([n, *foot] for n, foot in enumerate(feet)), ["top", *drawn], ["held", *drawn]],
        "supports": [[n, axes] for n in range(len(feet))],
        "bars": [[n, node, 1] for node in ("top", "held") for n in range(len(feet))],
        "shape_variables": [{"name": a, "bounds": [-9, 9], "sets": [["top", a, 1]]} for a in axes],
        **{
            "loaded": {"load_cases": [{"loads": [["top", *np.ones(len(drawn))]]}]},
            "unloaded": {"load_cases": [{"loads": [["held", *down]]}]},
            "vibrating": {"masses": [["top", 10]]},
            "everything": {
                "load_cases": [{"loads": [["held", *down]], "self_weight": down}],
                "objectives": ["weight", "compliance", "frequency", "load_factor"],
                "buckling": {
                    "rule": "aisc-360",
                    "radius_of_gyration": {"a": 1, "b": 0.5},
                    "max_slenderness": 300,
                },
                "yield_stress": 3e8,
                "displacement_limit": {"value": 0.1},
                "displacement_measure": "resultant",
                "frequency_limits": [{"mode": 2, "min": 1, "max": 1e4}],
                "min_load_factor": 2,
            },
        }[demands],
    }


@pytest.mark.parametrize("demands", ["loaded", "unloaded", "vibrating", "everything"])
@pytest.mark.parametrize(
    ("feet", "drawn"),
    [
        ([(0, 0), (4, 0)], (2, 3)),
        ([(0.1, 0.2), (3.1, 1.3)], (2, 3)),
        ([(0, 0, 0), (4, 0, 1), (0, 4, 2)], (1, 1, 5)),
    ],
    ids=["level", "skew", "skew plane"],
)
def test_a_node_among_its_bars_feet_is_infeasible(feet, drawn, demands):
    rng, document = np.random.default_rng(0), apex(feet, drawn, demands)
    flat = rng.dirichlet(np.ones(len(feet)), 40) @ feet
    shapes = np.vstack([drawn, feet, np.add(feet[0], 1e-13), flat])
    variables, problem = np.insert(shapes, 0, 1e-3, axis=1), problem_of(document)
    objectives, violations = problem.evaluate(variables)
    assert np.isfinite(objectives[0]).all()
    assert not violations[0].any()
    assert (objectives[1:] == np.inf).all()
    assert (violations[1:] == np.inf).all()
    assert_rows_are_independent(rng, problem, variables[[0, 0, 1, -1]])
    for shape in (feet[0], flat[0]):
        found = assess(build_truss(document), [1e-3], shape=shape, modes=1)
        assert (found.is_sound, found.feasible, found.utilisation) == (False, False, np.inf)


@pytest.mark.parametrize("dimensions", [2, 3])
def test_a_mechanism_deep_in_a_truss_is_infeasible(dimensions):
    """Each node is on as few bars as will hold it, so one that is in their plane frees the rest."""
    rng, axes = np.random.default_rng(dimensions), "xyz"[:dimensions]
    for _ in range(8):
        points, moved = rng.uniform(0, 10, (10, dimensions)), int(rng.integers(dimensions, 10))
        feet = {node: rng.choice(node, dimensions, replace=False) for node in range(dimensions, 10)}
        document = {
            **STEEL,
            "nodes": [[node, *point] for node, point in enumerate(points)],
            "supports": [[node, axes] for node in range(dimensions)],
            "bars": [[int(foot), node] for node in feet for foot in feet[node]],
            "masses": [[moved, 10]],
            "shape_variables": [
                {"name": a, "bounds": [0, 10], "sets": [[moved, a, 1]]} for a in axes
            ],
        }
        areas = 10 ** rng.uniform(-4, -2, (200, len(document["bars"])))
        shapes = rng.dirichlet(np.ones(dimensions), 200) @ points[feet[moved]]
        shapes[0] = points[moved]
        objectives, _ = problem_of(document).evaluate(np.hstack([areas, shapes]))
        assert np.isfinite(objectives[0]).all()
        assert (objectives[1:] == np.inf).all()


@pytest.mark.parametrize("rise", [1e-2, 1e-3, 1e-5])
def test_a_shallow_shape_is_solved(rise):
    document = apex([(0, 0), (4, 0)], (2, 3), "everything")
    assert_agrees(document, {"areas": [1e-3], "shape": [2, rise]}, modes=2, tolerance=1e-6)


def test_a_mast_a_thousand_times_as_tall_as_it_is_wide_is_solved():
    document = lattice((2, 1001))
    top, bottom = document["nodes"][-1], document["nodes"][0]
    document["bars"] = [[start, end, 1] for start, end, _ in document["bars"]]
    document["load_cases"] = [{"loads": [[top[0], 1, 0]]}]
    document["shape_variables"] = [{"name": "x", "bounds": [-1, 1], "sets": [[bottom[0], "x", 1]]}]
    found, width = assess(build_truss(document), [1.0]), top[1] - bottom[1]
    bending = top[2] ** 3 / (3 * document["young_modulus"] * width**2 / 2)
    assert found.max_displacement == pytest.approx(bending, rel=1e-3)
