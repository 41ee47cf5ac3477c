"""The scheduled factorisation against the plain one, which has the release's order of sums."""

import numpy as np
import pytest
from scipy import sparse

from structures.benchmarks import benchmark_truss
from structures.fem.pattern import Products, arrange
from structures.fem.schedule import LONGEST_COLUMN, UNSCHEDULED, WIDEST_PANEL
from structures.fem.solver import Solver
from structures.fem.system import System, Work, _factorise_designs


def random_system(rng, size, reach):
    """Springs between unknowns at most `reach` apart, and from each to the ground."""
    pairs = np.argwhere(np.tri(size, k=-1) > np.tri(size, k=-1 - reach))
    pairs = pairs[rng.random(len(pairs)) < rng.choice([0.2, 0.6, 1.0])]
    springs = np.vstack([np.zeros((len(pairs), size)), np.eye(size)])
    springs[np.arange(len(pairs))[:, None], pairs] = rng.normal(size=pairs.shape)
    matrix, count = sparse.csr_array(springs), len(springs)
    products = Products(matrix, matrix, rng.integers(5, size=count), rng.uniform(1, 2, count))
    pattern = arrange(sparse.eye_array(size).tocsc(), np.zeros(size, dtype=int), [[products]])
    return System.of(pattern, sparse.csr_array((size, 5)))


def factorised(system, coefficients):
    work = Work.of(system.factor, 5)
    _factorise_designs(system, work, coefficients, 0)
    return [array.tobytes() for array in (work.lower, work.diagonal, work.is_sound)]


def test_random_patterns_get_the_same_bits_with_a_schedule():
    rng, widths, longest, unscheduled = np.random.default_rng(1), set(), set(), 0
    for _ in range(80):
        system = random_system(rng, rng.integers(1, 50), rng.integers(0, LONGEST_COLUMN + 4))
        coefficients = rng.uniform(0.1, 10, (8, 5))
        coefficients[0, 0] = -20  # One matrix is indefinite.
        plain = system._replace(schedule=UNSCHEDULED)
        assert factorised(system, coefficients) == factorised(plain, coefficients)
        if len(system.schedule.widths):
            widths |= set(system.schedule.widths)
            longest.add(np.diff(system.factor.column_starts).max())
        else:
            unscheduled += 1
    assert widths == set(range(1, WIDEST_PANEL + 1))
    assert (min(longest), max(longest)) == (0, LONGEST_COLUMN)
    assert unscheduled


@pytest.mark.parametrize("name", ["10-bar", "25-bar", "60-bar", "72-bar", "942-bar"])
def test_the_benchmarks_get_the_same_bits_with_a_schedule(name):
    truss = benchmark_truss(name)
    scheduled, plain = Solver(truss), Solver(truss)
    assert len(scheduled._plan.schedule.widths)
    plain._plan = plain._plan._replace(schedule=UNSCHEDULED)
    areas = 10 ** np.random.default_rng(2).uniform(-2, 2, (11, len(truss.group_names)))
    areas[0, ::2] = 1e-30  # Singular to rounding.
    for ours, theirs in zip(scheduled.analyse(areas), plain.analyse(areas), strict=True):
        assert ours.tobytes() == theirs.tobytes()
    for ours, theirs in zip(*(s.sensitivities(areas[1]) for s in (scheduled, plain)), strict=True):
        assert ours.tobytes() == theirs.tobytes()
