"""Sparse operators for one design's rates, where SciPy's checks take longer than its sums."""

from typing import Any, NamedTuple

import numpy as np

from structures.support.arrays import Floats, Ints
from structures.support.jit import compiled


class Operator(NamedTuple):
    """A matrix's entries, which are summed in this order."""

    rows: Ints
    columns: Ints
    values: Floats
    shape: tuple[int, int]

    @classmethod
    def of(cls, matrix: Any) -> "Operator":
        entries = matrix.tocoo()
        rows, columns = (places.astype(np.intp) for places in (entries.row, entries.col))
        return cls(rows, columns, entries.data.astype(float), entries.shape)

    def transposed(self) -> "Operator":
        return Operator(self.columns, self.rows, self.values, self.shape[::-1])

    def times(self, vectors: Floats) -> Floats:
        """A vector, or each row of a matrix."""
        if vectors.ndim > 2 or vectors.shape[-1] != self.shape[1]:  # The kernel checks no index.
            raise ValueError(f"an operator of shape {self.shape} cannot take {vectors.shape}")
        given = (vectors if vectors.ndim == 2 else vectors[None]).T.copy()
        found = np.zeros((self.shape[0], given.shape[1]))
        _add_products(self.rows, self.columns, self.values, given, found)
        return found.T if vectors.ndim == 2 else found[:, 0]


@compiled
def _add_products(rows: Ints, columns: Ints, values: Floats, given: Floats, found: Floats) -> None:
    for entry in range(len(values)):
        row, column, value = rows[entry], columns[entry], values[entry]
        for vector in range(given.shape[1]):
            found[row, vector] += value * given[column, vector]
