"""Reference points that are chosen for the user, and those at zero."""

import numpy as np
import pytest
from pymoo.util.ref_dirs import get_reference_directions

from structures.benchmarks import NAMES, benchmark_front, benchmark_truss
from structures.resizing import resized_front
from tests.support.commands import CASES
from tests.support.results import means
from tracker.indicators.regions import derive_box
from tracker.indicators.wishes import central_wish


@pytest.mark.parametrize("name", NAMES)
def test_a_wish_chosen_without_tracing_is_just_ahead_of_the_front(name):
    truss, best = benchmark_truss(name), benchmark_front(name, whole=True)
    weight, displacement = central_wish(resized_front(truss, truss.area_range(discrete=False)))
    assert 0.75 < weight / np.interp(-displacement, -best[:, 1], best[:, 0]) < 1
    assert weight == pytest.approx(central_wish(best[:, :2])[0], rel=0.15)


@pytest.mark.parametrize(("objectives", "partitions"), [(4, 22), (5, 12), (10, 5), (15, 2)])
def test_many_objectives_get_a_central_wish_and_region(objectives, partitions):
    plane = get_reference_directions("das-dennis", objectives, n_partitions=partitions)
    sphere = plane / np.linalg.norm(plane, axis=1, keepdims=True)
    for front, centre in ((plane, 1 / objectives), (sphere, objectives**-0.5)):
        wish = central_wish(front)
        assert wish == pytest.approx([0.9 * centre] * objectives, rel=0.02)
        assert np.ptp(derive_box(front, np.array([wish])).nadir) < 1e-12


def test_a_front_far_from_zero_gets_a_wish_beside_it():
    x = np.linspace(0, 1, 101)
    assert central_wish(np.column_stack([1000 + x, 1 - x])) == [1000.4, 0.45]


def test_the_hybrids_follow_a_wish_at_zero(cli):
    budget = ("--runs", 1, "--generations", 400, "--workers", 1, "--no-mlflow")
    cli("run", CASES / "zero-wish.toml", "-a", "r-woa-de", "-a", "r-woa-sbx", *budget)
    assert list(means(cli, "hv").values()) == pytest.approx([0.569] * 2, abs=0.003)


@pytest.mark.parametrize("shift", [0, -50])
def test_a_maximised_objectives_region_does_not_collapse_as_the_wish_nears_the_best(shift):
    weights = np.linspace(100, 1000, 2000)
    front = np.column_stack([weights, -(np.sqrt(weights) + shift)])
    best, widths = front[:, 1].min(), []
    for gap in (1, 0.01, 0, -0.01, -1):
        ideal, nadir, _ = derive_box(front, np.array([[600, best + gap]]), maximised=[False, True])
        widths.append(nadir[0] - ideal[0])
    assert min(widths) > 500
    assert np.ptp(widths) < 0.1 * min(widths)


def test_a_maximised_objectives_region_is_that_of_its_reciprocal():
    x = np.geomspace(1, 100, 501)
    lower = derive_box(np.column_stack([x, 1 / x]), np.array([[8, 1 / 12]]))
    higher = derive_box(np.column_stack([x, -x]), np.array([[8, -12]]), maximised=[False, True])
    assert -higher.nadir[1] == pytest.approx(np.sqrt(8 * 12 / 3), rel=0.01)
    assert higher.nadir == pytest.approx([lower.nadir[0], -1 / lower.nadir[1]])
    assert higher.ideal == pytest.approx([lower.ideal[0], -1 / lower.ideal[1]])
    assert -higher.ideal[1] in x


def test_the_wish_lies_by_a_front_of_four_objectives_that_is_only_a_curve():
    weight = np.geomspace(80, 800, 300)
    front = np.column_stack([0.3 / weight, -np.sqrt(weight), -2 * weight, weight])
    shares = (central_wish(front) - front.min(axis=0)) / np.ptp(front, axis=0)
    scaled = (front - front.min(axis=0)) / np.ptp(front, axis=0)
    assert np.abs(scaled - shares).max(axis=1).min() <= 0.11
