"""The weight of the bars. Added masses are no part of it."""

import numpy as np

from structures.responses.batch import Batch
from structures.responses.geometry import Geometry
from structures.responses.rates import Point, Rate
from structures.support.arrays import Floats


class Weight:
    def __init__(self, geometry: Geometry) -> None:
        # The volumes' coefficients come first.
        self._shares = np.bincount(geometry.volumes, geometry.densities * geometry.volume_factors)

    def values(self, batch: Batch) -> Floats:
        # Not a matrix product, whose last bits would depend on a design's row.
        volumes = batch.placed.coefficients[:, : len(self._shares)]
        return np.asarray((volumes * self._shares).sum(axis=1))

    def rate(self, point: Point) -> Rate:
        return point.of_volumes(point.geometry.densities)
