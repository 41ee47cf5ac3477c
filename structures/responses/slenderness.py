"""K L / r over its limit, in tension as in compression. A group's longest bar governs."""

import numpy as np

from structures.responses.batch import Batch, Place
from structures.responses.geometry import Geometry
from structures.responses.rates import Index, Point, Rate
from structures.support.arrays import Floats, Ints


class SlendernessLimits:
    name = "slenderness"

    def __init__(self, geometry: Geometry) -> None:
        members, self._groups = geometry.specification.members, geometry.truss.bar_groups
        self._scales = members.effective_length_factor / members.max_slenderness
        self.size = len(self._scales)
        self._order = np.argsort(self._groups, kind="stable")
        self._starts = self._groups[self._order].searchsorted(np.arange(self.size))
        is_fixed = not geometry.specification.shape.names
        self._constant = self._demands(geometry.truss.lengths[None]) if is_fixed else None

    def fill(self, batch: Batch, ratios: Floats, first: int) -> None:
        demands = self._demands(batch.placed.lengths) if self._constant is None else self._constant
        np.divide(demands, batch.designs.radii, out=ratios[:, first : first + self.size])

    def of_bars(self, batch: Batch) -> Floats:
        """In the batch's first design."""
        demands = self._scales[self._groups] * batch.placed.lengths[0]
        return np.asarray(demands / batch.designs.radii[0, self._groups])

    def place(self, batch: Batch, column: int) -> Place:
        return Place(bar=int(self.longest(batch)[column]))

    def rate(self, point: Point, column: Index) -> Rate:
        bar = self.longest(point.batch)[column]
        return point.of_slenderness(point.only(bar, self.of_bars(point.batch)[bar]))

    def longest(self, batch: Batch) -> Ints:
        """Each group's longest bar, in the batch's first design."""
        return np.lexsort((-batch.placed.lengths[0], self._groups))[self._starts]

    def _demands(self, lengths: Floats) -> Floats:
        longest = np.maximum.reduceat(lengths[:, self._order], self._starts, axis=1)
        return np.asarray(self._scales * longest)
