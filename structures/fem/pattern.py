"""Sparse matrices as a pattern, worked out once, and a linear map to the values of each design.

A design reaches the kernels as a row of *coefficients*, such as its areas. Each entry of a matrix
is a sum of terms, `value * coefficients[k]`.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from structures.fem.ordering import order_and_fill
from structures.support.arrays import Floats, Ints


class Rows(NamedTuple):
    """A matrix in compressed rows. Unsigned indices spare Numba its test for negative ones."""

    starts: Ints
    columns: Ints
    values: Floats


class Terms(NamedTuple):
    """A matrix's terms, line by line. Of a symmetric one, the columns of the lower triangle."""

    starts: Ints
    places: Ints
    """Where in its line each term adds."""
    coefficients: Ints
    values: Floats


class Factor(NamedTuple):
    """The pattern of L in K = L D L', by columns and by rows."""

    column_starts: Ints
    rows: Ints
    row_starts: Ints
    row_columns: Ints
    row_slots: Ints
    """Where each entry of a row is stored among the columns."""


class Products(NamedTuple):
    """The sum over rows r of `factors[r] * left[r]' right[r]`, each times its coefficient."""

    left: Any
    right: Any
    coefficients: Ints
    factors: Floats


class Pattern(NamedTuple):
    factor: Factor
    basis: Any
    """From the unknowns, in the order of elimination, to the free displacements."""
    matrices: list[Terms]


def arrange(basis: Any, blocks: Ints, matrices: Sequence[Sequence[Products]]) -> Pattern:
    """One order and one factor's pattern for symmetric matrices that do not couple the blocks."""
    size = len(blocks)
    entries = [_lower_triangle(parts, basis, blocks) for parts in matrices]
    rows, columns = (np.concatenate([entry[side] for entry in entries]) for side in (0, 1))
    pattern = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(size, size))
    order, column_starts, factor_rows = order_and_fill((pattern + pattern.T).tocsr())
    position, terms = np.argsort(order), []
    for rows, columns, coefficients, values in entries:
        columns, rows = np.sort([position[rows], position[columns]], axis=0)
        terms.append(as_terms(size, columns, rows, coefficients, values))
    return Pattern(_factor(column_starts, factor_rows), basis[:, order], terms)


def as_terms(size: int, lines: Ints, places: Ints, coefficients: Ints, values: Floats) -> Terms:
    order = np.lexsort((places, coefficients, lines))
    return Terms(
        _starts(lines, size), unsigned(places[order]), unsigned(coefficients[order]), values[order]
    )


def lines_of(terms: Terms) -> Ints:
    return np.repeat(np.arange(len(terms.starts) - 1), np.diff(terms.starts))


def as_rows(matrix: Any) -> Rows:
    matrix = matrix.tocsr()
    return Rows(unsigned(matrix.indptr), unsigned(matrix.indices), matrix.data.astype(float))


def unsigned(indices: Ints) -> Ints:
    return np.ascontiguousarray(indices, dtype=np.uint32)


def _lower_triangle(
    parts: Sequence[Products], basis: Any, blocks: Ints
) -> tuple[Ints, Ints, Ints, Floats]:
    """Row, column, coefficient and value of each term."""
    left, right = (sparse.vstack([part[side] @ basis for part in parts], "csr") for side in (0, 1))
    coefficients = np.concatenate([part.coefficients for part in parts]).astype(np.int64)
    factors = np.concatenate([part.factors for part in parts])
    entries, size = right.tocoo(), len(blocks)
    # A column of its own for each (coefficient, unknown) keeps them apart in one product.
    keys, key_of_entry = np.unique(
        coefficients[entries.row] * size + entries.col, return_inverse=True
    )
    apart = sparse.csr_array(
        (entries.data * factors[entries.row], (entries.row, key_of_entry)),
        shape=(len(factors), len(keys)),
    )
    terms = (left.T @ apart).tocoo()
    coefficients, columns = np.divmod(keys[terms.col], size)
    keep = (blocks[terms.row] == blocks[columns]) & (terms.row >= columns) & (terms.data != 0)
    return terms.row[keep], columns[keep], coefficients[keep], terms.data[keep]


def _factor(column_starts: Ints, rows: Ints) -> Factor:
    size = len(column_starts) - 1
    columns = np.repeat(np.arange(size, dtype=np.uint32), np.diff(column_starts))
    by_row = np.argsort(rows, kind="stable")
    return Factor(
        unsigned(column_starts), rows, _starts(rows, size), columns[by_row], unsigned(by_row)
    )


def _starts(owners: Ints, size: int) -> Ints:
    return unsigned(np.concatenate([[0], np.cumsum(np.bincount(owners, minlength=size))]))
