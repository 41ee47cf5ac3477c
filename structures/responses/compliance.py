"""The largest work of the loads over the service cases."""

import numpy as np

from structures.responses.batch import Batch
from structures.responses.geometry import Geometry
from structures.responses.rates import Point, Rate
from structures.support.arrays import Floats


class Compliance:
    def __init__(self, geometry: Geometry) -> None:
        self._cases = geometry.specification.cases.service

    def values(self, batch: Batch) -> Floats:
        return np.asarray(batch.statics.works[:, self._cases, 0].max(axis=1))

    def rate(self, point: Point) -> Rate:
        case = int(self._cases[point.batch.statics.works[0, self._cases, 0].argmax()])
        moved = point.displacements(case)
        return point.of_loads(case, moved) * 2 - point.of_stiffness(moved, moved)
