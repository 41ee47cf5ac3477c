"""A checked truss, as arrays."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from structures.arrays import Bools, Floats, Ints

AXES = "xyz"


@dataclass(frozen=True, eq=False)
class Truss:
    """A linear-elastic, pin-jointed truss in 2-D or 3-D whose bars share areas in groups."""

    name: str
    units: Mapping[str, str]
    node_ids: tuple[str, ...]
    coordinates: Floats
    """Shape (nodes, dimensions)."""
    fixed: Bools
    """Shape (nodes, dimensions): true where a support holds the node."""
    bars: Ints
    """Shape (bars, 2): positions in `node_ids`."""
    bar_groups: Ints
    group_names: tuple[str, ...]
    loads: Floats
    """Shape (load cases, nodes, dimensions)."""
    young_modulus: float
    density: float
    allowable_tension: float
    allowable_compression: float
    area_bounds: tuple[float, float] | None
    area_catalog: tuple[float, ...] | None
    definition: Mapping[str, Any]
    """The truss in the file format, with one spelling for everything."""

    @cached_property
    def spans(self) -> Floats:
        """The vector from each bar's first node to its second."""
        return self.coordinates[self.bars[:, 1]] - self.coordinates[self.bars[:, 0]]

    @cached_property
    def lengths(self) -> Floats:
        return np.asarray(np.linalg.norm(self.spans, axis=1))

    @cached_property
    def unit_weights(self) -> Floats:
        """The weight of each group per unit of area."""
        return np.asarray(self.density * np.bincount(self.bar_groups, self.lengths), dtype=float)

    def area_range(self, *, discrete: bool) -> tuple[float, float]:
        """The smallest and largest area: of the catalog if `discrete` or if there are no bounds."""
        if self.area_catalog is not None and (discrete or self.area_bounds is None):
            return self.area_catalog[0], self.area_catalog[-1]
        if self.area_bounds is None:
            raise ValueError("the truss has neither area bounds nor a catalog")
        return self.area_bounds

    def utilisation(self, stresses: Floats) -> Floats:
        """Stress over the limit for its sign; above 1 is infeasible."""
        return np.maximum(stresses / self.allowable_tension, -stresses / self.allowable_compression)
