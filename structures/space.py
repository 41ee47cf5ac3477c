"""A truss's variables: a size for each group that is not fixed, and then the shape.

An optimiser varies areas, or positions from 1 in a group's list. A stored design holds areas, or
positions from 0 among a group's sections.
"""

from typing import Any

import numpy as np

from structures.responses.geometry import Designs
from structures.specification.sizes import Sizes
from structures.specification.whole import Specification
from structures.support.arrays import Floats, Ints, as_floats
from structures.support.errors import InputError


class DesignSpace:
    def __init__(self, specification: Specification, *, discrete: bool) -> None:
        self.specification, self.sized = specification, specification.sized
        self.has_sections = bool(specification.sections)
        self.is_discrete = discrete or self.has_sections
        self.sizes = [specification.sizes[group] for group in self.sized]
        """Of the sized groups."""
        ranges = [self._range(sizes) for sizes in self.sizes]
        bounds = np.vstack([np.reshape(ranges, (-1, 2)), specification.shape.bounds])
        self.lower, self.upper = np.array(bounds.T, dtype=float, order="C")
        self._fixed = np.array([(s.area, s.radius) for s in specification.sizes], dtype=float).T
        self._firsts, self._listed = self._lists()

    def stored(self, variables: Floats) -> Floats:
        """From what an optimiser varies."""
        if not self.is_discrete:
            return variables
        stored, count = np.array(self._checked(variables)), len(self.sized)
        positions = np.rint(stored[:, :count]) - 1
        stored[:, :count] = positions if self.has_sections else self._look_up(positions)[0]
        return stored

    def designs(self, stored: Floats) -> Designs:
        stored, count = self._checked(stored), len(self.sized)
        sizes = self._look_up(stored[:, :count]) if self.has_sections else (stored[:, :count],)
        return self.designs_of(stored[:, count:], *sizes)

    def designs_of(self, shape: Floats, areas: Floats, radii: Floats | None = None) -> Designs:
        """From the sized groups' areas and, where they are known, their radii."""
        if areas.size and not 0 < areas.min() <= areas.max() < np.inf:
            raise InputError("every area must be a finite number above zero.")
        sizes = np.empty((2, len(areas), self._fixed.shape[1]))
        sizes[:] = self._fixed[:, None]
        columns = self.sized if len(self.sized) < sizes.shape[2] else slice(None)
        sizes[0][:, columns] = areas
        if radii is not None:
            sizes[1][:, columns] = radii
        if law := self.specification.power_law:
            np.copyto(sizes[1], law.a * sizes[0] ** law.b, where=np.isnan(sizes[1]))
        return Designs(sizes[0], sizes[1], shape)

    def arguments(self, stored: Floats) -> dict[str, Any]:
        """One stored design, as `structures.assess` takes it."""
        sizes, shape = np.split(self._checked(np.atleast_2d(stored))[0], [len(self.sized)])
        if not self.has_sections:
            return {"areas": sizes, "shape": shape}
        names = [own.sections[int(row)].name for own, row in zip(self.sizes, sizes, strict=True)]
        return {"sections": names, "shape": shape}

    def largest(self) -> Floats:
        """The stored design with the largest sizes, in the shape that the nodes are drawn in."""
        drawn = np.clip(self.specification.shape.drawn, *self.specification.shape.bounds.T)
        return self.stored(np.concatenate([self.upper[: len(self.sized)], drawn])[None])

    def _range(self, sizes: Sizes) -> tuple[float, float]:
        if not self.is_discrete:
            listed = sizes.catalog or (0.0, np.inf)  # A hand-made truss may have neither.
            return sizes.bounds or (listed[0], listed[-1])
        if not (sizes.sections or sizes.catalog):
            name = self.specification.truss.name
            raise InputError(f"{name} has no area_catalog, so it cannot be discrete.")
        return 1, len(sizes.sections or sizes.catalog)

    def _lists(self) -> tuple[Ints, Floats]:
        """Where each group's list starts, among the areas and radii of all the lists."""
        starts: dict[int, int] = {}
        listed: list[tuple[float, float | None]] = []
        for sizes in self.sizes:
            if id(sizes) not in starts:
                starts[id(sizes)] = len(listed)
                listed += [s[1:] for s in sizes.sections] or [(a, None) for a in sizes.catalog]
        firsts = np.array([starts[id(sizes)] for sizes in self.sizes], dtype=np.intp)
        return firsts, np.array(listed, dtype=float).reshape(-1, 2).T.copy()

    def _look_up(self, positions: Floats) -> Floats:
        if not ((positions >= 0) & (positions < self.upper[: len(self.sized)])).all():
            raise InputError("a discrete variable must be a position in its group's list.")
        return self._listed.take(positions.astype(np.intp) + self._firsts, axis=1)

    def _checked(self, rows: Floats) -> Floats:
        rows = as_floats(rows, "designs", 2)
        return as_floats(rows, "designs", (len(rows), len(self.lower)))
