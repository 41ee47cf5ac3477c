"""One design's analysis as a table."""

from collections.abc import Sequence

import numpy as np

from structures.edits import current
from structures.fem.solver import Analysis, Solver
from structures.model import Truss
from tracker.errors import InputError
from tracker.table import Table


def evaluate_design(truss: Truss, areas: Sequence[float], discrete: bool) -> Table:
    """`feasible` is about stress; areas that the problem does not offer get a note."""
    result, truss = _analysed(truss, areas), current(truss)
    utilisation = float(truss.utilisation(result.stresses).max())
    low, high = truss.area_range(discrete=discrete)
    notes = []
    if min(areas) < low or max(areas) > high:
        notes.append(f"Some areas are outside the problem's range, {low:g} to {high:g}.")
    elif discrete and not set(areas) <= set(truss.area_catalog or ()):
        notes.append("Some areas are not in the problem's catalog.")
    values = (result.weight[0], result.max_displacement[0], np.abs(result.stresses).max())
    columns = ("weight", "max_displacement", "max_stress", "feasible", "stress_utilisation")
    return Table(columns, [(*map(float, values), utilisation <= 1, utilisation)], notes)


def evaluate_groups(truss: Truss, areas: Sequence[float]) -> Table:
    stresses, truss = _analysed(truss, areas).stresses[0], current(truss)
    unit_weights = truss.unit_weights
    rows = []
    for group, (name, area) in enumerate(zip(truss.group_names, areas, strict=True)):
        own = stresses[:, truss.bar_groups == group]
        worst = float(own.flat[truss.utilisation(own).argmax()])
        weight = float(area * unit_weights[group])
        rows.append((name, own.shape[1], area, weight, worst, float(truss.utilisation(own).max())))
    return Table(("group", "bars", "area", "weight", "stress", "stress_utilisation"), rows)


def _analysed(truss: Truss, areas: Sequence[float]) -> Analysis:
    result = Solver(truss).analyse(areas)
    if not np.isfinite([result.weight, result.max_displacement]).all():
        raise InputError(
            f"this design of {truss.name} cannot be analysed, and counts as infeasible: with areas "
            f"from {min(areas):g} to {max(areas):g}, its stiffness is lost to rounding. "
            "Use areas that are closer to each other and to the problem's range."
        )
    return result
