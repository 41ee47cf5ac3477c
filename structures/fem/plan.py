"""Everything about a solve that does not depend on the areas, worked out once per truss."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from structures.fem.ordering import order_and_fill
from structures.fem.symmetry import adapted_basis, find_mirrors
from structures.model import Truss
from structures.support.arrays import Floats, Ints


class Rows(NamedTuple):
    """A matrix in compressed rows. Unsigned indices spare Numba its test for negative ones."""

    starts: Ints
    columns: Ints
    values: Floats


class Factor(NamedTuple):
    """The pattern of L in K = L D L', by columns and by rows."""

    column_starts: Ints
    rows: Ints
    row_starts: Ints
    row_columns: Ints
    row_slots: Ints
    """Where each entry of a row is stored among the columns."""


class Plan(NamedTuple):
    stiffness: Rows
    """Row j: the terms `value * area[column]` that make up column j of K's lower triangle."""
    stiffness_rows: Ints
    """The row of K that each of those terms adds to."""
    factor: Factor
    loads: Floats
    """Shape (load cases, unknowns)."""
    to_displacements: Rows
    to_stresses: Rows
    unit_weights: Floats
    bar_groups: Ints = np.empty(0, dtype=np.uint32)
    flexibilities: Floats = np.empty(0)
    """Each bar's elongation per unit of stress. Without these two, energy is not checked."""


def elongation_matrix(truss: Truss) -> Any:
    """The sparse map from free displacements to bar elongations."""
    count, dimensions = truss.spans.shape
    cosines = truss.spans / truss.lengths[:, None]
    columns = truss.bars[:, :, None] * dimensions + np.arange(dimensions)
    rows = np.repeat(np.arange(count), 2 * dimensions)
    matrix = sparse.csc_array(
        (np.hstack([-cosines, cosines]).ravel(), (rows, columns.ravel())),
        shape=(count, truss.fixed.size),
    )
    matrix.eliminate_zeros()
    return matrix[:, ~truss.fixed.ravel()].tocsr()


def make_plan(truss: Truss) -> Plan:
    basis, blocks = adapted_basis(truss, find_mirrors(truss))
    elongation = elongation_matrix(truss)
    rows, columns, groups, values = _stiffness_terms(truss, elongation @ basis, blocks)
    size = len(blocks)
    pattern = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(size, size))
    order, column_starts, factor_rows = order_and_fill((pattern + pattern.T).tocsr())
    position = np.argsort(order)
    columns, rows = np.sort([position[rows], position[columns]], axis=0)
    by_column = np.lexsort((rows, groups, columns))
    basis = basis[:, order]
    with np.errstate(over="ignore"):  # Every solve then fails, which is reported.
        flexibilities = truss.lengths / truss.young_modulus
    return Plan(
        stiffness=Rows(_starts(columns, size), _unsigned(groups[by_column]), values[by_column]),
        stiffness_rows=_unsigned(rows[by_column]),
        factor=_factor(column_starts, factor_rows),
        loads=np.ascontiguousarray(truss.loads[:, ~truss.fixed] @ basis),
        to_displacements=_rows(basis),
        to_stresses=_rows(sparse.diags_array(truss.young_modulus / truss.lengths) @ elongation),
        unit_weights=truss.unit_weights,
        bar_groups=_unsigned(truss.bar_groups),
        flexibilities=flexibilities,
    )


def _stiffness_terms(
    truss: Truss, elongation: Any, blocks: Ints
) -> tuple[Ints, Ints, Ints, Floats]:
    """Row, column, group and stiffness per unit area, for the lower triangle of each block."""
    entries = elongation.tocoo()
    size = len(blocks)
    # A column of its own for each (group, unknown) keeps the groups apart in one product.
    keys, key_of_entry = np.unique(
        truss.bar_groups[entries.row].astype(np.int64) * size + entries.col, return_inverse=True
    )
    stiffness = entries.data * (truss.young_modulus / truss.lengths)[entries.row]
    by_group = sparse.csr_array(
        (stiffness, (entries.row, key_of_entry)), shape=(len(truss.bars), len(keys))
    )
    terms = (elongation.T @ by_group).tocoo()
    groups, columns = np.divmod(keys[terms.col], size)
    keep = (blocks[terms.row] == blocks[columns]) & (terms.row >= columns) & (terms.data != 0)
    return terms.row[keep], columns[keep], groups[keep], terms.data[keep]


def _factor(column_starts: Ints, rows: Ints) -> Factor:
    size = len(column_starts) - 1
    columns = np.repeat(np.arange(size, dtype=np.uint32), np.diff(column_starts))
    by_row = np.argsort(rows, kind="stable")
    return Factor(
        _unsigned(column_starts), rows, _starts(rows, size), columns[by_row], _unsigned(by_row)
    )


def _starts(owners: Ints, size: int) -> Ints:
    return _unsigned(np.concatenate([[0], np.cumsum(np.bincount(owners, minlength=size))]))


def _rows(matrix: Any) -> Rows:
    matrix = matrix.tocsr()
    return Rows(_unsigned(matrix.indptr), _unsigned(matrix.indices), matrix.data.astype(float))


def _unsigned(indices: Ints) -> Ints:
    return np.ascontiguousarray(indices, dtype=np.uint32)
