"""The largest eigenvalue of a growing tridiagonal matrix, and its eigenvector.

A matrix is one lane of `diagonal` and `beside`, whose entries are not negative.
"""

import numpy as np

from structures.support.arrays import Floats
from structures.support.jit import compiled

_MOST_ITERATIONS = 60


@compiled
def _largest_value(
    diagonal: Floats, beside: Floats, lane: int, size: int, before: float, scale: float
) -> float:
    """Laguerre's method, which descends to it from above. `before` is that without the last row."""
    last = diagonal[size - 1, lane]
    if size == 1:
        return float(last)
    half, coupling = (before - last) / 2, beside[size - 2, lane]
    value = last + half + np.sqrt(half * half + coupling * coupling) + 1e-15 * scale
    for _ in range(_MOST_ITERATIONS):
        # The determinant's logarithmic derivatives, from those of the pivots.
        first = second = slope = bend = drop = 0.0
        for row in range(size):
            pivot = value - diagonal[row, lane] - drop
            if not pivot > 0:
                return float(value)
            inverse = 1 / pivot
            slope, bend = (1 + drop * slope) * inverse, drop * (bend - 2 * slope * slope) * inverse
            first += slope
            second += slope * slope - bend
            drop = beside[row, lane] * beside[row, lane] * inverse
        step = size / (first + np.sqrt(max((size - 1) * (size * second - first * first), 0.0)))
        value -= step
        if step <= 1e-15 * scale:
            break
    return float(value)


@compiled
def _top_vector(
    diagonal: Floats, beside: Floats, lane: int, size: int, shift: float, rows: Floats
) -> None:
    """Inverse iteration from just above the eigenvalue, into `rows[0]`. No term is negative."""
    vector, inverses = rows[0], rows[1]
    drop = 0.0
    for row in range(size):
        inverses[row] = 1 / (shift - diagonal[row, lane] - drop)
        drop = beside[row, lane] * beside[row, lane] * inverses[row]
        vector[row] = 1.0
    for _ in range(2):
        for row in range(1, size):
            vector[row] += beside[row - 1, lane] * inverses[row - 1] * vector[row - 1]
        below = square = 0.0
        for row in range(size - 1, -1, -1):
            below = vector[row] = (vector[row] + beside[row, lane] * below) * inverses[row]
            square += below * below
        length = 1 / np.sqrt(square)
        for row in range(size):
            vector[row] *= length
