"""All that is known of one design: its responses, its checks and what governs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from structures.assessor import Assessor, PlainAssessor
from structures.choosing import choose
from structures.design_keys import MAX_MODES
from structures.model import Truss
from structures.responses.batch import Batch, Place
from structures.responses.geometry import LEAST_LENGTH
from structures.responses.rates import on_nodes
from structures.responses.slenderness import SlendernessLimits
from structures.specification.whole import Specification
from structures.stability import rigid_specification
from structures.support.arrays import Floats, Ints, as_count
from structures.support.errors import InputError


class Finding(NamedTuple):
    """Where one check comes closest to its limit."""

    check: str
    """`stress`, `buckling`, `slenderness`, `displacement`, `frequency` or `load_factor`."""
    utilisation: float
    place: Place


@dataclass(frozen=True, eq=False)
class Assessment:
    """Cases are the checked ones, `specification.cases`. Tension is positive.

    A design that is not `is_sound` has a mechanism or a bar of zero length. Its utilisation is
    infinite, and only its sizes, geometry and weight mean anything.
    """

    specification: Specification
    areas: Floats
    """Per group, the fixed ones too, as are `radii` (NaN if unknown) and `sections`."""
    radii: Floats
    sections: tuple[str | None, ...]
    shape: Floats
    coordinates: Floats
    lengths: Floats
    is_sound: bool
    weight: float
    stresses: Floats
    """Shape (cases, bars)."""
    displacements: Floats
    """Shape (cases, nodes, dimensions)."""
    max_displacement: float | None
    """None without a service case, as is `compliance`."""
    compliance: float | None
    frequencies: Floats
    """In Hz."""
    modes: Floats
    """Shape (frequencies, nodes, dimensions), of any scale."""
    load_factors: Floats | None
    """Per strength case, if they were computed. Infinite where the truss cannot buckle."""
    buckling_modes: Floats | None
    """Shape (strength cases, nodes, dimensions). Meaningless where the factor is infinite."""
    bar_checks: dict[str, Floats]
    """Of stress, buckling and slenderness: utilisations of shape (strength cases, bars).

    Slenderness has one row, since it depends on no case.
    """
    findings: tuple[Finding, ...]
    """One for each check that is made, the one that governs first."""

    @property
    def utilisation(self) -> float:
        worst = self.findings[0].utilisation if self.findings else 0.0
        return worst if self.is_sound else np.inf

    @property
    def feasible(self) -> bool:
        return self.utilisation <= 1

    @property
    def collapsed_bars(self) -> Ints:
        """Those that the shape leaves without length."""
        return np.flatnonzero(self.lengths <= LEAST_LENGTH * self.lengths.max())

    @property
    def load_factor(self) -> float | None:
        return None if self.load_factors is None else float(self.load_factors.min())

    @property
    def forces(self) -> Floats:
        """Shape (cases, bars)."""
        return self.stresses * self.areas[self.specification.truss.bar_groups]

    @property
    def bar_weights(self) -> Floats:
        per_length = self.specification.members.density * self.areas
        return per_length[self.specification.truss.bar_groups] * self.lengths

    @property
    def loads(self) -> Floats:
        """Shape (cases, nodes, dimensions), with self-weight."""
        truss, cases = self.specification.truss, self.specification.cases
        halves = self.bar_weights[:, None] / 2
        carried = on_nodes(truss.bars, len(truss.node_ids), halves, halves)
        return cases.loads + cases.gravity[:, None] * carried

    @property
    def reactions(self) -> Floats:
        """Shape (cases, nodes, dimensions): the supports' forces on the truss."""
        truss, unbalanced = self.specification.truss, self.loads
        if not self.is_sound:
            return np.full(unbalanced.shape, np.nan)
        starts, ends = self.coordinates[truss.bars.T]
        cosines = (ends - starts) / self.lengths[:, None]
        for case, forces in enumerate(self.forces):
            pulls = forces[:, None] * cosines
            unbalanced[case] += on_nodes(truss.bars, len(truss.node_ids), pulls, -pulls)
        return np.where(truss.fixed, 0.0 - unbalanced, 0.0)


def assess(
    truss: Truss,
    areas: ArrayLike | None = None,
    *,
    sections: Sequence[str] | None = None,
    shape: ArrayLike | None = None,
    modes: int = 0,
    stability: bool = False,
) -> Assessment:
    """Analyse and check one design.

    Give `areas` or `sections`, one for each group without a fixed area. `shape` is as the nodes are
    drawn by default. `modes` and `stability` add natural frequencies and the load factor.
    """
    specification = rigid_specification(truss)
    return assess_against(specification, areas, sections, shape, modes=modes, stability=stability)


def assess_against(
    specification: Specification,
    areas: ArrayLike | None = None,
    sections: Sequence[str] | None = None,
    shape: ArrayLike | None = None,
    *,
    modes: int = 0,
    stability: bool = False,
) -> Assessment:
    design, names = choose(specification, areas, sections, shape)
    truss, free = specification.truss, ~specification.truss.fixed
    if as_count(modes, "modes") > (most := min(MAX_MODES, int(free.sum()))):
        raise InputError(f"at most {most} modes of {truss.name} can be found, not {modes}.")
    if stability and not len(specification.cases.strength):
        raise InputError(f"{truss.name} has no strength case, and so no load factor.")
    kind = PlainAssessor if specification.is_plain else Assessor
    assessor = kind(specification, modes=modes, stability=stability)
    batch = assessor.solve(design, with_modes=True)
    ratios = assessor.by_check(assessor.ratios(batch)[0])

    def nodal(rows: Floats) -> Floats:
        fields = np.zeros((len(rows), *free.shape))
        fields[:, free] = rows
        return fields

    def response(name: str) -> float | None:
        return (
            float(assessor.responses[name].values(batch)[0]) if name in assessor.responses else None
        )

    findings = [
        Finding(check.name, max(0.0, float(own.max())), check.place(batch, _first_largest(own)))
        for check, own in zip(assessor.checks, ratios.values(), strict=True)
    ]
    buckled = [spectrum.modes[0, 0] for spectrum in batch.stability or ()]
    return Assessment(
        specification,
        design.areas[0],
        design.radii[0],
        names,
        design.shape[0],
        assessor.geometry.coordinates(design.shape)[0],
        batch.placed.lengths[0],
        bool(batch.is_sound[0]),
        response("weight") or 0.0,
        batch.statics.stresses[0],
        nodal(batch.statics.displacements[0]),
        response("max_displacement"),
        response("compliance"),
        assessor.vibration.hertz(batch)[0] if assessor.vibration else np.empty(0),
        nodal(batch.vibration.modes[0] if batch.vibration else np.empty((0, free.sum()))),
        assessor.stability.factors(batch)[0] if assessor.stability else None,
        nodal(np.array(buckled)) if buckled else None,
        _bar_checks(assessor, batch, ratios),
        tuple(sorted(findings, key=lambda finding: -finding.utilisation)),
    )


def _first_largest(ratios: Floats) -> int:
    """Among twins in a symmetric truss, rounding should not choose."""
    largest = ratios.max()
    return int((ratios >= min(largest * (1 - 1e-12), largest)).argmax())


def _bar_checks(assessor: Assessor, batch: Batch, ratios: dict[str, Floats]) -> dict[str, Floats]:
    bars, found = batch.placed.lengths.shape[1], {}
    for check in assessor.checks:
        if isinstance(check, SlendernessLimits):
            found[check.name] = check.of_bars(batch)[None]
        elif check.name in ("stress", "buckling"):
            found[check.name] = np.maximum(ratios[check.name], 0.0).reshape(-1, bars)
    return found
