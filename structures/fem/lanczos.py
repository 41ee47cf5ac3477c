"""The least positive eigenvalues of K x = lambda B x, by Lanczos' method in each lane.

With K = R R', they are the reciprocals of the largest eigenvalues of inv(R) B inv(R'). One run
finds only the largest, and the next starts afresh at right angles to all that were found. So a
repeated eigenvalue is found as often as it occurs, whatever the symmetry of its modes.
"""

from typing import Any, NamedTuple

import numpy as np

from structures.fem import ldl
from structures.fem.lanes import WIDTH, load, multiply_add, splat, square_root, store
from structures.fem.pattern import Terms
from structures.fem.system import System, Work, _factorise_designs
from structures.fem.tridiagonal import _largest_value, _top_vector
from structures.support.arrays import Bools, Floats
from structures.support.jit import compiled

# The residual, as a part of the eigenvalue. It is also about the chance that a start is too poor
# in a mode to tell it from one that lies close by, times their relative gap.
_TOLERANCE = 1e-10


class Krylov(NamedTuple):
    starts: Floats
    """A random vector for each mode."""
    vectors: Floats
    """Shape (most steps + 1, unknowns, lanes)."""
    found: Floats
    """Shape (modes, unknowns, lanes)."""
    roots: Floats
    """Of the pivots."""
    numbers: Floats
    """Shape (3, most steps, lanes): the tridiagonal matrix, and its top eigenvector."""


@compiled
def _dot(a: Floats, b: Floats) -> Any:
    even = odd = splat(0.0)  # Two sums, since each addition waits for the one before it.
    for j in range(len(a)):
        even, odd = odd, multiply_add(load(a, j), load(b, j), even)
    return even + odd


@compiled
def _add(vector: Floats, scale: Any, other: Floats) -> None:
    for j in range(len(vector)):
        store(vector, j, multiply_add(scale, load(other, j), load(vector, j)))


@compiled
def _scale(vector: Floats, scale: Any) -> None:
    for j in range(len(vector)):
        store(vector, j, scale * load(vector, j))


@compiled
def _deflate(vector: Floats, found: Floats, count: int) -> Any:
    """Take the found modes out, and give the length of what is left."""
    for mode in range(count):
        _add(vector, splat(0.0) - _dot(vector, found[mode]), found[mode])
    return square_root(_dot(vector, vector))


@compiled
def _operate(
    system: System, other: Terms, work: Work, roots: Floats, vector: Floats, product: Floats
) -> None:
    starts, rows, scales, values = other
    packed, unknowns = work.coefficients, work.unknowns
    for j in range(len(vector)):
        store(unknowns, j, load(vector, j))
        store(product, j, splat(0.0))
    ldl._backward(system.factor, work.lower, roots, unknowns)
    for j in range(len(vector)):
        own, total = load(unknowns, j), splat(0.0)
        for term in range(starts[j], starts[j + 1]):
            row, entry = rows[term], splat(values[term]) * load(packed, scales[term])
            total = multiply_add(entry, load(unknowns, row), total)
            if row != j:
                store(product, row, multiply_add(entry, own, load(product, row)))
        store(product, j, load(product, j) + total)
    ldl._forward(system.factor, work.lower, product)
    for j in range(len(vector)):
        store(product, j, load(product, j) / load(roots, j))


@compiled
def _run(system: System, other: Terms, work: Work, krylov: Krylov, mode: int, tops: Floats) -> None:
    """Find one mode in the lanes where `tops` is not NaN. It is NaN afterwards where that fails."""
    starts, vectors, found, roots, numbers = krylov
    diagonal, beside, weights = numbers[0], numbers[1], numbers[2]
    state, rows = np.zeros((3, WIDTH)), np.empty((2, len(diagonal)))
    values, scales, factors = state[0], state[1], state[2:]
    for lane in range(WIDTH):
        factors[0, lane] = tops[lane] == tops[lane]
        tops[lane] = np.nan
    for j in range(len(roots)):
        store(vectors[0], j, splat(starts[mode, j]))
    _scale(vectors[0], splat(1.0) / _deflate(vectors[0], found, mode))
    steps, is_running = 0, True
    while is_running and steps < len(diagonal):
        vector, product = vectors[steps], vectors[steps + 1]
        _operate(system, other, work, roots, vector, product)
        if steps:
            _add(product, splat(0.0) - load(beside, steps - 1), vectors[steps - 1])
        store(diagonal, steps, _dot(vector, product))
        _add(product, splat(0.0) - load(diagonal, steps), vector)
        store(beside, steps, _deflate(product, found, mode))
        store(weights, steps, splat(0.0))
        steps, is_running = steps + 1, False
        for lane in range(WIDTH):
            if not factors[0, lane]:
                continue
            rest = beside[steps - 1, lane]
            scale = scales[lane] = max(scales[lane], abs(diagonal[steps - 1, lane]), rest)
            top = values[lane] = _largest_value(diagonal, beside, lane, steps, values[lane], scale)
            _top_vector(diagonal, beside, lane, steps, top + 1e-13 * scale, rows)
            # A lane that is done goes on with zeros, so that its neighbours cannot change it.
            factors[0, lane] = 0.0
            if top > 0 and rest * abs(rows[0, steps - 1]) <= _TOLERANCE * top:
                tops[lane] = top
                for step in range(steps):
                    weights[step, lane] = rows[0, step]
            elif rest > 0:
                factors[0, lane], is_running = 1 / rest, True
        _scale(product, load(factors, 0))
    result = found[mode]
    for j in range(len(result)):
        store(result, j, splat(0.0))
    for step in range(steps):
        _add(result, load(weights, step), vectors[step])
    _scale(result, splat(1.0) / _deflate(result, found, mode))


@compiled
def _least_eigenvalues(
    system: System,
    other: Terms,
    work: Work,
    krylov: Krylov,
    coefficients: Floats,
    values: Floats,
    modes: Floats,
    is_sound: Bools,
) -> None:
    """`values` is NaN where a run did not converge. `modes`, with x' K x = 1, may have no rows."""
    tops, roots, unknowns = np.empty(WIDTH), krylov.roots, work.unknowns
    for first in range(0, len(coefficients), WIDTH):
        count = min(WIDTH, len(coefficients) - first)
        _factorise_designs(system, work, coefficients, first)
        for j in range(len(roots)):
            store(roots, j, square_root(load(work.diagonal, j)))
        for lane in range(WIDTH):
            tops[lane] = 0.0 if lane < count and work.is_sound[0, lane] > 0 else np.nan
        for lane in range(count):
            is_sound[first + lane] = tops[lane] == 0
        for mode in range(values.shape[1]):
            _run(system, other, work, krylov, mode, tops)
            for lane in range(count):
                values[first + lane, mode] = 1 / tops[lane]
            if len(modes):
                for j in range(len(roots)):
                    store(unknowns, j, load(krylov.found[mode], j))
                ldl._backward(system.factor, work.lower, roots, unknowns)
                ldl._multiply(system.to_displacements, unknowns, work.displacements)
                ldl._unpack(work.displacements, modes, first, mode)
