"""Seeded trusses with any mix of keys: against the dense solver, and against themselves."""

import copy
import itertools

import numpy as np
import pytest

from structures import assess
from structures.build import build_truss
from tests.support.agreement import (
    assert_agrees,
    assert_batch_agrees,
    assert_close,
    assert_rows_are_independent,
    problem_of,
)
from tests.support.dense import KILOGRAMS, METRES, NEWTONS, sized_groups
from tests.support.random_designs import random_design, random_document

pytestmark = pytest.mark.filterwarnings("error")
UNITS = list(itertools.product(METRES, NEWTONS, KILOGRAMS))


def drawn(seed):
    rng = np.random.default_rng(seed)
    document = random_document(rng, 2 + seed % 2, mirrored=seed % 4 > 1)
    return rng, document, random_design(rng, document)


def assessed(document, design):
    return assess(build_truss(document), **design, modes=4, stability=True)


@pytest.mark.parametrize("seed", range(16))
def test_a_design_and_a_batch_agree_with_the_dense_solver(seed):
    rng, document, design = drawn(seed)
    assert_agrees(document, design, modes=4)
    problem = problem_of(document)
    variables = rng.uniform(problem.lower, problem.upper, (3, len(problem.lower)))
    assert_batch_agrees(document, problem, variables)
    assert_rows_are_independent(rng, problem, variables)
    for full, empty in zip(*map(problem.evaluate, (variables, variables[:0])), strict=True):
        assert empty.shape == (0, full.shape[1])


def assert_same(found, expected, *, length=1.0, force=1.0, mass=1.0, time=1.0, bars=slice(None)):
    """The keywords are the units of `found`, and where its bars are in `expected`."""
    assert_close(found.weight * mass, expected.weight)
    assert_close(found.forces * force, expected.forces[:, bars])
    assert_close(found.max_displacement * length, expected.max_displacement)
    assert_close(found.compliance * force * length, expected.compliance)
    np.testing.assert_allclose(found.frequencies / time, expected.frequencies, rtol=1e-8)
    np.testing.assert_allclose(found.load_factors, expected.load_factors, rtol=1e-8)
    utilisations = [{f.check: f.utilisation for f in one.findings} for one in (found, expected)]
    assert utilisations[0] == pytest.approx(utilisations[1], rel=1e-8)


@pytest.mark.parametrize("seed", range(100, 104))
def test_turning_and_shifting_change_nothing(seed):
    rng, document, design = drawn(seed)
    dimensions = len(document["nodes"][0]) - 1
    # Rollers, shape variables and components are tied to the axes.
    document["supports"] = [[node, "xyz"[:dimensions]] for node, _ in document["supports"]]
    document["displacement_measure"], document["displacement_limit"] = "resultant", {"value": 0.01}
    document.pop("shape_variables", design.pop("shape"))
    turn, turned = np.linalg.qr(rng.normal(size=(dimensions,) * 2))[0], copy.deepcopy(document)
    for node in turned["nodes"]:
        node[1:] = turn @ node[1:] + 100
    for case in turned["load_cases"]:
        case["loads"] = [[node, *turn @ force] for node, *force in case["loads"]]
        if "self_weight" in case:
            case["self_weight"] = (turn @ case["self_weight"]).tolist()
    found, expected = assessed(turned, design), assessed(document, design)
    assert_same(found, expected)
    assert_close(found.displacements @ turn, expected.displacements)
    assert_close(found.reactions @ turn, expected.reactions)


@pytest.mark.parametrize("seed", range(200, 204))
def test_renumbering_changes_nothing(seed):
    rng, document, design = drawn(seed)
    nodes, bars = (rng.permutation(len(document[key])) for key in ("nodes", "bars"))
    ends = [document["bars"][bar] for bar in bars]
    shuffled = {
        **document,
        "nodes": [document["nodes"][node] for node in nodes],
        "bars": [[*rng.permutation([a, b]).tolist(), 20 - group] for a, b, group in ends],
        "groups": {20 - int(group): keys for group, keys in document.get("groups", {}).items()},
        "supports": document["supports"][::-1],
    }
    assert sized_groups(shuffled) == [str(20 - int(g)) for g in sized_groups(document)[::-1]]
    backwards = {key: values if key == "shape" else values[::-1] for key, values in design.items()}
    found, expected = assessed(shuffled, backwards), assessed(document, design)
    assert_same(found, expected, bars=bars)
    assert_close(found.displacements, expected.displacements[:, nodes])
    assert_close(found.reactions, expected.reactions[:, nodes])


def converted(given, length, force, mass):
    """A document or a design in SI, in units of these sizes."""
    stresses = ("allowable_stress", "allowable_tension", "allowable_compression", "yield_stress")
    sizes = {
        **dict.fromkeys(("young_modulus", *stresses), force / length**2),
        **dict.fromkeys(("area", "areas", "area_bounds"), length**2),
        **dict.fromkeys(("value", "bounds", "shape"), length),
        "density": mass / length**3,
    }
    rows = {"nodes": length, "loads": force, "masses": mass, "sections": [length**2, length]}

    def convert(key, value):
        if key in sizes:
            return np.divide(value, sizes[key]).tolist()
        if key in rows and isinstance(value[0], list):
            return [[row[0], *np.divide(row[1:], rows[key])] for row in value]
        if key == "radius_of_gyration":
            return {**value, "a": value["a"] * length ** (2 * value["b"] - 1)}
        if isinstance(value, dict):
            return {name: convert(name, entry) for name, entry in value.items()}
        return [convert("", entry) for entry in value] if isinstance(value, list) else value

    return convert("", given)


@pytest.mark.parametrize("seed", range(300, 306))
def test_units_change_nothing(seed):
    _, document, design = drawn(seed)
    expected = assessed(document, design)
    for names in UNITS[seed % 6 * 11 :: 29][:2]:
        sizes = METRES[names[0]], NEWTONS[names[1]], KILOGRAMS[names[2]]
        units = dict(zip(("length", "force", "weight"), names, strict=True))
        found = assessed(converted(document, *sizes) | {"units": units}, converted(design, *sizes))
        assert_same(found, expected, length=sizes[0], force=sizes[1], mass=sizes[2])


@pytest.mark.parametrize("seed", range(400, 402))
@pytest.mark.parametrize(("length", "force"), [(1e9, 1e18), (1e-6, 1e-20), (1e-6, 1e20)])
def test_huge_and_tiny_models_follow_the_laws_of_scale(seed, length, force):
    _, document, design = drawn(seed)
    document.pop("frequency_limits", None)
    scaled = [converted(given, length, force, force) for given in (document, design)]
    found, expected = assessed(*scaled), assessed(document, design)
    assert_same(found, expected, length=length, force=force, mass=force, time=np.sqrt(length))
