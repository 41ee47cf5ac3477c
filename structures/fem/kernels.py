"""The paper's analysis and its sensitivities in one pass, for `WIDTH` designs at a time."""

from typing import Any, NamedTuple

import numpy as np

from structures.fem import ldl
from structures.fem.lanes import (
    WIDTH,
    if_at_least,
    larger_magnitude,
    load,
    multiply_add,
    splat,
    store,
)
from structures.fem.ldl import MOST_ENERGY_ERROR
from structures.fem.pattern import Terms
from structures.fem.plan import Plan
from structures.support.arrays import Floats, Ints
from structures.support.errors import InputError
from structures.support.jit import compiled


class Scratch(NamedTuple):
    """Working rows of `WIDTH` lanes."""

    areas: Floats
    lower: Floats
    diagonal: Floats
    unknowns: Floats
    displacements: Floats
    stresses: Floats
    totals: Floats
    """Two rows: weight and largest displacement."""


@compiled
def _fits(plan: Plan, scratch: Scratch) -> bool:
    unknowns = (plan.loads.shape[1], WIDTH)
    return bool(
        scratch.areas.shape == (len(plan.unit_weights), WIDTH)
        and scratch.lower.shape == (len(plan.factor.rows), WIDTH)
        and scratch.diagonal.shape == unknowns
        and scratch.unknowns.shape == scratch.displacements.shape == unknowns
        and scratch.stresses.shape == (len(plan.to_stresses.starts) - 1, WIDTH)
        and scratch.totals.shape == (2, WIDTH)
    )


@compiled
def _respond(plan: Plan, scratch: Scratch) -> None:
    """From loads in `scratch.unknowns` that have been through `_forward`, to the responses."""
    ldl._backward(plan.factor, scratch.lower, scratch.diagonal, scratch.unknowns)
    ldl._multiply(plan.to_displacements, scratch.unknowns, scratch.displacements)
    ldl._multiply(plan.to_stresses, scratch.displacements, scratch.stresses)


@compiled
def _if_balanced(plan: Plan, scratch: Scratch, case: int, is_sound: Any) -> Any:
    loads, groups, flexibilities = plan.loads, plan.bar_groups, plan.flexibilities
    areas, unknowns, stresses = scratch.areas, scratch.unknowns, scratch.stresses
    work = energy = splat(0.0)
    for j in range(len(unknowns)):
        if loads[case, j] != 0:
            work = multiply_add(splat(loads[case, j]), load(unknowns, j), work)
    for bar in range(len(groups)):
        stress = load(stresses, bar)
        force, elongation = stress * load(areas, groups[bar]), stress * splat(flexibilities[bar])
        energy = multiply_add(force, elongation, energy)
    error = larger_magnitude(splat(0.0), work - energy)
    return if_at_least(splat(MOST_ENERGY_ERROR) * work, error, is_sound)


@compiled
def analyse(
    plan: Plan,
    scratch: Scratch,
    areas: Floats,
    objectives: Floats,
    stresses: Floats,
    displacements: Floats,
) -> None:
    """Fill the results for every row of `areas`. `displacements` may have no rows.

    A design that cannot be solved gets infinite responses.
    """
    designs, groups = areas.shape
    lane_areas, unknowns, moved = scratch.areas, scratch.unknowns, scratch.displacements
    loads, unit_weights, totals = plan.loads, plan.unit_weights, scratch.totals
    if not (
        _fits(plan, scratch)
        and groups == len(unit_weights)
        and objectives.shape == (designs, 2)
        and stresses.shape == (designs, len(loads), len(scratch.stresses))
        and displacements.shape[1:] == loads.shape
    ):
        raise InputError("the scratch, areas and results must have the shapes of this plan.")
    values, are_valid = areas.ravel(), True
    for index in range(len(values)):
        are_valid &= (values[index] > 0) & (values[index] < np.inf)
    if not are_valid:
        raise InputError("every area must be a finite number above zero.")
    starts, term_groups, term_values = plan.stiffness
    terms = Terms(starts, plan.stiffness_rows, term_groups, term_values)
    factor, lower, diagonal = plan.factor, scratch.lower, scratch.diagonal
    is_scheduled = len(plan.schedule.widths) > 0
    for first in range(0, designs, WIDTH):
        for lane in range(WIDTH):
            design = min(first + lane, designs - 1)
            for group in range(groups):
                lane_areas[group, lane] = areas[design, group]
        weight = largest = splat(0.0)
        for group in range(groups):
            weight = multiply_add(splat(unit_weights[group]), load(lane_areas, group), weight)
        is_sound = splat(1.0)
        if not is_scheduled:
            is_sound = ldl._factorise(factor, terms, lane_areas, lower, diagonal, unknowns)
        for case in range(len(loads)):
            for j in range(len(unknowns)):
                store(unknowns, j, splat(loads[case, j]))
            if is_scheduled and case == 0:
                is_sound = ldl._eliminate(
                    factor, plan.schedule, lane_areas, lower, diagonal, moved, unknowns
                )
            else:
                ldl._forward(factor, lower, unknowns)
            _respond(plan, scratch)
            if len(plan.bar_groups):
                is_sound = _if_balanced(plan, scratch, case, is_sound)
            for j in range(len(moved)):
                largest = larger_magnitude(largest, load(moved, j))
            ldl._unpack(scratch.stresses, stresses, first, case)
            ldl._unpack(moved, displacements, first, case)
        store(totals, 0, weight)
        store(totals, 1, largest / is_sound)  # Not finite where the solve has failed.
        for lane in range(min(WIDTH, designs - first)):
            design = first + lane
            objectives[design, 0] = totals[0, lane]
            objectives[design, 1] = totals[1, lane]
            if not totals[1, lane] < np.inf:
                objectives[design, 1] = np.inf
                stresses[design].fill(np.inf)
                displacements[design : design + 1].fill(np.inf)


@compiled
def differentiate(
    plan: Plan,
    scratch: Scratch,
    bar_groups: Ints,
    elongations: Floats,
    stress_rates: Floats,
    displacement_rates: Floats,
) -> None:
    """Solve K du/dA = -(dK/dA) u for the design just analysed, with a group in each lane.

    The transpose of `to_stresses` turns the `elongations` of a group into its (dK/dA) u.
    """
    unknowns, nodal = scratch.unknowns, scratch.displacements
    groups, cases, bars = len(plan.unit_weights), len(plan.loads), len(scratch.stresses)
    if not (
        _fits(plan, scratch)
        and bar_groups.shape == (bars,)
        and elongations.shape == (cases, bars)
        and stress_rates.shape == (groups, cases, bars)
        and displacement_rates.shape == (groups, cases, len(nodal))
    ):
        raise InputError("the scratch, elongations and rates must have the shapes of this plan.")
    bar_starts, bar_columns, bar_values = plan.to_stresses
    basis_starts, basis_columns, basis_values = plan.to_displacements
    for case in range(len(elongations)):
        for first in range(0, len(stress_rates), WIDTH):
            for j in range(len(unknowns)):
                store(unknowns, j, splat(0.0))
                store(nodal, j, splat(0.0))
            for bar in range(len(bar_groups)):
                lane = np.int64(bar_groups[bar]) - first
                if 0 <= lane < WIDTH:
                    for entry in range(bar_starts[bar], bar_starts[bar + 1]):
                        nodal[bar_columns[entry], lane] -= (
                            bar_values[entry] * elongations[case, bar]
                        )
            for j in range(len(nodal)):
                for entry in range(basis_starts[j], basis_starts[j + 1]):
                    row, value = basis_columns[entry], splat(basis_values[entry])
                    store(unknowns, row, multiply_add(value, load(nodal, j), load(unknowns, row)))
            ldl._forward(plan.factor, scratch.lower, unknowns)
            _respond(plan, scratch)
            ldl._unpack(scratch.stresses, stress_rates, first, case)
            ldl._unpack(scratch.displacements, displacement_rates, first, case)
