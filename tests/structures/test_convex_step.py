"""The quadratic programme's solver, against the conditions of optimality and SciPy."""

import numpy as np
import pytest
from scipy.optimize import minimize

from structures.optimising.quadratic import Programme, solve


def random_programme(rng, variables, count):
    rows = rng.normal(size=(count, variables))
    rows[count // 2 :] = rows[: count - count // 2]  # Twins, as a symmetric truss has.
    return Programme(
        rng.normal(size=variables),
        rng.uniform(0.1, 2, variables),
        -rng.uniform(0.1, 1, variables),
        rng.uniform(0.1, 1, variables),
        rows,
        rng.normal(0.3, 0.5, count),
        rng.uniform(0.5, 5, count),
    )


@pytest.mark.parametrize(("variables", "count"), [(1, 1), (3, 12), (12, 3), (9, 9)])
@pytest.mark.parametrize("seed", range(4))
def test_it_agrees_with_slsqp_whether_or_not_the_rows_can_be_met(variables, count, seed):
    costs, curvatures, lower, upper, rows, limits, prices = programme = random_programme(
        np.random.default_rng(seed), variables, count
    )
    expected = minimize(
        lambda x: (costs + curvatures * x[:variables] / 2) @ x[:variables] + prices @ x[variables:],
        np.zeros(variables + count),
        method="SLSQP",
        bounds=[*zip(lower, upper, strict=True), *[(0, None)] * count],
        constraints={
            "type": "ineq",
            "fun": lambda x: limits + x[variables:] - rows @ x[:variables],
        },
        options={"ftol": 1e-13, "maxiter": 500},
    )
    assert solve(programme).change == pytest.approx(expected.x[:variables], abs=1e-4)


def test_the_multipliers_balance_the_costs_in_a_large_programme():
    programme = random_programme(np.random.default_rng(0), 2000, 40)
    change, multipliers, floors = solve(programme)
    pull = programme.costs + programme.curvatures * change + multipliers @ programme.rows - floors
    assert np.abs(pull[change < programme.upper - 1e-3]).max() < 1e-6
    assert floors[change > programme.lower + 1e-3].max() < 1e-6
    assert (programme.rows @ change <= programme.limits + 1e-7).all()
