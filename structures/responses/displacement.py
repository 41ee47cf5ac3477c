"""Displacements in the service cases: the largest, and their limits."""

import math

import numpy as np

from structures.fem.pattern import unsigned
from structures.responses.batch import Batch, Place
from structures.responses.geometry import Geometry
from structures.responses.rates import Index, Point, Rate
from structures.specification.whole import Restraint
from structures.support.arrays import Floats, Ints
from structures.support.jit import compiled


class DisplacementLimits:
    """A *gauge* measures one free displacement or, as their resultant, several of one node."""

    name = "displacement"

    def __init__(self, geometry: Geometry, restraints: tuple[Restraint, ...]) -> None:
        specification, free = geometry.specification, ~geometry.truss.fixed
        is_resultant = specification.keys.displacement_measure == "resultant"
        parts, firsts, limits = [], [], []
        for value, applies in restraints:
            nodes = np.nonzero(applies)[0]
            parts.append(np.flatnonzero(applies[free]))
            firsts.append((np.diff(nodes, prepend=-1) > 0) | (not is_resultant))
            limits.append(np.full(firsts[-1].sum(), value))
        self._parts, self._limits = unsigned(np.concatenate(parts)), np.concatenate(limits)
        self._starts = unsigned(np.flatnonzero(np.concatenate([*firsts, [True]])))
        self._cases, self._freedoms = specification.cases.service, np.argwhere(free)
        self.size = len(self._cases) * len(self._limits)

    def fill(self, batch: Batch, ratios: Floats, first: int) -> None:
        gauges = (self._starts, self._parts, self._limits)
        _fill(batch.statics.displacements, self._cases, *gauges, ratios, first)

    def place(self, batch: Batch, column: int) -> Place:
        case, gauge = divmod(column, len(self._limits))
        parts = self._parts[self._starts[gauge] : self._starts[gauge + 1]]
        node, axis = self._freedoms[parts[0]].tolist()
        return Place(int(self._cases[case]), node=node, axis=axis if len(parts) == 1 else None)

    def rate(self, point: Point, column: Index) -> Rate:
        rows, gauges = np.divmod(np.atleast_1d(column), len(self._limits))
        shares = np.zeros((len(rows), len(self._freedoms)))
        for own, case, gauge in zip(shares, self._cases[rows], gauges, strict=True):
            parts = self._parts[self._starts[gauge] : self._starts[gauge + 1]]
            moved = point.batch.statics.displacements[0, case, parts]
            own[parts] = moved / (self._limits[gauge] * (math.hypot(*moved) or 1.0))
        shape = np.shape(column)
        return point.of_displacements(self._cases[rows].reshape(shape), shares.reshape(*shape, -1))


class MaxDisplacement:
    """Over all nodes and axes, whichever of them the limits name."""

    def __init__(self, geometry: Geometry) -> None:
        self.gauges = DisplacementLimits(geometry, (Restraint(1.0, ~geometry.truss.fixed),))
        self._cases = geometry.specification.cases.service
        self._by_component = geometry.specification.keys.displacement_measure == "component"

    def values(self, batch: Batch) -> Floats:
        if self._by_component:
            return _largest_component(batch.statics.displacements, self._cases)
        return np.asarray(self._measured(batch).max(axis=1))

    def _measured(self, batch: Batch) -> Floats:
        measured = np.empty((len(batch.is_sound), self.gauges.size))
        self.gauges.fill(batch, measured, 0)
        return measured


@compiled
def _largest_component(displacements: Floats, cases: Ints) -> Floats:
    # Magnitudes are in the order of their bits, and only a loop over integers is vectorised.
    bits, largest = displacements.view(np.int64), np.zeros(len(displacements), dtype=np.int64)
    for design in range(len(bits)):
        for case in cases:
            own, most = bits[design, case], largest[design]
            for freedom in range(len(own)):
                most = max(most, own[freedom] & 0x7FFF_FFFF_FFFF_FFFF)
            largest[design] = most
    return largest.view(np.float64)


@compiled
def _fill(
    displacements: Floats,
    cases: Ints,
    starts: Ints,
    parts: Ints,
    limits: Floats,
    ratios: Floats,
    first: int,
) -> None:
    for design in range(len(displacements)):
        for row in range(len(cases)):
            moved, own = (
                displacements[design, cases[row]],
                ratios[design, first + row * len(limits) :],
            )
            if len(parts) == len(limits):
                for gauge in range(len(limits)):
                    own[gauge] = abs(moved[parts[gauge]]) / limits[gauge]
                continue
            for gauge in range(len(limits)):
                square = 0.0
                for part in range(starts[gauge], starts[gauge + 1]):
                    square += moved[parts[part]] * moved[parts[part]]
                own[gauge] = np.sqrt(square) / limits[gauge]
