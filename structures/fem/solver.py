"""Analyse a whole population of designs at once."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from structures.arrays import Floats
from structures.errors import InputError
from structures.fem import kernels, lanes
from structures.fem.plan import make_plan
from structures.model import Truss

_plan_for = lru_cache(maxsize=8)(make_plan)


class Analysis(NamedTuple):
    """Results with one row per design. Tension is positive."""

    weight: Floats
    max_displacement: Floats
    stresses: Floats
    """Shape (designs, load cases, bars)."""
    displacements: Floats
    """Shape (designs, load cases, nodes, dimensions)."""


class Responses(NamedTuple):
    """One design's results, with all load cases in one row."""

    objectives: Floats
    stresses: Floats
    displacements: Floats
    """Of the free degrees of freedom."""


class Sensitivities(NamedTuple):
    """The rates of change of `Responses`, with a row per group area."""

    stress_rates: Floats
    displacement_rates: Floats


class Solver:
    """The linear-elastic solver for one truss. Give each thread its own."""

    def __init__(self, truss: Truss) -> None:
        self.truss = truss
        self._plan = _plan_for(truss)
        self._cases, self._unknowns = self._plan.loads.shape
        self._groups, self._bars = len(truss.group_names), len(truss.bars)
        sizes = (self._groups, len(self._plan.factor.rows), *[self._unknowns] * 3, self._bars, 2)
        self._scratch = kernels.Scratch(*map(lanes.allocate, sizes))
        self._no_displacements = np.empty((0, self._cases, self._unknowns))

    def analyse(self, areas: ArrayLike) -> Analysis:
        """Analyse designs given as rows of group areas."""
        designs = np.array(areas, dtype=float, ndmin=2, order="C")
        if designs.ndim == 2 and not (np.isfinite(designs) & (designs > 0)).all():
            raise InputError("every area must be a finite number above zero.")
        free = np.empty((len(designs), self._cases, self._unknowns))
        objectives, stresses = self._solve(designs, free)
        displacements = np.zeros((len(designs), *self.truss.loads.shape))
        displacements[:, :, ~self.truss.fixed] = free
        return Analysis(objectives[:, 0], objectives[:, 1], stresses, displacements)

    def objectives_and_stresses(self, areas: Floats) -> tuple[Floats, Floats]:
        """The part of `analyse` that an optimiser needs, for areas known to be valid."""
        return self._solve(areas, self._no_displacements)

    def responses(self, areas: Floats) -> Responses:
        displacements = np.empty((1, self._cases, self._unknowns))
        objectives, stresses = self._solve(np.array(areas, dtype=float, ndmin=2), displacements)
        return Responses(objectives[0], stresses.ravel(), displacements.ravel())

    def sensitivities(self, areas: Floats) -> Sensitivities:
        """Analyse one design and differentiate it exactly, by the direct method."""
        stresses = self.responses(areas).stresses.reshape(self._cases, self._bars)
        stress_rates = np.empty((self._groups, self._cases, self._bars))
        displacement_rates = np.empty((self._groups, self._cases, self._unknowns))
        elongations = stresses * (self.truss.lengths / self.truss.young_modulus)
        kernels.differentiate(
            self._plan,
            self._scratch,
            self.truss.bar_groups,
            elongations,
            stress_rates,
            displacement_rates,
        )
        return Sensitivities(
            stress_rates.reshape(self._groups, -1),
            displacement_rates.reshape(self._groups, -1),
        )

    def _solve(self, areas: Floats, displacements: Floats) -> tuple[Floats, Floats]:
        if areas.ndim != 2 or areas.shape[1] != self._groups:
            raise InputError(
                f"{self.truss.name} has {self._groups} groups, so a design needs "
                f"{self._groups} areas, not {areas.shape[-1]}."
            )
        objectives = np.empty((len(areas), 2))
        stresses = np.empty((len(areas), self._cases, self._bars))
        kernels.analyse(self._plan, self._scratch, areas, objectives, stresses, displacements)
        return objectives, stresses
