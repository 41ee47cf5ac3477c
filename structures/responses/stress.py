"""Each bar's stress over the limit for its sign, in each strength case."""

import numpy as np

from structures.responses.batch import Batch, Place
from structures.responses.geometry import Geometry
from structures.responses.rates import Index, Point, Rate
from structures.support.arrays import Floats, Ints
from structures.support.jit import compiled


class StressLimits:
    name = "stress"

    def __init__(self, geometry: Geometry) -> None:
        members, groups = geometry.specification.members, geometry.truss.bar_groups
        self._tension = members.allowable_tension[groups]
        self._compression = members.allowable_compression[groups]
        self._cases = geometry.specification.cases.strength
        self.size = len(self._cases) * len(groups)

    def fill(self, batch: Batch, ratios: Floats, first: int) -> None:
        _fill(batch.statics.stresses, self._cases, self._tension, self._compression, ratios, first)

    def place(self, batch: Batch, column: int) -> Place:
        row, bar = divmod(column, len(self._tension))
        return Place(int(self._cases[row]), bar)

    def rate(self, point: Point, column: Index) -> Rate:
        row, bar = np.divmod(column, len(self._tension))
        is_pulled = point.batch.statics.stresses[0, self._cases[row], bar] > 0
        limit = np.where(is_pulled, self._tension[bar], -self._compression[bar])
        return point.of_stresses(self._cases[row], point.only(bar, 1 / limit))


@compiled
def _fill(
    stresses: Floats, cases: Ints, tension: Floats, compression: Floats, ratios: Floats, first: int
) -> None:
    for design in range(len(stresses)):
        for row in range(len(cases)):
            stress, own = stresses[design, cases[row]], ratios[design, first + row * len(tension) :]
            for bar in range(len(tension)):
                pulled, pushed = tension[bar], compression[bar]
                own[bar] = abs(stress[bar]) / (pulled if stress[bar] > 0 else pushed)
