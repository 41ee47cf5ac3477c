"""The weight of the bars. Added masses are no part of it."""

import numpy as np

from structures.responses.batch import Batch
from structures.responses.geometry import Geometry
from structures.responses.rates import Index, Point, Rate
from structures.support.arrays import Floats


class Weight:
    size = 1

    def __init__(self, geometry: Geometry) -> None:
        # The volumes' coefficients come first.
        self._shares = np.bincount(geometry.volumes, geometry.densities * geometry.volume_factors)

    def values(self, batch: Batch) -> Floats:
        # Not a matrix product, whose last bits would depend on a design's row.
        volumes = batch.placed.coefficients[:, : len(self._shares)]
        return np.asarray((volumes * self._shares).sum(axis=1))

    def fill(self, batch: Batch, ratios: Floats, first: int) -> None:
        ratios[:, first] = self.values(batch)

    def rate(self, point: Point, column: Index) -> Rate:
        return point.of_volumes(point.geometry.densities) * np.ones(np.shape(column))
