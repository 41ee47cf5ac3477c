"""What the derivatives of all responses are made of, by the adjoint method.

Every array may have a leading axis, which gives the derivatives of many numbers at once.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from structures.responses.batch import Batch
from structures.responses.geometry import Geometry
from structures.responses.operators import Operator
from structures.support.arrays import Floats, Ints

Index: TypeAlias = int | Ints
_NOTHING = np.zeros((1, 1))


@dataclass(frozen=True, slots=True)
class Rate:
    """How a number changes with each bar's area, radius of gyration and span.

    A part that is zero, or that fixed nodes have no use for, is an array that broadcasts.
    """

    areas: Floats
    radii: Floats
    spans: Floats

    def __add__(self, other: "Rate") -> "Rate":
        return Rate(self.areas + other.areas, self.radii + other.radii, self.spans + other.spans)

    def __mul__(self, scale: float | Floats) -> "Rate":
        each = np.asarray(scale)[..., None]
        return Rate(self.areas * each, self.radii * each, self.spans * each[..., None])

    def __sub__(self, other: "Rate") -> "Rate":
        return Rate(self.areas - other.areas, self.radii - other.radii, self.spans - other.spans)


class Gradient(NamedTuple):
    areas: Floats
    """Per group, at a constant radius."""
    radii: Floats
    """Per group, at a constant area."""
    shape: Floats


class Split(NamedTuple):
    """How each bar's ends move apart: along it as a number, and across it as a vector."""

    along: Floats
    across: Floats


class Point:
    """The first design of a batch. A *field* has a value for each free displacement."""

    def __init__(self, geometry: Geometry, batch: Batch, solve: Callable[[Floats], Floats]) -> None:
        self.geometry, self.batch, self._solve = geometry, batch, solve
        self.specification, self._truss = geometry.specification, geometry.truss
        groups = self._truss.bar_groups
        self.areas, self.radii = batch.designs.areas[0, groups], batch.designs.radii[0, groups]
        self.lengths = batch.placed.lengths[0]
        self.cosines = batch.placed.spans[0] / self.lengths[:, None]
        self.moves = bool(self.specification.shape.names)
        self.before_solves: Callable[[int], None] = lambda _: None
        """Told how many adjoint solves are about to be made."""

    def rate(self, areas: Floats = _NOTHING[0], spans: Floats = _NOTHING) -> Rate:
        return Rate(areas, _NOTHING[0], spans)

    def ends(self, field: Floats) -> tuple[Floats, Floats]:
        nodal = np.zeros((*field.shape[:-1], *self._truss.fixed.shape))
        nodal[..., ~self._truss.fixed] = field
        first, second = self._truss.bars.T
        return nodal.take(first, axis=-2), nodal.take(second, axis=-2)

    def split(self, field: Floats, *, with_across: bool = False) -> Split:
        along = self._elongation.times(field)
        if not (self.moves or with_across):
            return Split(along, along[..., None][..., :0])
        first, second = self.ends(field)
        return Split(along, second - first - along[..., None] * self.cosines)

    def moved(self, case: Index) -> Split:
        return Split(self._moved.along[case], self._moved.across[case])

    def of_volumes(self, shares: Floats) -> Rate:
        """Of the sum of the bars' volumes times their constant shares."""
        spans = (shares * self.areas)[..., None] * self.cosines if self.moves else _NOTHING
        return self.rate(shares * self.lengths, spans)

    def of_stiffness(self, left: Split, right: Split) -> Rate:
        """Of left' K right, for constant fields."""
        rigidities, both = self.geometry.moduli / self.lengths, left.along * right.along
        if not self.moves:
            return self.rate(rigidities * both)
        turning = left.along[..., None] * right.across + right.along[..., None] * left.across
        turning -= both[..., None] * self.cosines
        scales = rigidities * self.areas / self.lengths
        return self.rate(rigidities * both, scales[:, None] * turning)

    def of_loads(self, case: Index, field: Floats) -> Rate:
        """Of the loads' work on a constant field. Only self-weight changes."""
        if not np.count_nonzero(gravity := self.specification.cases.gravity[case]):
            return self.rate()
        axes = np.nonzero(~self._truss.fixed)[1]
        sinking = self.geometry.middles.times(field * gravity[..., axes])
        return self.of_volumes(self.geometry.densities * sinking)

    def of_displacements(self, case: Index, shares: Floats) -> Rate:
        """Of the sum of the displacements times their constant shares. Each takes a solve."""
        rows = np.atleast_2d(shares)
        self.before_solves(len(rows))
        adjoint = self._solve(rows).reshape(shares.shape)
        stiffening = self.of_stiffness(self.split(adjoint), self.moved(case))
        return self.of_loads(case, adjoint) - stiffening

    def of_stresses(self, case: Index, shares: Floats) -> Rate:
        """Of the sum of the stresses times their constant shares."""
        scales = shares * (self.geometry.moduli / self.lengths)
        rate = self.of_displacements(case, self._elongation.transposed().times(scales))
        if not self.moves:
            return rate
        along, across = self.moved(case)
        turning = (scales / self.lengths)[..., None] * (across - along[..., None] * self.cosines)
        return rate + self.rate(spans=turning)

    def of_slenderness(self, shares: Floats) -> Rate:
        """Of the sum of the logarithms of length over radius of gyration, times their shares."""
        spans = (shares / self.lengths)[..., None] * self.cosines if self.moves else _NOTHING
        return Rate(_NOTHING[0], np.where(shares == 0, 0.0, -shares / self.radii), spans)

    def only(self, bar: Index, share: float | Floats) -> Floats:
        """Shares of which one is not zero."""
        shares = np.zeros((*np.shape(bar), len(self.areas)))
        np.put_along_axis(shares, np.asarray(bar)[..., None], np.asarray(share)[..., None], -1)
        return shares

    def gradient(self, rate: Rate) -> Gradient:
        rows = rate.areas.shape[:-1]
        if rate.radii.ndim > 1:
            rows = np.broadcast_shapes(rows, rate.radii.shape[:-1])

        def summed(operator: Operator, part: Floats, *shape: int) -> Floats:
            if not np.count_nonzero(part):
                return np.zeros((*rows, operator.shape[0]))
            if part.shape != rows + shape:
                part = np.broadcast_to(part, rows + shape)
            return operator.times(part.reshape(*rows, -1))

        by_group, bars = self.geometry.by_group, len(self.areas)
        return Gradient(
            summed(by_group, rate.areas, bars),
            summed(by_group, rate.radii, bars),
            summed(self.geometry.by_variable, rate.spans, *self.cosines.shape),
        )

    @cached_property
    def _elongation(self) -> Operator:
        return self.geometry.elongation(self.cosines)

    @cached_property
    def _moved(self) -> Split:
        return self.split(self.batch.statics.displacements[0])


def on_nodes(bars: Ints, nodes: int, at_starts: Floats, at_ends: Floats) -> Floats:
    """Sum vectors that act at the bars' ends."""
    field = np.zeros((nodes, at_starts.shape[1]))
    np.add.at(field, bars[:, 0], at_starts)
    np.add.at(field, bars[:, 1], at_ends)
    return field
