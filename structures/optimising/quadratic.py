"""The convex step: a separable quadratic programme, by Mehrotra's interior point method."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from structures.support.arrays import Floats
from structures.support.jit import compiled

_MOST_ITERATIONS = 60
_GAP = 1e-10


class Programme(NamedTuple):
    """Minimise costs d + curvatures d² / 2, within the bounds and with rows d <= limits.

    A row may be broken, at its price per unit. So there is always a solution.
    """

    costs: Floats
    curvatures: Floats
    lower: Floats
    upper: Floats
    rows: Floats
    limits: Floats
    prices: Floats


class Step(NamedTuple):
    change: Floats
    multipliers: Floats
    """Of the rows."""
    floor_multipliers: Floats
    """Of the lower bounds."""


def solve(programme: Programme) -> Step:
    """Its time is linear in the larger of the numbers of rows and variables."""
    costs, curvatures, lower, upper, rows, limits, prices = programme
    n, m = len(costs), len(limits)
    change = (lower + upper) / 2
    excess = rows @ change - limits
    # Four kinds of pairs: the room to each bound, the rows' slacks, and their excesses.
    primal = np.concatenate(
        [change - lower, upper - change, np.maximum(-excess, 0) + 1, np.maximum(excess, 0) + 1]
    )
    first = np.minimum(prices / 2, 1.0)
    dual = np.concatenate([1 / primal[: 2 * n], first, prices - first])
    scales, aims, moves = np.empty(n + m), np.zeros(len(primal)), np.zeros((2, len(primal)))
    # All are made once, since a call of NumPy takes longer than a small programme's arithmetic.
    weighted, multipliers = np.empty((m, n)), dual[2 * n : 2 * n + m]
    left, right = (weighted, weighted.T) if m <= n else (weighted.T, weighted)
    matrix, given = np.empty((len(left), len(left))), (costs, curvatures, rows, limits)
    for _ in range(_MOST_ITERATIONS):
        if (gap := primal.dot(dual)) < _GAP * (1 + np.add.reduce(multipliers)):
            break
        _scale(curvatures, rows, primal, dual, scales, weighted)
        _stiffen(np.matmul(left, right, matrix), scales, n if m <= n else 0)
        factor, failed = lapack.dpotrf(matrix.T, lower=False, clean=False, overwrite_a=True)
        if failed:
            break
        _advance(given, factor.T, scales, change, primal, dual, gap, aims, moves)
    return Step(change.clip(lower, upper), multipliers, dual[:n])


@compiled
def _scale(
    curvatures: Floats, rows: Floats, primal: Floats, dual: Floats, scales: Floats, weighted: Floats
) -> None:
    """The rows are weighted along their longer side, which the product then sums over."""
    m, n = rows.shape
    roots = np.empty(n)
    for i in range(n):
        scales[i] = curvatures[i] + dual[i] / primal[i] + dual[n + i] / primal[n + i]
        roots[i] = np.sqrt(scales[i])
    for j in range(m):
        slack, excess = 2 * n + j, 2 * n + m + j
        scales[n + j] = primal[slack] / dual[slack] + primal[excess] / dual[excess]
        if m > n:
            roots.fill(np.sqrt(scales[n + j]))
        for i in range(n):
            weighted[j, i] = rows[j, i] / roots[i]


@compiled
def _stiffen(matrix: Floats, scales: Floats, first: int) -> None:
    for k in range(len(matrix)):
        # Twin rows make it singular, but for this.
        matrix[k, k] = matrix[k, k] * (1 + 1e-13) + scales[first + k]


@compiled
def _advance(
    given: tuple[Floats, Floats, Floats, Floats],
    factor: Floats,
    scales: Floats,
    change: Floats,
    primal: Floats,
    dual: Floats,
    gap: float,
    aims: Floats,
    moves: Floats,
) -> None:
    """Predict how far the gap can close, then aim at that with a correction."""
    aims.fill(0.0)
    length = _direction(given, factor, scales, change, primal, dual, aims, moves)
    reached = 0.0
    for k in range(len(primal)):
        reached += (primal[k] + length * moves[0, k]) * (dual[k] + length * moves[1, k])
    aim = max((reached / gap) ** 3, 1e-4) * gap / len(primal)
    for k in range(len(primal)):
        aims[k] = aim - length * moves[0, k] * moves[1, k]
    length = 0.995 * _direction(given, factor, scales, change, primal, dual, aims, moves)
    for k in range(len(primal)):
        primal[k] += length * moves[0, k]
        dual[k] += length * moves[1, k]
    for i in range(len(change)):
        change[i] += length * moves[0, i]


@compiled
def _direction(
    given: tuple[Floats, Floats, Floats, Floats],
    factor: Floats,
    scales: Floats,
    change: Floats,
    primal: Floats,
    dual: Floats,
    aims: Floats,
    moves: Floats,
) -> float:
    """Newton's step towards pairs whose products are `aims`, and its greatest length up to 1."""
    costs, curvatures, rows, limits = given
    n, m = len(costs), len(limits)
    step, rises = np.empty(n), np.empty(m)
    for i in range(n):
        pull = aims[i] / primal[i] - aims[n + i] / primal[n + i]
        step[i] = pull - costs[i] - curvatures[i] * change[i]
    for j in range(m):
        slack, excess = 2 * n + j, 2 * n + m + j
        rises[j] = aims[slack] / dual[slack] - aims[excess] / dual[excess] - limits[j]
        rises[j] += _dot(rows[j], change)
        _add(step, -dual[slack], rows[j])
    if m <= n:
        for i in range(n):
            step[i] /= scales[i]
        for j in range(m):
            rises[j] += _dot(rows[j], step)
        _substitute(factor, rises)
        pushed = np.zeros(n)
        for j in range(m):
            _add(pushed, rises[j], rows[j])
        for i in range(n):
            step[i] -= pushed[i] / scales[i]
    else:
        for j in range(m):
            _add(step, -rises[j] / scales[n + j], rows[j])
        _substitute(factor, step)
        for j in range(m):
            rises[j] = (rises[j] + _dot(rows[j], step)) / scales[n + j]
    for k in range(2 * n):
        moves[0, k] = step[k] if k < n else -step[k - n]
        moves[1, k] = (aims[k] - dual[k] * moves[0, k]) / primal[k] - dual[k]
    for k in range(2 * n, len(primal)):
        moves[1, k] = rises[k - 2 * n] if k < 2 * n + m else -rises[k - 2 * n - m]
        moves[0, k] = (aims[k] - primal[k] * moves[1, k]) / dual[k] - primal[k]
    length = inverse = last = 1.0
    for k in range(len(primal)):
        most = max(inverse, -moves[0, k] / primal[k], -moves[1, k] / dual[k])
        if most != last:  # Mostly not, and these divisions would wait for each other.
            last, length = most, 1 / most
            inverse = 1 / length
    return length


@compiled
def _substitute(lower: Floats, vector: Floats) -> None:
    for i in range(len(vector)):
        vector[i] = (vector[i] - _dot(lower[i, :i], vector[:i])) / lower[i, i]
    for i in range(len(vector) - 1, -1, -1):
        vector[i] /= lower[i, i]
        _add(vector[:i], -vector[i], lower[i, :i])


@compiled
def _dot(a: Floats, b: Floats) -> float:
    even = odd = 0.0  # Two sums, since each addition waits for the one before it.
    for i in range(len(a)):
        even, odd = odd, even + a[i] * b[i]
    return even + odd


@compiled
def _add(vector: Floats, scale: float, other: Floats) -> None:
    for i in range(len(vector)):
        vector[i] += scale * other[i]
