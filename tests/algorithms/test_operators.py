import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from algorithms import Population, operators
from algorithms.r_gde3 import duel
from algorithms.r_gde3_apm import penalise


class Draws:
    """A random generator whose numbers are given, for worked examples."""

    def __init__(self, *numbers):
        self._numbers = iter(numbers)

    def random(self, shape):
        return np.reshape(list(itertools.islice(self._numbers, int(np.prod(shape)))), shape)


def population(objectives, violations):
    objectives, violations = np.array(objectives, dtype=float), np.array(violations, dtype=float)
    return Population(objectives.copy(), objectives, violations, violations.sum(axis=1))


def test_sbx_worked_example():
    # With index 1, u = 1/8 gives a spread of 1/2, and u = 7/8 one of 2. The third is not crossed.
    draws = Draws(0.0, 0.1, 1 / 8, 0.4, 7 / 8, 0.6, 0.3)
    children = operators.sbx(np.array([[2.0, 2, 2], [6, 6, 6]]), 0.9, 1.0, draws)
    assert_allclose(children, [[3, 8, 2], [5, 0, 6]])
    assert_allclose(
        operators.sbx(np.array([[2.0], [6]]), 0.9, 1.0, Draws(0.95, 0.1, 0.1)), [[2], [6]]
    )


def test_polynomial_mutation_worked_example():
    # With index 1, u = 1/8 moves by sqrt(1/4) - 1 of the span, and u = 7/8 by the opposite.
    draws = Draws(0.5 / 8, 0.5 * 7 / 8, 0.7)
    mutated = operators.polynomial_mutation(
        np.full((1, 3), 5.0), np.array([4.0, 2, 2]), 0.5, 1.0, draws
    )
    assert_allclose(mutated, [[3, 6, 5]])


def test_whale_moves_worked_examples():
    whale, leader, other = np.array([[1.0, 1]]), np.array([[3.0, 3]]), np.array([[10.0, 10]])
    spiral = operators.whale_moves(whale, leader, other, 2, 1, Draws(0.5, 0.75, 0, 0, 0, 0))
    assert_allclose(spiral, [[3 - 2 * np.exp(0.5)] * 2])  # l = 1/2
    # A = (0.5, -1.5) and C = (1, 0.5): the first follows the leader, the second the other whale.
    encircling = operators.whale_moves(
        whale, leader, other, 2, 1, Draws(0.2, 0, 5 / 8, 1 / 8, 0.5, 0.25)
    )
    assert_allclose(encircling, [[3 - 0.5 * 2, 10 + 1.5 * 4]])
    scalar = operators.whale_moves(
        whale, leader, other, 2, 1, Draws(0.2, 0, 5 / 8, 0.5), per_component=False
    )
    assert_allclose(scalar, [[2, 2]])


def test_binomial_crossover_takes_its_rate_and_always_one():
    rng, zeros, ones = np.random.default_rng(0), np.zeros((4000, 10)), np.ones((4000, 10))
    assert_array_equal(operators.binomial_crossover(zeros, ones, 0.0, rng).sum(axis=1), 1)
    assert operators.binomial_crossover(zeros, ones, 0.3, rng).mean() == pytest.approx(
        0.37, abs=0.01
    )
    assert not zeros.any()


def test_de_partners_are_distinct_others_and_equally_likely():
    grid = itertools.product(np.arange(0.5, 4) / 4, np.arange(0.5, 3) / 3, np.arange(0.5, 2) / 2)
    picks = np.array([operators.distinct_others(np.tile(np.array(u)[:, None], 5)) for u in grid])
    for member in range(5):
        others = [other for other in range(5) if other != member]
        assert sorted(map(tuple, picks[:, :, member])) == list(itertools.permutations(others, 3))


def test_rand_1_worked_example():
    donors = operators.rand_1(np.array([[1.0], [10], [100], [1000]]), 0.5, Draws(*[0.0] * 12))
    assert_allclose(donors[:, 0], [10 - 450, 1 - 450, 1 - 495, 1 - 45])


def test_tournament_prefers_front_then_preference():
    members = population([[0, 0], [1, 1], [2, 2]], [[0]] * 3)
    members.front, members.preference = np.array([0, 0, 1]), np.array([3, 7, 0])
    winners = operators.tournament(members, 6000, np.random.default_rng(0))[:, 0]
    assert_allclose(
        np.bincount(winners.astype(int), minlength=3) / 6000, [2 / 3, 1 / 3, 0], atol=0.02
    )


@pytest.mark.parametrize(
    ("parent", "trial", "stay"),
    [
        (([1, 1], [2, 2]), ([9, 9], [2, 1]), [1]),
        (([9, 9], [2, 2]), ([1, 1], [0, 3]), [0]),
        (([1, 1], [0, 1]), ([9, 9], [0, 0]), [1]),
        (([9, 9], [0, 0]), ([1, 1], [0, 1]), [0]),
        (([2, 2], [0, 0]), ([2, 2], [0, 0]), [1]),
        (([2, 2], [0, 0]), ([2, 3], [0, 0]), [0]),
        (([2, 2], [0, 0]), ([1, 3], [0, 0]), [0, 1]),
    ],
)
def test_gde3_duel(parent, trial, stay):
    both = population(*zip(parent, trial, strict=True))
    assert duel(both.objectives, both.violations, both.total_violation).tolist() == stay


def test_adaptive_penalty_worked_example():
    # <f> = (20, -2) and <v> = (1, 2), so k = |<f>| * (1, 2) / 5 = (4, 8) and (0.4, 0.8).
    solutions = population([[10, -1], [14, -3], [36, -2]], [[0, 0], [3, 0], [0, 6]])
    assert_allclose(penalise(solutions), [[10, -1], [20 + 12, -2 + 1.2], [36 + 48, -2 + 4.8]])
    assert_allclose(penalise(population([[1, 2], [3, 4]], [[0], [0]])), [[1, 2], [3, 4]])
