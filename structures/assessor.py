"""Every response and check that a truss asks for, on whole batches of designs."""

from functools import cached_property
from itertools import accumulate

import numpy as np

from structures.fem.linear import Solution
from structures.fem.solver import PinnedSolver
from structures.responses.batch import Batch, Check, Response
from structures.responses.buckling import MemberBuckling
from structures.responses.compliance import Compliance
from structures.responses.displacement import DisplacementLimits, MaxDisplacement
from structures.responses.frequency import FrequencyLimits, Vibration
from structures.responses.geometry import Designs, Geometry
from structures.responses.load_factor import LoadFactorLimit, Stability
from structures.responses.rates import Point
from structures.responses.slenderness import SlendernessLimits
from structures.responses.statics import Statics, empty_solution
from structures.responses.stress import StressLimits
from structures.responses.weight import Weight
from structures.specification.whole import Specification
from structures.support.arrays import Bools, Floats, as_floats
from structures.support.errors import InputError
from structures.support.jit import compiled


class Assessor:
    """`modes` and `stability` add eigenvalues that the truss does not need. One for each thread.

    `spare_modes` adds as many above all those that it does need.
    """

    def __init__(
        self,
        specification: Specification,
        *,
        modes: int = 0,
        stability: bool = False,
        spare_modes: int = 0,
    ) -> None:
        free = int((~specification.truss.fixed).sum())
        self.specification, cases = specification, specification.cases
        self.geometry = geometry = Geometry.of(specification)
        self.responses: dict[str, Response] = {"weight": Weight(geometry)}
        """Those that the truss has, by their names as objectives."""
        self.vibration = self.stability = None
        if len(cases.service):
            self.responses["max_displacement"] = MaxDisplacement(geometry)
            self.responses["compliance"] = Compliance(geometry)
        if modes := max(modes, specification.modes):
            self.vibration = Vibration(geometry, min(modes + spare_modes, free))
            self.responses["frequency"] = self.vibration
        if len(cases.strength) and (stability or specification.needs_load_factor):
            self.stability = Stability(geometry, min(1 + spare_modes, free))
            self.responses["load_factor"] = self.stability
        self.checks = [self._check(name) for name in specification.checks]
        *self._firsts, self.columns = accumulate((check.size for check in self.checks), initial=0)
        self._sizes = (len(cases.names), len(geometry.volumes), free)

    def solve(self, designs: Designs, *, with_modes: bool = False) -> Batch:
        designs = self._checked(designs)
        placed = self.geometry.place(designs)
        statics = self._solve_statics(placed.coefficients)
        batch = Batch(designs, placed, statics, statics.is_sound)
        if self.vibration:
            batch.vibration = self.vibration.solve(placed, with_modes=with_modes)
            batch.is_sound = batch.is_sound & batch.vibration.is_sound
        if self.stability:
            batch.stability = self.stability.solve(batch, with_modes=with_modes)
            batch.is_sound = np.all([spectrum.is_sound for spectrum in batch.stability], axis=0)
        return batch

    def ratios(self, batch: Batch) -> Floats:
        """Demand over limit, check after check. All are infinite for an unsound design."""
        ratios = np.empty((len(batch.is_sound), self.columns))
        for check, first in zip(self.checks, self._firsts, strict=True):
            check.fill(batch, ratios, first)
        if not batch.is_sound.all():
            ratios[~batch.is_sound] = np.inf
        return ratios

    def excesses(self, batch: Batch) -> Floats:
        """How far the ratios are above 1. A bar's stress and buckling share a column."""
        shared = sum(check.size for check in self.checks if isinstance(check, MemberBuckling))
        ratios, first = np.empty((len(batch.is_sound), self.columns - shared)), 0
        for check in self.checks:
            if isinstance(check, MemberBuckling):
                check.raise_to(batch, ratios, 0)  # The stresses come first.
            else:
                check.fill(batch, ratios, first)
                first += check.size
        _to_excesses(ratios, batch.is_sound)
        return ratios

    def by_check(self, ratios: Floats) -> dict[str, Floats]:
        return {
            check.name: ratios[..., first : first + check.size]
            for check, first in zip(self.checks, self._firsts, strict=True)
        }

    def linearise(self, design: Designs) -> Point:
        """Solve one design. If it is sound, the point gives the gradient of a measure's `rate`."""
        if len(design.areas) != 1:
            raise InputError("derivatives are of one design.")
        batch = self.solve(design, with_modes=True)
        return Point(self.geometry, batch, self._statics.inverse() if self._sizes[0] else np.copy)

    def _check(self, name: str) -> Check:
        geometry, keys = self.geometry, self.specification.keys
        match name:
            case "stress":
                return StressLimits(geometry)
            case "buckling" if keys.buckling:
                return MemberBuckling(geometry, keys.buckling)
            case "slenderness":
                return SlendernessLimits(geometry)
            case "displacement":
                return DisplacementLimits(geometry, self.specification.restraints)
            case "frequency" if self.vibration:
                return FrequencyLimits(geometry, self.vibration)
            case "load_factor" if self.stability and keys.min_load_factor:
                return LoadFactorLimit(self.stability, keys.min_load_factor)
        raise LookupError(name)

    def _checked(self, designs: Designs) -> Designs:
        """Kernels check no index."""
        areas = as_floats(designs.areas, "areas", 2)
        size = (len(areas), len(self.specification.sizes))
        return Designs(
            as_floats(areas, "areas", size),
            as_floats(designs.radii, "radii", size),
            as_floats(designs.shape, "shape", (len(areas), len(self.specification.shape.names))),
        )

    def _solve_statics(self, coefficients: Floats) -> Solution:
        if not self._sizes[0]:
            return empty_solution(len(coefficients), *self._sizes)
        return self._statics.solve(coefficients)

    @cached_property
    def _statics(self) -> Statics:
        return Statics(self.geometry)


@compiled
def _to_excesses(ratios: Floats, is_sound: Bools) -> None:
    for design in range(len(ratios)):
        own, is_known = ratios[design], is_sound[design]
        for column in range(len(own)):
            excess = own[column] - 1 if is_known else np.inf
            own[column] = 0.0 if excess < 0 else excess


class _PlainWeight(Weight):
    def __init__(self, geometry: Geometry, solver: PinnedSolver) -> None:
        super().__init__(geometry)
        self._solver = solver

    def values(self, batch: Batch) -> Floats:
        return self._solver.objectives_and_stresses(batch.designs.areas)[0][:, 0]


class PlainAssessor(Assessor):
    """For a truss in the paper's model: its statics have the very bits that its runs see."""

    def __init__(
        self, specification: Specification, *, modes: int = 0, stability: bool = False
    ) -> None:
        super().__init__(specification, modes=modes, stability=stability)
        self._solver = PinnedSolver(specification.truss)
        self.responses["weight"] = _PlainWeight(self.geometry, self._solver)

    def _solve_statics(self, coefficients: Floats) -> Solution:
        result, free = self._solver.analyse(coefficients[:, :-1]), ~self.specification.truss.fixed
        is_sound = np.isfinite(result.max_displacement)
        moved = np.ascontiguousarray(result.displacements[:, :, free])
        with np.errstate(invalid="ignore"):
            works = (moved * self.specification.cases.loads[:, free]).sum(axis=2, keepdims=True)
        return Solution(result.stresses, moved, works, is_sound)
