"""Displacements and stresses under the checked cases, with self-weight."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from structures.fem import lanes, linear
from structures.fem.linear import Loading, Solution
from structures.fem.pattern import Terms, as_rows, as_terms, unsigned
from structures.fem.system import System, Work, _displacements
from structures.responses.geometry import Geometry
from structures.support.arrays import Floats
from structures.support.jit import _SameTypes

_solve, _adjoint = _SameTypes(linear._solve), _SameTypes(_displacements)


class Statics:
    def __init__(self, geometry: Geometry) -> None:
        pattern = geometry.pattern(marks=np.zeros(len(geometry.truss.node_ids)))
        self._system = System.of(pattern, geometry.floors(geometry.count))
        self._loading = Loading(
            as_rows(_loads(geometry, pattern.basis)),
            _to_stresses(geometry),
            unsigned(geometry.volumes),
            geometry.volume_factors / geometry.moduli,
        )
        self._cases = len(geometry.specification.cases.names)
        self._bars, self._unknowns = len(geometry.volumes), pattern.basis.shape[1]
        self._work = Work.of(pattern.factor, geometry.count)
        self._spare = lanes.allocate(self._unknowns + self._bars + 1)

    def solve(self, coefficients: Floats) -> Solution:
        solution = empty_solution(len(coefficients), self._cases, self._bars, self._unknowns)
        _solve(self._system, self._loading, self._work, self._spare, coefficients, solution)
        return solution

    def inverse(self) -> Callable[[Floats], Floats]:
        """Of K of the one design solved last, for rows of loads. It takes the factor along."""
        system, work = self._system, self._work
        self._work = Work.of(system.factor, len(work.coefficients))
        return lambda loads: _adjoint(system, work, np.array(loads, dtype=float, order="C"))


def empty_solution(designs: int, cases: int, bars: int, unknowns: int) -> Solution:
    return Solution(
        np.empty((designs, cases, bars)),
        np.empty((designs, cases, unknowns)),
        np.empty((designs, cases, 1)),
        np.ones(designs, dtype=bool),
    )


def _loads(geometry: Geometry, basis: Any) -> Any:
    """Half of a bar's weight goes to each end."""
    cases, bars = geometry.specification.cases, len(geometry.volumes)
    halves = geometry.densities * geometry.volume_factors / 2
    weights = sparse.csr_array(
        (halves, (np.arange(bars), geometry.volumes)), shape=(bars, geometry.count)
    )
    given = cases.loads[:, ~geometry.truss.fixed] @ basis
    loads = sparse.csr_array(given.reshape(-1, 1)) @ sparse.eye_array(
        1, geometry.count, k=geometry.one
    )
    for gravity, (first, second) in zip(cases.gravity.T, geometry.ends, strict=True):
        if gravity.any():
            per_axis = basis.T @ (first + second).T @ weights
            loads = loads + sparse.kron(sparse.csr_array(gravity[:, None]), per_axis, "csr")
    return loads


def _to_stresses(geometry: Geometry) -> Terms:
    parts = [(operator.tocoo(), coefficients) for operator, coefficients in geometry.strains()]
    bars = np.concatenate([entries.row for entries, _ in parts])
    return as_terms(
        len(geometry.volumes),
        bars,
        np.concatenate([entries.col for entries, _ in parts]),
        np.concatenate([coefficients[entries.row] for entries, coefficients in parts]),
        np.concatenate([entries.data for entries, _ in parts]) * geometry.moduli[bars],
    )
