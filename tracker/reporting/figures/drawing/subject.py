"""What a drawing shows of a design: its case, its bars' values and its movement."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from structures.assessment import Assessment
from structures.design_keys import MAX_MODES
from structures.model import Truss
from structures.support.arrays import Floats, Ints
from tracker.errors import InputError, unknown
from tracker.problems.base import FEASIBLE

_NO_FORCE = 1e-9
"""As a share of the largest force."""
_MOVEMENT = 0.05
"""The largest that is drawn, as a share of the truss's size."""


@dataclass(frozen=True)
class View:
    """What the user asks for."""

    case: str | None = None
    colour: Literal["utilisation", "stress"] = "utilisation"
    labels: Literal["auto", "all", "nodes", "groups", "none"] = "auto"
    deformed: bool = False
    mode: int | Literal["buckling"] | None = None

    def __post_init__(self) -> None:
        if self.deformed and self.mode is not None:
            raise InputError("give --deformed or --mode, not both.")
        if self.case is not None and self.natural_mode:
            raise InputError("a natural mode belongs to no case: drop --case.")

    @property
    def natural_mode(self) -> int:
        """Counted from 1, and 0 for none."""
        return self.mode if isinstance(self.mode, int) else 0

    def assessed(self, truss: Truss, assess: Callable[..., Assessment]) -> Assessment:
        """With the eigenvalues that it needs. The next mode tells if a frequency is repeated."""
        modes = self.natural_mode
        modes += 0 < modes < min(MAX_MODES, int((~truss.fixed).sum()))
        return assess(modes=modes, stability=self.mode == "buckling")


@dataclass(frozen=True, eq=False)
class Subject:
    design: Assessment
    view: View
    case: int | None
    """The one whose loads and forces are drawn."""
    coloured_cases: Ints
    movement: Floats | None
    """Of the nodes, as it is drawn."""
    magnification: float

    @property
    def truss(self) -> Truss:
        return self.design.specification.truss

    @property
    def coordinates(self) -> Floats:
        return self.design.coordinates + (0.0 if self.movement is None else self.movement)

    @property
    def bar_checks(self) -> dict[str, Floats]:
        """Each check's highest utilisation of each bar, in the coloured cases."""
        if not self.design.is_sound:
            return {}
        rows = np.isin(self.design.specification.cases.strength, self.coloured_cases)
        return {
            name: settled((ratios if name == "slenderness" else ratios[rows]).max(axis=0))
            for name, ratios in self.design.bar_checks.items()
        }

    @property
    def utilisation(self) -> Floats | None:
        """Per bar. None if no bar is checked."""
        checks = list(self.bar_checks.values())
        return np.max(checks, axis=0) if checks else None

    @property
    def stresses(self) -> Floats | None:
        """Per bar, in the case that takes it closest to its stress limit."""
        if not (self.design.is_sound and len(self.design.stresses)):
            return None
        if self.view.case is not None or not len(self.coloured_cases):
            return np.asarray(self.design.stresses[self.case])
        stresses = self.design.stresses[self.coloured_cases]
        worst = self.truss.utilisation(stresses).argmax(axis=0)
        return np.asarray(stresses[worst, np.arange(len(worst))])

    @property
    def signs(self) -> Floats | None:
        """Per bar, in the drawn case: 1 for tension, -1 for compression, 0 for no force."""
        if self.case is None or not self.design.is_sound:
            return None
        forces = self.design.forces[self.case]
        return np.asarray(np.sign(forces) * (np.abs(forces) > _NO_FORCE * np.abs(forces).max()))


def settled(utilisation: Floats | float) -> Floats:
    """What passes 1 by rounding alone is 1, as when stored designs are checked."""
    return np.where(utilisation <= FEASIBLE, np.minimum(utilisation, 1.0), utilisation)


def subject_of(design: Assessment, view: View) -> Subject:
    case, strength = _case(design, view), design.specification.cases.strength
    is_alone = view.case is not None and case in strength
    coloured = np.array([case]) if is_alone else strength
    field = _field(design, view, case)
    if field is None or not (largest := float(np.linalg.norm(field, axis=1).max())):
        return Subject(design, view, case, coloured, None, 1.0)
    factor = _MOVEMENT * float(np.ptp(design.coordinates, axis=0).max()) / largest
    if view.deformed:
        decade = 10 ** np.floor(np.log10(factor))
        factor = decade * max(step for step in (0.5, 1, 2, 5) if step * decade <= factor)
    return Subject(design, view, case, coloured, factor * field, factor)


def _case(design: Assessment, view: View) -> int | None:
    cases, name = design.specification.cases, design.specification.truss.name
    if not cases.names and (view.deformed or view.case is not None):
        raise InputError(f"{name} has no loads. Draw a natural mode with --mode 1.")
    if view.case is not None:
        if view.case not in cases.names:
            noun = "combination" if design.specification.keys.combinations else "case"
            raise InputError(f"{name}: {unknown(noun, view.case, map(str, cases.names))}")
        if cases.names.count(view.case) > 1:
            raise InputError(f"{name} has several cases named '{view.case}'. Rename them.")
        return cases.names.index(view.case)
    if not cases.names or view.natural_mode:
        return None
    if not design.is_sound:
        return 0
    if view.mode == "buckling" and design.load_factors is not None:
        return int(cases.strength[design.load_factors.argmin()])
    governing = (f.place.case for f in design.findings if f.place.case is not None)
    return next(governing, int(np.abs(design.displacements).max(axis=(1, 2)).argmax()))


def _field(design: Assessment, view: View, case: int | None) -> Floats | None:
    """Displacements, or a mode."""
    if not design.is_sound:
        return None
    if view.natural_mode:
        return np.asarray(design.modes[view.natural_mode - 1])
    if view.mode is None or case is None:
        return design.displacements[case] if view.deformed else None
    cases = design.specification.cases
    if case not in cases.strength:
        raise InputError(f"'{cases.names[case]}' is a service case, so it has no buckling mode.")
    row = cases.strength.tolist().index(case)
    assert design.load_factors is not None
    assert design.buckling_modes is not None
    if np.isinf(design.load_factors[row]):
        raise InputError(f"no multiple of '{cases.names[case]}' buckles the whole truss.")
    return np.asarray(design.buckling_modes[row])
