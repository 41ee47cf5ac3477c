"""Frequencies and load factors that are hard to find, against the dense solver."""

import numpy as np
import pytest

from structures import assess
from structures.build import build_truss
from structures.fem.slicing import Slicer
from tests.support.agreement import (
    assert_agrees,
    assert_batch_agrees,
    assert_close,
    assert_rows_are_independent,
    problem_of,
)
from tests.support.random_designs import STEEL, random_design, random_document
from tests.support.trusses import lattice

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def sliced(monkeypatch):
    """The values that the real fallback has given."""
    given, values = [], Slicer.values

    def watched(*arguments):
        given.append(values(*arguments))
        return given[-1]

    monkeypatch.setattr(Slicer, "values", watched)
    return given


def spans(count, load=-1e4):
    """A Warren girder that is pinned at every bottom node. A light chord couples its spans."""
    lower = [[f"b{n}", 4.0 * n, 0.0] for n in range(count + 1)]
    upper = [[f"t{n}", 4.0 * n + 2, 1.0] for n in range(count)]
    webs = [[f"b{n + side}", f"t{n}", "web"] for n in range(count) for side in (0, 1)]
    return {
        **STEEL,
        "nodes": lower + upper,
        "supports": [[node[0], "xy"] for node in lower],
        "bars": webs + [[f"t{n}", f"t{n + 1}", "chord"] for n in range(count - 1)],
        "load_cases": [{"loads": [[node[0], 0, load] for node in upper]}],
    }


def copies(part, count, gap):
    """Side by side and not joined, each stiffer than the one before by `gap`."""
    each, (case,) = range(count), part["load_cases"]
    return {
        **part,
        "nodes": [[f"{k} {n}", x, y + 8 * k] for k in each for n, x, y in part["nodes"]],
        "supports": [[f"{k} {n}", axes] for k in each for n, axes in part["supports"]],
        "bars": [[f"{k} {a}", f"{k} {b}", k] for k in each for a, b, _ in part["bars"]],
        "groups": {k: {"young_modulus": 2e11 * (1 + gap * k)} for k in each},
        "load_cases": [{"loads": [[f"{k} {n}", *f] for k in each for n, *f in case["loads"]]}],
    }


@pytest.mark.parametrize("count", [2, 3])
@pytest.mark.parametrize("gap", [0, 1e-3, 1e-6, 1e-8, 1e-10, 1e-12])
def test_all_modes_of_equal_and_nearly_equal_parts(count, gap):
    found = assert_agrees(copies(spans(3), count, gap), {"areas": [1e-3] * count}, modes=6 * count)
    lowest = found.frequencies[:count]
    assert_close(lowest, lowest[0] * np.sqrt(1 + gap * np.arange(count)), 1e-10)


def test_a_node_held_alike_in_three_directions_has_a_triple_frequency():
    feet = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    document = {
        **STEEL,
        "nodes": [["hub", 0, 0, 0], *([n, *foot] for n, foot in enumerate(feet))],
        "supports": [[n, "xyz"] for n in range(3)],
        "bars": [[n, "hub", 1] for n in range(3)],
        "masses": [["hub", 92]],
    }
    found = assert_agrees(document, {"areas": [1e-3]})
    assert found.frequencies == pytest.approx([np.sqrt(2e8 / 100) / (2 * np.pi)] * 3, rel=1e-12)


def tower(**keys):
    """Square, with four mirror planes, and pressed evenly at its top nodes: 4, 9, 14 and 19."""
    pressed = [{"loads": [[node, 0, 0, -1e4] for node in (4, 9, 14, 19)]}]
    return {**lattice((2, 2, 5)), **STEEL, "load_cases": pressed, **keys}


def test_a_square_tower_sways_in_two_ways_that_its_loads_do_not_excite():
    found = assert_agrees(tower(), {"areas": [1e-3] * 5}, modes=48)
    assert found.frequencies[0] == pytest.approx(found.frequencies[1], rel=1e-10)
    for mode in (*found.modes[:2], found.buckling_modes[0]):
        assert_close(mode[4], mode[19] * [1, 1, -1], 1e-7)


@pytest.mark.parametrize(
    "keys",
    [
        {"masses": [[4, 300]]},
        {"masses": [[4, 300], [9, 300]]},
        {"masses": [[4, 300], [19, 300]]},
        {"masses": [[4, 300], [9, 300], [14, 300], [19, 300.001]]},
        {"load_cases": [{"loads": [[4, 1e3, 0, -1e4]], "self_weight": [0.3, 0.1, -1]}]},
        {"shape_variables": [{"name": "x", "bounds": [-1, 0.5], "sets": [[4, "x", 1]]}]},
    ],
    ids=["one mass", "one side", "a diagonal", "a gram more", "loads", "shape"],
)
def test_a_symmetric_tower_with_something_that_is_not(keys):
    design = {"areas": [1e-3] * 5, "shape": [-0.4] * ("shape_variables" in keys)}
    assert_agrees(tower(**keys), design, modes=6)


@pytest.mark.parametrize(("chord", "modes"), [(1e-6, 50), (1e-9, 3)])
def test_a_dense_cluster_is_found_by_counting(sliced, chord, modes):
    found = assert_agrees(spans(60), {"areas": [1e-3, chord]}, modes=modes)
    assert [len(values) for values in sliced] == [modes]
    assert found.frequencies[-1] < 1.01 * found.frequencies[0]


def test_repeated_frequencies_within_a_cluster_are_all_counted(sliced):
    found = assert_agrees(copies(spans(150), 2, 0), {"areas": [1e-3] * 2}, modes=4)
    assert 4 in map(len, sliced)
    assert found.frequencies[::2] == pytest.approx(found.frequencies[1::2], rel=1e-11)


def test_a_batch_of_which_only_some_designs_need_counting(sliced):
    shape = [{"name": "y", "bounds": [0, 2], "sets": [[f"t{n}", "y", 1] for n in range(60)]}]
    keys = {"shape_variables": shape, "objectives": ["weight", "frequency", "load_factor"]}
    document = spans(60) | keys
    problem = problem_of(document)
    variables = np.array([[1e-3, 1e-6, 1], [1e-4, 1e-2, 1.9], [1e-3, 1e-3, 0]])
    assert_batch_agrees(document, problem, variables[:2])
    assert len(sliced) == 1
    assert_rows_are_independent(np.random.default_rng(0), problem, variables)


@pytest.mark.parametrize("push", [1, 1e-2, 1e-5])
def test_slight_compression_is_found_beside_great_tension(sliced, push):
    document = spans(120, load=1e4)
    loads = document["load_cases"][0]["loads"]
    for index, load in enumerate(loads):
        load[2] *= (index / 120) ** 3
    loads[0][2] = -1e4 * push
    found = assert_agrees(document, {"areas": [1e-3, 1e-12]}, modes=0)
    assert found.load_factor == pytest.approx(2 * 2e8 / 4 / np.sqrt(5) / 1e4 / push, rel=1e-4)
    assert sliced or push > 1e-5


@pytest.mark.parametrize("seed", range(4))
def test_the_rounding_in_bars_without_force_is_no_compression(seed):
    """A bar is pulled along itself, and the truss that stands on its end only moves."""
    points = np.random.default_rng(seed).uniform(0, 10, (6, 2))
    document = {
        **STEEL,
        "nodes": [[node, *point] for node, point in enumerate(points)],
        "supports": [[0, "xy"], [1, "xy"]],
        "bars": [[node - back, node, 1] for node in range(2, 6) for back in (1, 2)],
        "load_cases": [{"loads": [[2, *(1e3 * (points[2] - points[0]))]]}],
        "objectives": ["weight", "load_factor"],
    }
    objectives, _ = problem_of(document).evaluate(np.array([[1e-3]]))
    assert objectives[0, 1] == -1e12
    assert assess(build_truss(document), [1e-3]).load_factor == np.inf


@pytest.mark.parametrize("seed", range(3))
def test_areas_a_million_times_apart_under_heavy_masses(seed):
    rng = np.random.default_rng(seed)
    document = random_document(rng, 2 + seed % 2)
    while "sections" in document:
        document = random_document(rng, 2 + seed % 2)
    document["masses"] = [[4, 1e7], [5, 1e-3]]
    design = random_design(rng, document)
    design["areas"] = rng.permutation(np.geomspace(1e-7, 1e-1, len(design["areas"])))
    assert_agrees(document, design, modes=2, tolerance=1e-6)
