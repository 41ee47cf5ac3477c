"""A fill-reducing order for a sparse symmetric matrix, and the pattern of its Cholesky factor."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee
from scipy.sparse.linalg import spilu

from structures.support.arrays import Ints
from structures.support.errors import InputError
from structures.support.jit import compiled

MAX_FACTOR_ENTRIES = 10_000_000


def order_and_fill(pattern: Any) -> tuple[Ints, Ints, Ints]:
    """Return the elimination order, then the factor's column starts and row numbers.

    Minimum degree suits plates and domes, Cuthill-McKee slender towers: the cheaper one is used.
    The factor's pattern leaves out the diagonal.
    """
    component = connected_components(pattern, directed=False)[1]
    candidates = []
    for proposal in (reverse_cuthill_mckee(pattern, symmetric_mode=True), _minimum_degree(pattern)):
        order = proposal[np.argsort(component[proposal], kind="stable")]
        lower = sparse.tril(pattern[order][:, order], -1, format="csr")
        rows = (lower.indptr.astype(np.int64), lower.indices.astype(np.int64))
        counts = np.zeros(len(order), dtype=np.int64)
        if _walk_factor(*rows, counts, np.empty(0, dtype=np.uint32), MAX_FACTOR_ENTRIES):
            candidates.append((int(counts @ counts), order, rows, counts))
    if not candidates:
        raise InputError(
            f"the truss is too densely connected: the factor of its stiffness matrix "
            f"passes the limit of {MAX_FACTOR_ENTRIES:,} entries."
        )
    _, order, rows, counts = min(candidates, key=lambda candidate: candidate[0])
    starts = np.concatenate([[0], np.cumsum(counts)])
    factor_rows = np.empty(starts[-1], dtype=np.uint32)
    _walk_factor(*rows, starts[:-1].copy(), factor_rows, MAX_FACTOR_ENTRIES)
    return order, starts, factor_rows


def _minimum_degree(pattern: Any) -> Ints:
    # SciPy offers this ordering only inside SuperLU; an incomplete factorisation that drops
    # everything gets at it without the cost of a real one.
    dominant = pattern + sparse.diags_array(2.0 * pattern.sum(axis=0) + 1.0)
    factors = spilu(
        dominant.tocsc(),
        drop_tol=1.0,
        fill_factor=1,
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0.0,
        options={"SymmetricMode": True},
    )
    return np.argsort(factors.perm_c)


@compiled
def _walk_factor(starts: Ints, columns: Ints, cursors: Ints, rows: Ints, limit: int) -> bool:
    """Visit each entry of the factor along the elimination tree; false once past `limit`.

    Advances its column's cursor per entry, and writes the row there unless `rows` is empty.
    """
    size = len(cursors)
    parent = np.full(size, -1)
    visited_for = np.full(size, -1)
    entries = 0
    for row in range(size):
        visited_for[row] = row
        for position in range(starts[row], starts[row + 1]):
            column = columns[position]
            while visited_for[column] != row:
                if parent[column] < 0:
                    parent[column] = row
                if len(rows):
                    rows[cursors[column]] = row
                cursors[column] += 1
                entries += 1
                visited_for[column] = row
                column = parent[column]
        if entries > limit:
            return False
    return True
