"""Sparse L D L' factorisation and products, for `WIDTH` designs at a time."""

from typing import Any

import numpy as np

from structures.fem.lanes import (
    WIDTH,
    if_at_least,
    load,
    multiply_add,
    splat,
    store,
    store_transposed,
)
from structures.fem.panels import _eliminate_panel
from structures.fem.pattern import Factor, Rows, Terms
from structures.fem.schedule import Schedule, Sums
from structures.support.arrays import Floats
from structures.support.jit import compiled

# A pivot that is this small a part of its diagonal entry has three digits left, at best.
_LEAST_PIVOT = 1e-13
MOST_ENERGY_ERROR = 1e-3
"""The loads' work must be in the bars. Rounding can spoil that over several fair pivots."""


@compiled
def _factorise(
    factor: Factor,
    terms: Terms,
    coefficients: Floats,
    lower: Floats,
    diagonal: Floats,
    column: Floats,
) -> Any:
    """Assemble and factorise column by column. Gives 1 in the lanes that are positive definite."""
    column_starts, rows, row_starts, row_columns, row_slots = factor
    term_starts, term_rows, term_coefficients, term_values = terms
    zero, is_sound = splat(0.0), splat(1.0)
    for j in range(len(diagonal)):
        store(column, j, zero)
    for j in range(len(diagonal)):
        for term in range(term_starts[j], term_starts[j + 1]):
            row, scale = term_rows[term], load(coefficients, term_coefficients[term])
            store(column, row, multiply_add(splat(term_values[term]), scale, load(column, row)))
        least = splat(_LEAST_PIVOT) * load(column, j)
        for entry in range(row_starts[j], row_starts[j + 1]):
            earlier, first = row_columns[entry], row_slots[entry]
            scale = zero - load(lower, first) * load(diagonal, earlier)
            for slot in range(first, column_starts[earlier + 1]):
                row = rows[slot]
                store(column, row, multiply_add(load(lower, slot), scale, load(column, row)))
        pivot = load(column, j)
        is_sound = if_at_least(pivot, least, is_sound)
        store(diagonal, j, pivot)
        inverse = splat(1.0) / pivot
        for slot in range(column_starts[j], column_starts[j + 1]):
            store(lower, slot, load(column, rows[slot]) * inverse)
            store(column, rows[slot], zero)
    return is_sound


@compiled
def _assemble(sums: Sums, coefficients: Floats, matrix: Floats) -> None:
    which, values, entries = sums
    size, zero = len(matrix), splat(0.0)
    for entry in range(size):
        scale = load(coefficients, which[entry])
        store(matrix, entry, multiply_add(splat(values[entry]), scale, zero))
    which, values = which[size:], values[size:]
    for term in range(len(entries)):
        entry, scale = entries[term], load(coefficients, which[term])
        store(matrix, entry, multiply_add(splat(values[term]), scale, load(matrix, entry)))


@compiled
def _eliminate(
    factor: Factor,
    schedule: Schedule,
    coefficients: Floats,
    lower: Floats,
    diagonal: Floats,
    spare: Floats,
    vector: Floats,
) -> Any:
    """`_factorise`, and `_forward` on `vector`, with the same bits in a third of the time."""
    starts, rows, targets = factor.column_starts, factor.rows, schedule.targets
    _assemble(schedule.diagonal, coefficients, diagonal)
    _assemble(schedule.lower, coefficients, lower)
    for j in range(len(diagonal)):
        store(spare, j, splat(_LEAST_PIVOT) * load(diagonal, j))
    column = done = np.int64(0)
    for width in schedule.widths:
        _eliminate_panel(width, column, done, starts, rows, targets, lower, diagonal, vector)
        column += np.int64(width)
        count = np.int64(starts[column]) - np.int64(starts[column - 1])
        done += count * (count - 1) >> 1
    is_sound = splat(1.0)
    for j in range(len(diagonal)):
        is_sound = if_at_least(load(diagonal, j), load(spare, j), is_sound)
    return is_sound


@compiled
def _forward(factor: Factor, lower: Floats, vector: Floats) -> None:
    """Multiply by the inverse of L, in place."""
    starts, rows = factor.column_starts, factor.rows
    for j in range(len(vector)):
        scale = splat(0.0) - load(vector, j)
        for slot in range(starts[j], starts[j + 1]):
            row = rows[slot]
            store(vector, row, multiply_add(load(lower, slot), scale, load(vector, row)))


@compiled
def _backward(factor: Factor, lower: Floats, divisors: Floats, vector: Floats) -> None:
    """Divide, and multiply by the inverse of L', in place."""
    starts, rows = factor.column_starts, factor.rows
    for j in range(len(vector) - 1, -1, -1):
        known = splat(0.0)
        for slot in range(starts[j], starts[j + 1]):
            known = multiply_add(load(lower, slot), load(vector, rows[slot]), known)
        store(vector, j, load(vector, j) / load(divisors, j) - known)


@compiled
def _multiply(matrix: Rows, vector: Floats, product: Floats) -> None:
    starts, columns, values = matrix
    for row in range(len(product)):
        total = splat(0.0)
        for entry in range(starts[row], starts[row + 1]):
            total = multiply_add(splat(values[entry]), load(vector, columns[entry]), total)
        store(product, row, total)


@compiled
def _unpack(lanes: Floats, target: Floats, first: int, case: int) -> None:
    """Copy each lane to `target[first + lane, case]`."""
    count = min(WIDTH, len(target) - first)
    in_squares = len(lanes) // WIDTH * WIDTH if count == WIDTH else 0
    for row in range(0, in_squares, WIDTH):
        store_transposed(lanes, row, target, first, case)
    for lane in range(count):
        values = target[first + lane, case]
        for row in range(np.uint64(in_squares), np.uint64(len(lanes))):
            values[row] = lanes[row, lane]
