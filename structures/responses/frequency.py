"""Natural frequencies, with the bars' consistent mass and the added masses."""

import numpy as np
from scipy import sparse

from structures.fem.eigen import EigenSolver, Spectrum
from structures.fem.pattern import Products
from structures.responses.batch import Batch, Place
from structures.responses.geometry import Geometry, Placed
from structures.responses.rates import Point, Rate
from structures.specification.units import scales
from structures.support.arrays import Floats, Ints


class Vibration:
    """As a response, the first frequency."""

    def __init__(self, geometry: Geometry, modes: int) -> None:
        truss, masses = geometry.truss, geometry.specification.masses
        self._inertia = scales(truss.units, "a frequency", f"{truss.name}, units").inertia
        pattern = geometry.pattern(_mass_matrix(geometry), marks=masses)
        self._solver = EigenSolver(pattern, geometry.floors(geometry.count), geometry.count, modes)
        self.modes, self.spectrum_count = modes, 1
        self._speeds = geometry.moduli / geometry.densities

    def solve(self, placed: Placed, *, with_modes: bool) -> Spectrum:
        def ceiling(row: int) -> float:
            """No mode of the truss is above that of its quickest free bar."""
            return float(13 * (self._speeds / placed.lengths[row % len(placed.lengths)] ** 2).max())

        return self._solver.solve(placed.coefficients, ceiling, with_modes=with_modes)

    def hertz(self, batch: Batch) -> Floats:
        """Shape (designs, modes)."""
        return self.response(self.spectra(batch)[0].values)

    def values(self, batch: Batch) -> Floats:
        return self.hertz(batch)[:, 0]

    def spectra(self, batch: Batch) -> list[Spectrum]:
        assert batch.vibration
        return [batch.vibration]

    def response(self, eigenvalues: Floats) -> Floats:
        return np.asarray(np.sqrt(eigenvalues / self._inertia) / (2 * np.pi))

    def rate(self, point: Point, spectrum: Ints, modes: Floats, eigenvalues: Floats) -> Rate:
        a, b = point.ends(modes)
        moving = point.geometry.densities * (a * a + a * b + b * b).sum(axis=-1) / 3
        split = point.split(modes)
        change = point.of_stiffness(split, split) - point.of_volumes(moving) * eigenvalues
        return change * 0.5


class FrequencyLimits:
    name = "frequency"

    def __init__(self, geometry: Geometry, vibration: Vibration) -> None:
        self.limits = [
            (limit.mode - 1, value, is_least)
            for limit in geometry.specification.keys.frequency_limits
            for value, is_least in ((limit.min, True), (limit.max, False))
            if value
        ]
        """Each has its mode, its value, and whether that is a least one."""
        self._modes, self._limits, self._is_least = map(np.array, zip(*self.limits, strict=True))
        self._vibration, self.size = vibration, len(self.limits)

    def fill(self, batch: Batch, ratios: Floats, first: int) -> None:
        hertz = self._vibration.hertz(batch)[:, self._modes]
        ratios[:, first : first + self.size] = np.where(
            self._is_least, self._limits / hertz, hertz / self._limits
        )

    def place(self, batch: Batch, column: int) -> Place:
        return Place(mode=int(self._modes[column]))


def _mass_matrix(geometry: Geometry) -> list[Products]:
    """(m/6) [[2, 1], [1, 2]] is m/4 on the sum of the ends, and m/12 on their difference."""
    masses, parts = geometry.densities * geometry.volume_factors, []
    for first, second in geometry.ends:
        for operator, share in ((first + second, 1 / 4), (second - first, 1 / 12)):
            parts.append(Products(operator, operator, geometry.volumes, share * masses))
    added = geometry.specification.masses[np.nonzero(~geometry.truss.fixed)[0]]
    each = sparse.eye_array(len(added), format="csr")
    return [*parts, Products(each, each, np.full(len(added), geometry.one), added)]
