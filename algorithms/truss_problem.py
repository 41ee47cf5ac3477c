"""A truss as a problem: least weight and least displacement, stress within limits."""

import numpy as np

from structures.arrays import Floats
from structures.fem.solver import Solver
from structures.jit import compiled
from structures.model import Truss


class TrussProblem:
    """Variables are areas or, if `discrete`, positions in the catalog counted from 1."""

    def __init__(self, truss: Truss, *, discrete: bool) -> None:
        self.truss = truss
        self.solver = Solver(truss)
        self.catalog = np.array(truss.area_catalog) if discrete else None
        bounds = (
            truss.area_range(discrete=False) if self.catalog is None else (1, len(self.catalog))
        )
        self.lower, self.upper = (np.full(len(truss.group_names), float(end)) for end in bounds)

    def areas(self, variables: Floats) -> Floats:
        if self.catalog is None:
            return variables
        return self.catalog.take(np.rint(variables).astype(np.intp) - 1)

    def evaluate(self, variables: Floats) -> tuple[Floats, Floats]:
        objectives, stresses = self.solver.objectives_and_stresses(self.areas(variables))
        violations = stresses.reshape(len(stresses), -1)
        _to_violations(violations, self.truss.allowable_tension, self.truss.allowable_compression)
        return objectives, violations


@compiled
def _to_violations(stresses: Floats, tension: float, compression: float) -> None:
    values = stresses.reshape(-1)
    for index in range(len(values)):
        stress = values[index]
        excess = abs(stress) / (tension if stress > 0 else compression) - 1
        values[index] = 0.0 if excess < 0 else excess
