"""The largest work of the loads over the service cases."""

import numpy as np

from structures.responses.batch import Batch
from structures.responses.geometry import Geometry
from structures.responses.rates import Index, Point, Rate
from structures.support.arrays import Floats


class Compliance:
    """As a measure, it has a column for each service case."""

    def __init__(self, geometry: Geometry) -> None:
        self._cases = geometry.specification.cases.service
        self.size = len(self._cases)

    def values(self, batch: Batch) -> Floats:
        return np.asarray(batch.statics.works[:, self._cases, 0].max(axis=1))

    def fill(self, batch: Batch, ratios: Floats, first: int) -> None:
        ratios[:, first : first + self.size] = batch.statics.works[:, self._cases, 0]

    def rate(self, point: Point, column: Index) -> Rate:
        case = self._cases[column]
        field, moved = point.batch.statics.displacements[0, case], point.moved(case)
        return point.of_loads(case, field) * 2 - point.of_stiffness(moved, moved)
