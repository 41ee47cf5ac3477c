"""The hybrids on black boxes whose fronts are known, and the parts that they are made of."""

from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose

from algorithms import Search
from algorithms.base import optimise
from algorithms.core.population import Population
from algorithms.core.problem import Preference
from algorithms.core.spread import Spread
from algorithms.hops import hops
from algorithms.move_shares import HOP, PARTNER, WHALE, MoveShares
from algorithms.r_woa_de import RWoaDe
from algorithms.r_woa_sbx import RWoaSbx
from tracker.indicators.regions import derive_region, hypervolume

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
both_hybrids = pytest.mark.parametrize("kind", [RWoaDe, RWoaSbx])
BEST = np.array([0.83, 0.21, 0.66, 0.12, 0.37])
ALONG = np.linspace(0, 1, 2001)


def convex(place, g):
    return np.column_stack([place, g - np.sqrt(place * g)])


def concave(place, g):
    return np.column_stack([g * np.cos(place * np.pi / 2), g * np.sin(place * np.pi / 2)])


def cost_and_gain(place, g):
    return np.column_stack([g * (1 + 30 * place), -10 * np.sqrt(place + 0.01)])


def smooth(z):
    return 4 * np.square(z).sum(axis=1)


def rugged(z):
    """DTLZ1's ten basins in each variable. The second best doubles the objectives."""
    return 100 * (z * z + 1 - np.cos(20 * np.pi * z)).sum(axis=1)


@dataclass
class Box:
    shape: object
    distance: object
    corner: float = 0.0

    def __post_init__(self):
        self.lower = np.full(1 + len(BEST), self.corner)
        self.upper = self.lower + 1

    def evaluate(self, variables):
        x = variables - self.corner
        return self.shape(x[:, 0], 1 + self.distance(x[:, 1:] - BEST)), np.zeros((len(x), 1))


def search_on(problem, wish, generations, *, seed=1, size=50):
    preference = Preference(np.array([wish], dtype=float), np.full(2, 0.5))
    return Search(problem, preference, population_size=size, generations=generations, seed=seed)


def final(algorithm, *arguments, **options):
    points = optimise(algorithm, search_on(*arguments, **options)).points
    return points.objectives[points.present()]


def share(found, front, ideal, nadir):
    own, best = (hypervolume((rows - ideal) / (nadir - ideal)) for rows in (found, front))
    return own / best


@both_hybrids
@pytest.mark.parametrize(("shape", "wish"), [(convex, [0.3, 0.4]), (concave, [0.6, 0.7])])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_best_of_many_basins_is_found_off_the_centre(kind, shape, wish, seed):
    found, front = final(kind(), Box(shape, rugged), wish, 400, seed=seed), shape(ALONG, 1)
    assert share(found, front, *derive_region(front, np.array([wish]))) > 0.98


def test_it_is_the_hops_that_find_it():
    found = final(RWoaDe(hop_share=0), Box(concave, rugged), [0.6, 0.7], 400)
    assert np.linalg.norm(found, axis=1).min() > 1.9


@both_hybrids
@pytest.mark.parametrize("whale_share", [None, 1])
def test_no_move_depends_on_where_the_variables_have_their_zero(kind, whale_share):
    algorithm = kind(whale_share=whale_share, logarithmic=False)
    here, there = (final(algorithm, Box(convex, smooth, c), [0.3, 0.4], 4) for c in (0.0, -64.0))
    assert_allclose(here, there, atol=1e-7)


@both_hybrids
@pytest.mark.parametrize("wish", [[0, 0.5], [0.5, 0], [0, 1.2], [-1, -2]])
def test_a_wish_without_a_ray_gets_the_whole_front(kind, wish):
    found = final(kind(project=True), Box(convex, smooth), wish, 100)
    assert share(found, convex(ALONG, 1), np.zeros(2), np.ones(2)) > 0.99


@both_hybrids
def test_the_points_lie_densest_near_a_wish_without_a_ray(kind):
    def middle(wish):
        return np.median(final(kind(project=True), Box(convex, smooth), wish, 100)[:, 0])

    assert middle([0, 0.7]) < 0.2 < 0.4 < middle([0.7, 0])


@both_hybrids
def test_a_wish_near_the_best_of_a_maximised_objective_keeps_its_region(kind):
    found = final(kind(project=True), Box(cost_and_gain, smooth), [22, -9.5], 100)
    assert np.quantile(found[:, 0], 0.1) < 19


def test_a_hop_moves_one_variable_and_copies_the_others():
    own, leaders = np.full((2, 4000, 6), [[[2.25]], [[2.75]]])
    lower, upper = np.full((2, 6), [[2.0], [3.0]])
    children = hops(own, leaders, np.full(own.shape, 0.01), lower, upper, np.random.default_rng(1))
    moved = (children != own) & (children != leaders)
    assert (moved.sum(axis=1) == 1).all()
    assert_allclose(moved.mean(axis=0), 1 / 6, atol=0.02)
    assert (children == leaders)[~moved].mean() == pytest.approx(0.4, abs=0.02)
    assert np.histogram(children[moved], 10, (2, 3))[0].min() > 100


def test_a_gain_is_measured_against_the_best_holder():
    def gains(objectives, violation):
        rows, violation = np.outer(objectives, [1.0, 1.0]), np.array(violation, dtype=float)
        spread = Spread(search_on(Box(convex, smooth), [1, 1], 1, size=2), 1)
        return spread.contest(Population(rows, rows, violation[:, None], violation))[1]

    assert_allclose(gains([2, 4, 1, 3], [0, 0, 0, 0]), [0, 0, 1 - 0.5**4, 0])
    assert_allclose(gains([2, 4, 3, 1], [0, 0, 0, 1]), [0, 0, 0, 0])
    assert_allclose(gains([2, 4, 9, 1], [8, 4, 1, 5]), [0, 0, 0.75, 0])


def drawn(shares):
    return np.bincount(shares.draw(20_000, np.random.default_rng(1)), minlength=3) / 20_000


@pytest.mark.parametrize(
    ("given", "expected"),
    [((0.2, 0.25), [0.2, 0.6, 0.2]), ((1, None), [1, 0, 0]), ((0, 0), [0, 1, 0])],
)
def test_shares_that_are_given_hold_whatever_gains(given, expected):
    shares = MoveShares(*given)
    shares.learn(np.array([WHALE, PARTNER, HOP]), np.array([0, 0, 0.9]))
    assert_allclose(drawn(shares), expected, atol=0.01)


@pytest.mark.parametrize(("when", "expected"), [(1, 0.05), (200, 0.86)])
def test_a_late_breakthrough_keeps_the_hops_in_use_and_an_early_one_does_not(when, expected):
    shares = MoveShares(None, None)
    for generation in range(1, 401):
        gains = np.array([0, 0.001, 0.9 * (generation == when)])
        shares.learn(np.array([WHALE, PARTNER, HOP]), gains)
    assert drawn(shares)[HOP] == pytest.approx(expected, abs=0.01)
