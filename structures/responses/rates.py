"""What the derivatives of all responses are made of, by the adjoint method."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from structures.responses.batch import Batch
from structures.responses.geometry import Geometry
from structures.support.arrays import Floats, Ints


@dataclass(frozen=True)
class Rate:
    """How a number changes with each bar's area, radius of gyration and span."""

    areas: Floats
    radii: Floats
    spans: Floats

    def __add__(self, other: "Rate") -> "Rate":
        return Rate(self.areas + other.areas, self.radii + other.radii, self.spans + other.spans)

    def __mul__(self, scale: float) -> "Rate":
        return Rate(self.areas * scale, self.radii * scale, self.spans * scale)

    def __sub__(self, other: "Rate") -> "Rate":
        return self + other * -1.0


class Gradient(NamedTuple):
    areas: Floats
    """Per group. Where the radius follows from the area by a power law, that is included."""
    radii: Floats
    """Per group, at a constant area."""
    shape: Floats


class Point:
    """The first design of a batch. Fields over the nodes have the shape (nodes, dimensions)."""

    def __init__(self, geometry: Geometry, batch: Batch, solve: Callable[[Floats], Floats]) -> None:
        self.geometry, self.batch, self._solve = geometry, batch, solve
        self.specification, self._truss = geometry.specification, geometry.truss
        groups = self._truss.bar_groups
        self.areas, self.radii = batch.designs.areas[0, groups], batch.designs.radii[0, groups]
        self.lengths = batch.placed.lengths[0]
        self.cosines = batch.placed.spans[0] / self.lengths[:, None]
        self.solves = 0
        """How many adjoint solves the derivatives have taken so far."""

    def rate(self, areas: Floats | float = 0.0, spans: Floats | float = 0.0) -> Rate:
        zeros = np.zeros(len(self.areas))
        return Rate(zeros + areas, zeros, np.zeros(self.cosines.shape) + spans)

    def nodal(self, free: Floats) -> Floats:
        field = np.zeros(self._truss.fixed.shape)
        field[~self._truss.fixed] = free
        return field

    def displacements(self, case: int) -> Floats:
        return self.nodal(self.batch.statics.displacements[0, case])

    def ends(self, field: Floats) -> tuple[Floats, Floats]:
        return field[self._truss.bars[:, 0]], field[self._truss.bars[:, 1]]

    def split(self, field: Floats) -> tuple[Floats, Floats]:
        """How each bar's ends move apart: along it as a number, and across it as a vector."""
        first, second = self.ends(field)
        along = ((second - first) * self.cosines).sum(axis=1)
        return along, second - first - along[:, None] * self.cosines

    def of_volumes(self, shares: Floats) -> Rate:
        """Of the sum of the bars' volumes times their constant shares."""
        return self.rate(shares * self.lengths, (shares * self.areas)[:, None] * self.cosines)

    def of_stiffness(self, left: Floats, right: Floats) -> Rate:
        """Of left' K right, for constant fields."""
        (a, a_across), (b, b_across) = self.split(left), self.split(right)
        rigidities = self.geometry.moduli / self.lengths
        turning = a[:, None] * b_across + b[:, None] * a_across - (a * b)[:, None] * self.cosines
        scales = rigidities * self.areas / self.lengths
        return self.rate(rigidities * a * b, scales[:, None] * turning)

    def of_loads(self, case: int, field: Floats) -> Rate:
        """Of the loads' work on a constant field. Only self-weight changes."""
        sinking = sum(self.ends(field)) @ self.specification.cases.gravity[case] / 2
        return self.of_volumes(self.geometry.densities * sinking)

    def of_displacements(self, case: int, shares: Floats) -> Rate:
        """Of the sum of the displacements times their constant shares. This takes a solve."""
        self.solves += 1
        adjoint = self.nodal(self._solve(shares[~self._truss.fixed]))
        return self.of_loads(case, adjoint) - self.of_stiffness(adjoint, self.displacements(case))

    def of_stresses(self, case: int, shares: Floats) -> Rate:
        """Of the sum of the stresses times their constant shares."""
        scales = (shares * self.geometry.moduli / self.lengths)[:, None]
        along, across = self.split(self.displacements(case))
        turning = scales * (across - along[:, None] * self.cosines) / self.lengths[:, None]
        pulls = self._on_nodes(scales * self.cosines)
        return self.of_displacements(case, pulls) + self.rate(spans=turning)

    def of_slenderness(self, bar: int) -> Rate:
        """Of the logarithm of a bar's length over its radius of gyration."""
        rate = self.rate()
        rate.radii[bar] = -1 / self.radii[bar]
        rate.spans[bar] = self.cosines[bar] / self.lengths[bar]
        return rate

    def gradient(self, rate: Rate) -> Gradient:
        designs, shape = self.batch.designs, self.specification.shape
        groups, count = self._truss.bar_groups, len(self._truss.group_names)
        areas, radii = (_sums(groups, part, count) for part in (rate.areas, rate.radii))
        if law := self.specification.power_law:
            follows = designs.radii[0] == law.a * designs.areas[0] ** law.b
            areas = areas + follows * radii * law.b * designs.radii[0] / designs.areas[0]
        variables, nodes, axes = shape.settings.T
        moves = self._on_nodes(rate.spans)[nodes, axes] * shape.factors
        return Gradient(areas, radii, _sums(variables, moves, len(shape.names)))

    def _on_nodes(self, by_span: Floats) -> Floats:
        return on_nodes(self._truss.bars, len(self._truss.node_ids), -by_span, by_span)


def _sums(owners: Ints, values: Floats, count: int) -> Floats:
    return np.asarray(np.bincount(owners, values, count), dtype=float)


def on_nodes(bars: Ints, nodes: int, at_starts: Floats, at_ends: Floats) -> Floats:
    """Sum vectors that act at the bars' ends."""
    field = np.zeros((nodes, at_starts.shape[1]))
    np.add.at(field, bars[:, 0], at_starts)
    np.add.at(field, bars[:, 1], at_ends)
    return field
