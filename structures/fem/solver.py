"""Analyse a whole population of designs at once."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from structures.build import warn_of_unused_limit
from structures.edits import current
from structures.fem import kernels, lanes
from structures.fem.plan import Plan, make_plan
from structures.mechanisms import refuse_mechanism
from structures.model import ARRAYS, State, Truss
from structures.outline import is_plain
from structures.support.arrays import Floats, as_floats
from structures.support.errors import InputError
from structures.support.jit import _SameTypes
from structures.support.validation import locator

# Every plan has the same types, and so has whatever `as_floats` returns.
_analyse = _SameTypes(kernels.analyse)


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
    """The linear-elastic solver for one truss, as it is at each call. Give each thread its own.

    A design whose stiffness matrix is singular to rounding has no answer. Its displacements and
    stresses are all infinite, so that it fails any limit, and its sensitivities are NaN.
    """

    def __init__(self, truss: Truss) -> None:
        self.truss = truss
        self._prepare()

    def analyse(self, areas: ArrayLike) -> Analysis:
        """Analyse designs given as rows of group areas."""
        self._follow_edits()
        if self._general:
            return Analysis(*self._general.analyse(areas))
        designs = self._designs(areas)
        free = np.empty((len(designs), self._cases, self._unknowns))
        objectives, stresses = self._solve(designs, free)
        displacements = np.zeros((len(designs), *self._current.loads.shape))
        displacements[:, :, ~self._current.fixed] = free
        return Analysis(objectives[:, 0], objectives[:, 1], stresses, displacements)

    def objectives_and_stresses(self, areas: Floats) -> tuple[Floats, Floats]:
        """The part of `analyse` that an optimiser needs."""
        self._follow_edits()
        return self._solve(self._designs(areas), self._no_displacements)

    def responses(self, areas: Floats) -> Responses:
        self._follow_edits()
        design = self._designs(areas)
        if len(design) != 1:
            raise InputError(f"expected the areas of one design, not of {len(design)}.")
        displacements = np.empty((1, self._cases, self._unknowns))
        objectives, stresses = self._solve(design, displacements)
        return Responses(objectives[0], stresses.ravel(), displacements.ravel())

    def sensitivities(self, areas: Floats) -> Sensitivities:
        """Analyse one design and differentiate it exactly, by the direct method."""
        objectives, stresses, _ = self.responses(areas)
        stress_rates = np.empty((self._groups, self._cases, self._bars))
        displacement_rates = np.empty((self._groups, self._cases, self._unknowns))
        if objectives[1] < np.inf:
            plan = self._plan
            elongations = stresses.reshape(self._cases, self._bars) * plan.flexibilities
            kernels.differentiate(
                plan, self._scratch, plan.bar_groups, elongations, stress_rates, displacement_rates
            )
        else:
            stress_rates[:] = displacement_rates[:] = np.nan
        return Sensitivities(
            stress_rates.reshape(self._groups, -1),
            displacement_rates.reshape(self._groups, -1),
        )

    def _prepare(self) -> None:
        truss, seen = current(self.truss), self.truss._origin
        plan = _plan_for(_Mechanics(truss))  # First, as it refuses a truss too large to factorise.
        if seen is None or not seen.matches(self.truss):
            refuse_mechanism(truss, truss.name)
            warn_of_unused_limit(truss.definition or {}, locator(truss.name))
            seen = State.of(self.truss)
        self._current, self._plan, self._seen = truss, plan, seen
        self._general = None
        if not is_plain(truss.definition):
            from structures.drawn_statics import DrawnStatics  # It builds on this module.

            self._general = DrawnStatics(truss)
        self._cases, self._unknowns = plan.loads.shape
        self._groups, self._bars = len(truss.group_names), len(truss.bars)
        sizes = (self._groups, len(plan.factor.rows), *[self._unknowns] * 3, self._bars, 2)
        self._scratch = kernels.Scratch(*map(lanes.allocate, sizes))
        self._no_displacements = np.empty((0, self._cases, self._unknowns))

    def _follow_edits(self) -> None:
        if not self._seen.matches(self.truss):
            self._prepare()

    def _designs(self, areas: ArrayLike) -> Floats:
        if self._general:
            raise InputError(
                f"{self.truss.name} has keys beyond the paper's model, which only "
                "`Solver.analyse` and `structures.assess` take into account."
            )
        designs = as_floats(areas, "areas")
        if designs.ndim != 2:
            designs = as_floats(np.atleast_2d(designs), "areas", 2)
        if designs.shape[1] != self._groups:
            raise InputError(
                f"{self.truss.name} has {self._groups} groups, so a design needs "
                f"{self._groups} areas, not {designs.shape[1]}."
            )
        return designs

    def _solve(self, areas: Floats, displacements: Floats) -> tuple[Floats, Floats]:
        objectives = np.empty((len(areas), 2))
        stresses = np.empty((len(areas), self._cases, self._bars))
        _analyse(self._plan, self._scratch, areas, objectives, stresses, displacements)
        return objectives, stresses


class PinnedSolver(Solver):
    """Keeps to a read-only copy of the truss, so that no call need look for edits."""

    def __init__(self, truss: Truss) -> None:
        super().__init__(truss)
        self.truss = self._current
        for name in ARRAYS:
            getattr(self.truss, name).flags.writeable = False

    def _follow_edits(self) -> None:
        pass


class _Mechanics:
    """Equal for trusses that have the same plan."""

    def __init__(self, truss: Truss) -> None:
        self.truss = truss
        # The weights stand for the densities, of which a group may have its own.
        arrays = (*(getattr(truss, name) for name in ARRAYS), truss.unit_weights)
        contents = ((array.shape, array.tobytes()) for array in arrays)
        self._key = (*contents, truss.young_modulus)

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Mechanics) and self._key == other._key


@lru_cache(maxsize=8)
def _plan_for(mechanics: _Mechanics) -> Plan:
    return make_plan(mechanics.truss)
