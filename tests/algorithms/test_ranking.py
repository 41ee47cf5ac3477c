import numpy as np
import pytest

from algorithms.core.ranking import _ascending, rank, sort_fronts
from tests.support import oracles


def ranked(
    objectives, points, *, weights=None, epsilon=0.0, ranges=None, violation=None, keys=None
):
    objectives = np.array(objectives, dtype=float)
    count, width = objectives.shape
    return rank(
        objectives,
        np.zeros(count) if violation is None else violation,
        np.array(points, dtype=float),
        np.full(width, 1 / width) if weights is None else np.array(weights),
        np.zeros(width) if ranges is None else np.array(ranges),
        epsilon,
        np.arange(count, dtype=float) if keys is None else np.array(keys),
    )


@pytest.mark.parametrize("seed", range(45))
def test_fronts_match_brute_force(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(1, 40))
    objectives = rng.integers(0, 6, (count, 2 + seed % 3)).astype(float)
    violation = rng.integers(1, 4, count) * (rng.random(count) < seed % 5 / 4) * 0.5
    assert sort_fronts(objectives, violation).tolist() == oracles.fronts(objectives, violation)


@pytest.mark.parametrize("seed", range(30))
def test_the_whole_ranking_matches_its_definition(seed):
    rng = np.random.default_rng(seed)
    count, width, epsilon = 30, 2 + seed % 3, 0.3
    objectives = rng.random((count, width)) * 10.0 ** np.arange(width)
    points, weights = (
        rng.random((1 + seed % 4, width)) * 10.0 ** np.arange(width),
        rng.random(width),
    )
    violation, keys = rng.integers(0, 2, count) * (rng.random(count) < 0.3) * 1.0, rng.random(count)
    front, spans = np.array(oracles.fronts(objectives, violation)), np.ptp(objectives, axis=0)
    distance = np.sqrt((weights * ((objectives[:, None] - points) / spans) ** 2).sum(axis=2))
    expected, kept = {}, []
    for i in keys.argsort():
        best_place = (distance[front == front[i]] < distance[i]).sum(axis=0).min()
        gaps = [
            (abs(objectives[i] - objectives[k]) / spans).sum() for k in kept if front[k] == front[i]
        ]
        cleared = min(gaps, default=np.inf) <= epsilon
        kept += [] if cleared else [i]
        expected[i] = (front[i], best_place + count * cleared)
    order, fronts, preference = ranked(
        objectives, points, weights=weights, epsilon=epsilon, violation=violation, keys=keys
    )
    assert list(zip(fronts, preference, strict=True)) == sorted(expected.values())
    assert [expected[i] for i in order] == sorted(expected.values())


def test_weights_and_ranges_steer_the_order():
    line = [[0, 4], [2, 2], [4, 0]]
    assert ranked(line, [[0, 0]])[0][0] == 1
    assert ranked(line, [[0, 0]], weights=[0.99, 0.01])[0].tolist() == [0, 1, 2]
    assert ranked(line, [[0, 0]], ranges=[100.0, 1.0])[0].tolist() == [2, 1, 0]


def test_a_cleared_solution_goes_last_in_its_front_but_before_the_next():
    objectives = [[5, 5], [5.01, 4.99], [0, 10], [10, 0], [6, 6]]
    order = ranked(objectives, [[4, 4.1]], epsilon=0.01, keys=[0.9, 0.1, 0.2, 0.3, 0.4])[0]
    assert order.tolist() == [1, 2, 3, 0, 4]


def test_identical_solutions_have_a_zero_range():
    assert ranked([[1, 1]] * 3, [[0, 0]])[2].tolist() == [0, 4, 5]


@pytest.mark.parametrize("size", [0, 1, 7, 100, 256, 257])
def test_the_order_by_counting_is_the_stable_one(size):
    values = np.random.default_rng(size).choice([-np.inf, -0.0, 0.0, 1, 2.5, np.inf], size)
    for given in (values, np.append(values, np.nan)[::-1].copy()):
        assert _ascending(given).tolist() == np.argsort(given, kind="stable").tolist()
