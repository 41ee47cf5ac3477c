"""`Solver.analyse` for a truss beyond the paper's model: its checked cases, in its drawn shape."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from structures.choosing import check_count
from structures.model import Truss
from structures.responses.batch import Batch
from structures.responses.displacement import MaxDisplacement
from structures.responses.geometry import Geometry
from structures.responses.statics import Statics
from structures.responses.weight import Weight
from structures.space import DesignSpace
from structures.specification.whole import specify
from structures.support.arrays import Floats, as_floats


class DrawnStatics:
    def __init__(self, truss: Truss) -> None:
        self._specification = specify(truss)

    def analyse(self, areas: ArrayLike) -> tuple[Floats, Floats, Floats, Floats]:
        """The fields of an `Analysis`. Without a service case, the largest displacement is NaN."""
        specification, (space, geometry, statics) = self._specification, self._parts
        rows = as_floats(np.atleast_2d(as_floats(areas, "areas")), "areas", 2)
        check_count(specification, rows.shape[1], "areas")
        designs = space.designs_of(np.tile(specification.shape.drawn, (len(rows), 1)), rows)
        placed = geometry.place(designs)
        solution = statics.solve(placed.coefficients)
        batch = Batch(designs, placed, solution, solution.is_sound)
        largest = np.full(len(rows), np.nan)
        if len(specification.cases.service):
            largest = MaxDisplacement(geometry).values(batch)
        displacements = np.zeros((len(rows), *specification.cases.loads.shape))
        displacements[:, :, ~geometry.truss.fixed] = solution.displacements
        return Weight(geometry).values(batch), largest, solution.stresses, displacements

    @cached_property
    def _parts(self) -> tuple[DesignSpace, Geometry, Statics]:
        geometry = Geometry.of(self._specification)
        return DesignSpace(self._specification, discrete=False), geometry, Statics(geometry)
