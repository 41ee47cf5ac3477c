"""Solve K u = f for a batch of designs, where the loads and the stresses depend on the design."""

from typing import NamedTuple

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
from structures.fem.pattern import Rows, Terms
from structures.fem.system import System, Work, _factorise_designs
from structures.support.arrays import Bools, Floats, Ints
from structures.support.jit import compiled


class Loading(NamedTuple):
    loads: Rows
    """From the coefficients to the loads on the unknowns, case after case."""
    to_stresses: Terms
    """A line per bar, over the free displacements."""
    volumes: Ints
    compliances: Floats
    """Times the coefficient in `volumes`: twice a bar's energy at unit stress."""


class Solution(NamedTuple):
    """Each is indexed by design, then by case."""

    stresses: Floats
    displacements: Floats
    """Of the free degrees of freedom."""
    works: Floats
    """The loads times the displacements, in a last axis of one."""
    is_sound: Bools
    """Per design. Where it is false, the other values are infinite."""


@compiled
def _solve(
    system: System,
    loading: Loading,
    work: Work,
    spare: Floats,
    coefficients: Floats,
    solution: Solution,
) -> None:
    """`spare` has a row of lanes for each unknown and each bar, and one more."""
    packed, lower, diagonal, unknowns, moved, soundness = work
    size, bars = len(unknowns), len(loading.volumes)
    forces, stresses, total = spare[:size], spare[size : size + bars], spare[size + bars :]
    load_starts, load_columns, load_values = loading.loads
    starts, places, scales, values = loading.to_stresses
    volumes, compliances = loading.volumes, loading.compliances
    for first in range(0, len(coefficients), WIDTH):
        _factorise_designs(system, work, coefficients, first)
        is_sound = load(soundness, 0)
        for case in range(solution.works.shape[1]):
            ldl._multiply(
                Rows(load_starts[case * size :], load_columns, load_values), packed, forces
            )
            for j in range(size):
                store(unknowns, j, load(forces, j))
            ldl._forward(system.factor, lower, unknowns)
            ldl._backward(system.factor, lower, diagonal, unknowns)
            ldl._multiply(system.to_displacements, unknowns, moved)
            done = energy = splat(0.0)
            for j in range(size):
                done = multiply_add(load(forces, j), load(unknowns, j), done)
            for bar in range(bars):
                stress = splat(0.0)
                for term in range(starts[bar], starts[bar + 1]):
                    scale = splat(values[term]) * load(packed, scales[term])
                    stress = multiply_add(scale, load(moved, places[term]), stress)
                store(stresses, bar, stress)
                compliance = splat(compliances[bar]) * load(packed, volumes[bar])
                energy = multiply_add(stress * compliance, stress, energy)
            error = larger_magnitude(splat(0.0), done - energy)
            is_sound = if_at_least(splat(MOST_ENERGY_ERROR) * done, error, is_sound)
            is_sound = if_at_least(splat(1e300), done, is_sound)
            store(total, 0, done)
            ldl._unpack(stresses, solution.stresses, first, case)
            ldl._unpack(moved, solution.displacements, first, case)
            ldl._unpack(total, solution.works, first, case)
        store(soundness, 0, is_sound)
        for lane in range(min(WIDTH, len(coefficients) - first)):
            solution.is_sound[first + lane] = soundness[0, lane] > 0
            if not soundness[0, lane] > 0:
                solution.stresses[first + lane].fill(np.inf)
                solution.displacements[first + lane].fill(np.inf)
                solution.works[first + lane].fill(np.inf)
