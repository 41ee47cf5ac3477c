"""A truss as a problem: least weight and least displacement, stress within limits."""

import numpy as np

from structures.fem.solver import PinnedSolver
from structures.model import Truss
from structures.outline import is_plain
from structures.support.arrays import Floats, as_floats
from structures.support.errors import InputError
from structures.support.jit import compiled


class TrussProblem:
    """Variables are areas or, if `discrete`, positions in the catalog counted from 1.

    A run is about one structure, so this keeps to the truss as it is at the start.
    """

    def __init__(self, truss: Truss, *, discrete: bool) -> None:
        self.solver = PinnedSolver(truss)
        self.truss = truss = self.solver.truss
        if not is_plain(truss.definition):
            raise InputError(f"{truss.name} has keys beyond the paper's model: use DesignProblem.")
        if discrete and truss.area_catalog is None:
            raise InputError(f"{truss.name} has no area_catalog, so it cannot be discrete.")
        self.catalog = np.array(truss.area_catalog) if discrete else None
        bounds = (
            truss.area_range(discrete=False) if self.catalog is None else (1, len(self.catalog))
        )
        self.lower, self.upper = (np.full(len(truss.group_names), float(end)) for end in bounds)

    def areas(self, variables: Floats) -> Floats:
        if self.catalog is None:
            return variables
        variables = as_floats(variables, "variables")
        return _look_up(variables.reshape(-1), self.catalog).reshape(variables.shape)

    def evaluate(self, variables: Floats) -> tuple[Floats, Floats]:
        objectives, stresses = self.solver.objectives_and_stresses(self.areas(variables))
        violations = stresses.reshape(len(stresses), stresses.shape[1] * stresses.shape[2])
        _to_violations(violations, self.truss.allowable_tension, self.truss.allowable_compression)
        return objectives, violations


@compiled
def _look_up(positions: Floats, catalog: Floats) -> Floats:
    areas = np.empty(len(positions))
    for index in range(len(positions)):
        position = np.rint(positions[index])
        if not 1 <= position <= len(catalog):
            raise InputError("a discrete variable must be from 1 to the length of the catalog.")
        areas[index] = catalog[int(position) - 1]
    return areas


@compiled
def _to_violations(stresses: Floats, tension: float, compression: float) -> None:
    values = stresses.reshape(-1)
    for index in range(len(values)):
        stress = values[index]
        excess = abs(stress) / (tension if stress > 0 else compression) - 1
        values[index] = 0.0 if excess < 0 else excess
