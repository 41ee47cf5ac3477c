"""A quick estimate of a truss's front, for when tracing it would take too long."""

import numpy as np

from structures.fem.solver import Solver
from structures.model import Truss
from structures.support.arrays import Floats

_DESIGNS, _STEPS = 24, 20


def resized_front(truss: Truss, area_range: tuple[float, float]) -> Floats:
    """Objectives of designs in which every group that the bounds leave free is equally stressed.

    That is the stiffest use of a weight, measured by the work that the loads do.
    """
    solver, groups = Solver(truss), len(truss.group_names)
    by_group = np.argsort(truss.bar_groups, kind="stable")
    starts = truss.bar_groups[by_group].searchsorted(np.arange(groups))
    lengths = truss.lengths[by_group]

    def analyse(areas: Floats) -> tuple[Floats, Floats, Floats]:
        """Objectives, and each group's root-mean-square stress and largest utilisation."""
        objectives, stresses = solver.objectives_and_stresses(areas)
        energy = np.add.reduceat((stresses**2).max(axis=1)[:, by_group] * lengths, starts, axis=1)
        used = truss.utilisation(stresses).max(axis=1)[:, by_group]
        typical = np.sqrt(energy / np.add.reduceat(lengths, starts))
        return objectives, typical, np.maximum.reduceat(used, starts, axis=1)

    areas = np.full((_DESIGNS, groups), area_range[1])
    _, typical, used = analyse(areas)
    # From the stress limit to where the typical group needs the largest area.
    limit = max(truss.allowable_tension, truss.allowable_compression)
    lowest = min(limit, float(np.average(typical[0], weights=truss.unit_weights)))
    targets = np.geomspace(limit, lowest, _DESIGNS)[:, None]
    for _ in range(_STEPS):
        areas = np.clip(areas * np.maximum(typical / targets, 1.01 * used), *area_range)
        objectives, typical, used = analyse(areas)
    feasible = used.max(axis=1) <= 1
    return objectives[feasible] if feasible.any() else objectives
