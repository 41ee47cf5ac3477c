"""A truss's variables as smooth ones of like scale: log areas, and then the shape."""

from typing import NamedTuple

import numpy as np

from structures.responses.geometry import Designs, Geometry
from structures.responses.rates import Gradient
from structures.space import DesignSpace
from structures.support.arrays import Floats, Ints


class SizeList(NamedTuple):
    columns: Ints
    """The variables that choose from it."""
    areas: Floats
    radii: Floats
    slim: Ints
    """The places of the sizes that no lighter one, or one as light, beats in radius."""


class Relaxation:
    """Between listed sections lie imagined ones, whose radius is the best that the list suggests.

    A *position* is a point of this space.
    """

    def __init__(self, space: DesignSpace, geometry: Geometry) -> None:
        self.space, self.count = space, len(space.sized)
        ends = space.designs(space.stored(np.array([space.lower, space.upper])))
        self._least, self._most = ends.areas[:, space.sized]
        self.units = _shape_units(geometry)
        self.lower, self.upper = self.positions(ends)
        self.lists = _lists(space)
        self._hulls = [
            (own.columns, *_concave(np.log(np.column_stack([own.areas, own.radii])[own.slim])).T)
            for own in self.lists
            if not np.isnan(own.radii).any()
        ]

    def positions(self, designs: Designs) -> Floats:
        return np.hstack([np.log(designs.areas[:, self.space.sized]), designs.shape / self.units])

    def designs(self, positions: Floats) -> Designs:
        sizes, radii = positions[:, : self.count], None
        # A bound must come back to the last bit.
        areas = np.where(sizes <= self.lower[: self.count] + 1e-7, self._least, np.exp(sizes))
        areas = np.where(sizes >= self.upper[: self.count] - 1e-9, self._most, areas)
        if self._hulls:
            radii = np.full(areas.shape, np.nan)
            for columns, knots, values in self._hulls:
                radii[:, columns] = np.exp(np.interp(sizes[:, columns], knots, values))
        return self.space.designs_of(self.shapes(positions), areas, radii)

    def scaled(self, positions: Floats, change: Floats | float) -> Floats:
        """With all areas times exp(change), as far as their bounds allow."""
        is_size = np.arange(len(self.lower)) < self.count
        return np.asarray(np.clip(positions + change * is_size, self.lower, self.upper))

    def variables(self, positions: Floats, noise: Floats | float = 0.0) -> Floats:
        """As an optimiser varies them. A listed size is the nearest, after `noise` in places."""
        sizes = self.designs(positions).areas[:, self.space.sized]
        for own in self.lists:
            places = np.interp(sizes[:, own.columns], own.areas, np.arange(len(own.areas)) + 1)
            places += np.broadcast_to(noise, sizes.shape)[:, own.columns]
            sizes[:, own.columns] = np.clip(np.rint(places), 1, len(own.areas))
        return np.hstack([sizes, self.shapes(positions)])

    def shapes(self, positions: Floats) -> Floats:
        bounds = self.space.specification.shape.bounds.T
        return np.asarray((positions[:, self.count :] * self.units).clip(*bounds))

    def slopes(self, position: Floats) -> Floats:
        """Per sized group, d log(radius) / d log(area)."""
        law = self.space.specification.power_law
        slopes = np.full(self.count, law.b if law else 0.0)
        for columns, knots, values in self._hulls:
            above, below = (np.interp(position[columns] + d, knots, values) for d in (1e-4, -1e-4))
            slopes[columns] = (above - below) / np.where(
                position[columns] < knots[0] + 1e-6, 1e-4, 2e-4
            )
        return slopes

    def chained(self, gradient: Gradient, design: Designs, slopes: Floats) -> Floats:
        """By the position of a single design."""
        sized = self.space.sized
        sizes = gradient.areas[..., sized] * design.areas[0, sized]
        if np.count_nonzero(slopes) and np.count_nonzero(gradient.radii):
            sizes += gradient.radii[..., sized] * np.nan_to_num(design.radii[0, sized]) * slopes
        return np.concatenate([sizes, gradient.shape * self.units], axis=-1)


def _shape_units(geometry: Geometry) -> Floats:
    """A change that bends the bars which it moves about as much as a factor of e does an area."""
    shape, truss = geometry.specification.shape, geometry.truss
    moved = abs(geometry.by_shape)
    lengths = moved @ np.repeat(truss.lengths, geometry.dimensions)
    squares = moved.multiply(moved).sum(axis=1)
    ranges = np.ptp(shape.bounds, axis=1)
    typical = np.divide(lengths, squares, out=np.full(len(ranges), np.inf), where=squares > 0)
    return np.where(ranges > 0, np.minimum(typical, 2 * ranges), 1.0)


def _lists(space: DesignSpace) -> list[SizeList]:
    columns: dict[int, list[int]] = {}
    for column, sizes in enumerate(space.sizes if space.is_discrete else ()):
        columns.setdefault(id(sizes), []).append(column)
    lists, law = [], space.specification.power_law
    for own in columns.values():
        sizes = space.sizes[own[0]]
        listed = [section[1:] for section in sizes.sections] or [(a, None) for a in sizes.catalog]
        areas, radii = np.array(listed, dtype=float).T
        if law:
            radii = np.where(np.isnan(radii), law.a * areas**law.b, radii)
        is_slim = np.append(np.diff(areas) > 0, True) & ~(radii < np.fmax.accumulate(radii))
        is_slim[0] |= not is_slim.any()
        lists.append(SizeList(np.array(own), areas, radii, np.flatnonzero(is_slim)))
    return lists


def _concave(points: Floats) -> Floats:
    """The upper hull of points that ascend."""
    kept: list[Floats] = []
    for point in points:
        while len(kept) > 1:
            (a, b), (c, d) = kept[-1] - kept[-2], point - kept[-2]
            if b * c > a * d:
                break
            kept.pop()
        kept.append(point)
    return np.array(kept)
