"""The yardstick for speed: pymoo's R-NSGA-II on a vectorised NumPy and LAPACK evaluator."""

from typing import Any

import numpy as np
from pymoo.algorithms.moo.rnsga2 import RNSGA2
from pymoo.core.problem import Problem
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.optimize import minimize
from scipy import sparse
from scipy.linalg.lapack import dpbsv
from scipy.sparse.csgraph import reverse_cuthill_mckee

from structures.fem.plan import elongation_matrix
from structures.model import Truss
from structures.support.arrays import Floats

_MOST_DENSE_UNKNOWNS = 100


class LapackTruss(Problem):  # type: ignore[misc]
    """Assembles by a precomputed linear map; solves in one batch, or banded if it is large."""

    def __init__(self, truss: Truss) -> None:
        elongation = elongation_matrix(truss)
        pattern = (abs(elongation).T @ abs(elongation)).tocsr()
        size = pattern.shape[0]
        orders = (np.arange(size), reverse_cuthill_mckee(pattern, symmetric_mode=True))
        widths = [np.ptp(pattern[order][:, order].nonzero(), axis=0).max() for order in orders]
        order, self.bandwidth = orders[int(np.argmin(widths))], int(min(widths))
        elongation = elongation[:, order]
        self._truss, self._is_banded = truss, size > _MOST_DENSE_UNKNOWNS
        self._to_stresses = (
            sparse.diags_array(truss.young_modulus / truss.lengths) @ elongation
        ).tocsr()
        self.loads = np.asfortranarray(truss.loads[:, ~truss.fixed][:, order].T)
        per_group = []
        for group in range(len(truss.group_names)):
            own = truss.bar_groups == group
            matrix = (elongation[own].T @ self._to_stresses[own]).toarray()
            if self._is_banded:
                diagonals = [np.pad(matrix.diagonal(-k), (0, k)) for k in range(self.bandwidth + 1)]
                matrix = np.column_stack(diagonals)
            per_group.append(matrix.ravel())
        self._assembly = sparse.csr_array(per_group).T if self._is_banded else np.array(per_group)
        low, high = truss.area_range(discrete=False)
        constraints = len(truss.bars) * len(truss.loads)
        super().__init__(n_var=len(per_group), n_obj=2, n_ieq_constr=constraints, xl=low, xu=high)

    def band(self, design: Floats) -> Floats:
        """A large truss's stiffness matrix in LAPACK's band storage."""
        return np.reshape(self._assembly @ design, (-1, len(self.loads)), order="F")

    def solve_band(self, band: Floats) -> Any:
        return dpbsv(band, self.loads, lower=1, overwrite_ab=1)[1]

    def _evaluate(self, areas: Floats, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        if self._is_banded:
            moved = np.array([self.solve_band(self.band(design)) for design in areas])
        else:
            matrices = (areas @ self._assembly).reshape(len(areas), len(self.loads), -1)
            moved = np.linalg.solve(matrices, self.loads[None])
        stresses = self._to_stresses @ moved.transpose(1, 2, 0).reshape(len(self.loads), -1)
        out["F"] = np.column_stack(
            [areas @ self._truss.unit_weights, np.abs(moved).max(axis=(1, 2))]
        )
        out["G"] = self._truss.utilisation(stresses.reshape(-1, len(areas)).T) - 1


def run_pymoo(problem: LapackTruss, truss: Truss, epsilon: float, seed: int) -> None:
    """The paper's budget, storing nothing."""
    algorithm = RNSGA2(
        np.array(truss.definition["reference_points"]),
        epsilon=epsilon,
        pop_size=50,
        crossover=SBX(prob=0.9, eta=10),
        mutation=PM(prob=1.0, eta=20),
    )
    minimize(problem, algorithm, ("n_eval", 50_050), seed=seed)
