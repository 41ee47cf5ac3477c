"""Worked values, hand calculations, and the recorded responses of the standard trusses."""

from math import inf, pi, sqrt

import numpy as np
import pytest

from structures import assess
from structures.benchmarks import benchmark_truss
from structures.build import build_truss
from tests.support import dense
from tests.support.agreement import assert_agrees
from tests.support.random_designs import LIGHTEST, STEEL, recorded
from tests.support.trusses import two_bar

pytestmark = pytest.mark.filterwarnings("error")
E, DENSITY, AREA = STEEL["young_modulus"], STEEL["density"], 1e-3


def rod(length, force=0.0, **keys):
    """It hangs from a pin, and its lower end slides along it. A positive force pulls."""
    return {
        **STEEL,
        "nodes": [["top", 0, 0], ["end", 0, -length]],
        "supports": [["top", "xy"], ["end", "x"]],
        "bars": [["top", "end"]],
        "load_cases": [{"loads": [["end", 0, -force]]}],
        **keys,
    }


def strut(length, area, radius, modulus, fy, **buckling):
    """Its capacities in tension and compression by both solvers. Units do not come into it."""
    keys = {"young_modulus": modulus, "yield_stress": fy, "sections": [["S", area, radius]]}
    document = rod(length, -1, buckling=buckling, **keys)
    del document["allowable_stress"], document["area_bounds"]
    checks = assert_agrees(document, {"sections": ["S"]}, modes=0).bar_checks
    return 1 / checks["stress"].item(), 1 / checks["buckling"].item()


def test_the_worked_column_of_aisc_360():
    capacities = strut(360, 38.8, 3.76, 29_000, 50, rule="aisc-360")
    assert capacities == pytest.approx((0.9 * 50 * 38.8, 893.2), abs=0.05)


@pytest.mark.parametrize(("slenderness", "ksi"), [(50, 18.35), (100, 12.98), (200, 3.73)])
def test_the_worked_columns_of_aisc_asd(slenderness, ksi):
    capacities = strut(slenderness, 1, 1, 29_000, 36, rule="aisc-asd-1989")
    assert capacities == pytest.approx((21.6, ksi), abs=0.005)


def test_the_worked_column_of_en_1993():
    radius = sqrt(5073e4 / 7370)
    capacities = strut(4000, 7370, radius, 210, 0.275, rule="en-1993", curve="a")
    assert capacities == pytest.approx((0.275 * 7370, 1836.5), abs=0.05)


@pytest.mark.parametrize("curve", dense.ALPHA)
def test_a_stocky_column_reaches_its_yield_stress_and_no_more(curve):
    _, capacity = strut(5, 1, 1, 210_000, 275, rule="en-1993", curve=curve, gamma_m1=1.1)
    assert capacity == pytest.approx(275 / 1.1)


def test_eulers_load_with_an_effective_length():
    buckling = {"rule": "euler", "radius_of_gyration": {"a": 2, "b": 0.5}, "max_slenderness": 200}
    document = rod(3, -1e4, buckling=buckling, effective_length_factor=0.7)
    checks, second_moment = assess(build_truss(document), [AREA]).bar_checks, 4 * AREA**2
    assert checks["buckling"].item() == pytest.approx(1e4 * 2.1**2 / (pi**2 * E * second_moment))
    assert checks["slenderness"].item() == pytest.approx(2.1 / (2 * sqrt(AREA)) / 200)


def test_a_bar_that_hangs_under_its_own_weight():
    document = rod(30, load_cases=[{"self_weight": [0, -1]}], masses=[["end", 500]])
    found, weight = assess(build_truss(document), [AREA]), DENSITY * AREA * 30 * 9.80665
    assert found.weight == pytest.approx(DENSITY * AREA * 30)
    assert found.forces.item() == pytest.approx(weight / 2)
    assert found.reactions[0] == pytest.approx(np.array([[0, weight], [0, 0]]))
    assert found.max_displacement == pytest.approx(DENSITY * 9.80665 * 30**2 / (2 * E))
    assert found.compliance == pytest.approx(weight / 2 * found.max_displacement)


@pytest.mark.parametrize("mass", [0, 50, 1e12])
def test_a_mass_on_a_bar_moves_with_a_third_of_the_bars(mass):
    found = assess(build_truss(rod(2, 1, masses=[["end", mass]])), [AREA], modes=1)
    circular = sqrt(E * AREA / 2 / (mass + DENSITY * AREA * 2 / 3))
    assert found.frequencies.item() == pytest.approx(circular / (2 * pi), rel=1e-12, abs=0)


def test_every_frequency_of_a_chain_of_bars():
    count = 50
    document = rod(
        1,
        nodes=[[n, 0, -n] for n in range(count + 1)],
        supports=[[n, "x" if n else "xy"] for n in range(count + 1)],
        bars=[[n, n + 1, 1] for n in range(count)],
        load_cases=[{"loads": [[count, 0, -1]]}],
    )
    cosines = np.cos((2 * np.arange(count) + 1) * pi / (2 * count))
    hertz = np.sqrt(6 * E / DENSITY * (1 - cosines) / (2 + cosines)) / (2 * pi)
    found = assess(build_truss(document), [AREA], modes=count)
    assert found.frequencies == pytest.approx(hertz, rel=1e-10)


@pytest.mark.parametrize("rise", [0.04, 3, 4, 40])
def test_two_bars_snap_through_if_shallow_and_sway_if_steep(rise):
    document = two_bar(nodes=[["left", 0, 0], ["right", 8, 0], ["top", 4, rise]])
    sine, cosine = np.array([rise, 4]) / np.hypot(rise, 4)
    load = 2 * 200 * min(sine**3 / cosine**2, cosine**2 / sine)
    found = assess(build_truss(document), [1, 1], stability=True)
    assert found.load_factor == pytest.approx(load / 12, rel=1e-10)


def braced_column(force):
    return rod(
        3,
        force,
        nodes=[["top", 0, 0], ["end", 0, -3], ["wall", 2, -3]],
        supports=[["top", "xy"], ["wall", "xy"]],
        bars=[["top", "end", 1], ["wall", "end", 2]],
    )


@pytest.mark.parametrize(("force", "factor"), [(-1e3, E * 1e-6 / 2 * 3 / 1e3), (1e3, inf)])
def test_a_column_buckles_at_its_braces_stiffness_times_its_length(force, factor):
    found = assess(build_truss(braced_column(force)), [AREA, 1e-6], stability=True)
    assert found.load_factor == pytest.approx(factor, rel=1e-10)


def test_a_guided_strut_cannot_buckle_as_a_truss():
    found = assess(build_truss(rod(3, -1e3, min_load_factor=5)), [AREA])
    assert found.forces.item() < 0
    assert (found.load_factor, found.feasible) == (inf, True)


@pytest.mark.parametrize(("tie", "factor"), [(0.5, 4e5), (0.999, 2e8), (1.001, inf), (9, inf)])
def test_a_tie_in_line_with_a_strut_steadies_it(tie, factor):
    """The brace's EA/L is 2e5, and the net compression is (1 - tie) N on bars of 1 m."""
    document = rod(
        1,
        -(1 + tie),
        nodes=[["top", 0, 0], ["end", 0, -1], ["floor", 0, -2], ["wall", 1, -1]],
        supports=[[node, "xy"] for node in ("top", "floor", "wall")],
        bars=[[node, "end"] for node in ("top", "floor", "wall")],
    )
    found = assess(build_truss(document), [AREA, tie * AREA, 1e-6], stability=True)
    assert found.load_factor == pytest.approx(factor, rel=1e-9)


@pytest.mark.parametrize("entry", LIGHTEST, ids=lambda entry: entry["truss"])
def test_the_lightest_designs_have_their_recorded_responses(entry):
    document, design = recorded(entry)
    truss = build_truss(document) if "sections" in design else benchmark_truss(entry["truss"])
    found = assert_agrees(document, design, truss=truss)
    responses = {f"frequency_{n}": hertz for n, hertz in enumerate(found.frequencies, 1)}
    responses["max_stress"] = np.abs(found.stresses[found.specification.cases.strength]).max(
        initial=0
    )
    for name in entry.keys() - {"truss", "discrete", "design", "shape"}:
        value = responses[name] if name in responses else getattr(found, name)
        assert value == pytest.approx(entry[name], rel=1e-6), name
    assert found.feasible
