"""The factor on a strength case's loads at which the whole truss buckles, by linear theory."""

import numpy as np

from structures.fem.eigen import EigenSolver, Spectrum
from structures.responses.batch import Batch, Place
from structures.responses.geometry import Geometry
from structures.responses.rates import Point, Rate
from structures.support.arrays import Floats, Ints

# A factor that would strain a bar this much comes from the rounding in bars that carry nothing.
_MOST_STRAIN = 1e8


class Stability:
    """As a response, the least factor over the strength cases."""

    def __init__(self, geometry: Geometry, modes: int = 1) -> None:
        self._geometry, self.cases = geometry, geometry.specification.cases.strength
        # Loads need not be symmetric, and then their geometric stiffness couples the blocks.
        pattern = geometry.pattern(geometry.tensor_products(geometry.count), marks=None)
        count = geometry.count + geometry.tensor_count
        self._solver = EigenSolver(pattern, geometry.floors(count), count, modes)
        self.modes, self.spectrum_count = modes, len(self.cases)

    def solve(self, batch: Batch, *, with_modes: bool) -> list[Spectrum]:
        return [self._solve(batch, case, with_modes) for case in self.cases.tolist()]

    def factors(self, batch: Batch) -> Floats:
        """Shape (designs, strength cases)."""
        return np.hstack([spectrum.values[:, :1] for spectrum in self.spectra(batch)])

    def values(self, batch: Batch) -> Floats:
        return np.asarray(self.factors(batch).min(axis=1))

    def spectra(self, batch: Batch) -> list[Spectrum]:
        assert batch.stability
        return batch.stability

    def response(self, eigenvalues: Floats) -> Floats:
        return eigenvalues

    def rate(self, point: Point, spectrum: Ints, modes: Floats, eigenvalues: Floats) -> Rate:
        case, split = self.cases[spectrum], point.split(modes, with_across=True)
        stresses, (along, across) = point.batch.statics.stresses[0, case], split
        # A mode's x' G x is the sum of each bar's force times its `tilts`.
        tilts = np.square(across).sum(axis=-1) / point.lengths
        turning = tilts[..., None] * point.cosines + 2 * (along / point.lengths)[..., None] * across
        direct = point.rate(
            stresses * tilts, -(stresses * point.areas / point.lengths)[..., None] * turning
        )
        geometric = direct + point.of_stresses(case, point.areas * tilts)
        return point.of_stiffness(split, split) + geometric * eigenvalues

    def _solve(self, batch: Batch, case: int, with_modes: bool) -> Spectrum:
        geometry, placed = self._geometry, batch.placed
        stresses = np.where(batch.is_sound[:, None], batch.statics.stresses[:, case], 0.0)
        strains = np.abs(stresses / geometry.moduli).max(axis=1)
        rows = np.flatnonzero((stresses / geometry.moduli).min(axis=1) < -strains / _MOST_STRAIN)
        own = rows % len(placed.lengths)
        forces = stresses[rows] * batch.designs.areas[rows][:, geometry.truss.bar_groups]
        cosines = placed.spans[own] / placed.lengths[own, :, None]
        tensors = geometry.tensors(-forces / placed.lengths[own], cosines, across=True)
        ceilings = _MOST_STRAIN / strains[rows]
        found = self._solver.solve(
            np.ascontiguousarray(np.hstack([placed.coefficients[rows], tensors])),
            lambda row: float(ceilings[row]),
            with_modes=with_modes,
        )
        values, is_sound = np.full((len(stresses), self.modes), np.inf), batch.is_sound.copy()
        values[rows] = np.where(found.values > ceilings[:, None], np.inf, found.values)
        is_sound[rows] = found.is_sound
        modes = np.full((len(stresses) if with_modes else 0, *found.modes.shape[1:]), np.nan)
        if with_modes:
            modes[rows] = found.modes
        return Spectrum(values, modes, is_sound)


class LoadFactorLimit:
    name = "load_factor"

    def __init__(self, stability: Stability, least: float) -> None:
        self._stability, self.least, self.size = stability, least, len(stability.cases)

    def fill(self, batch: Batch, ratios: Floats, first: int) -> None:
        ratios[:, first : first + self.size] = self.least / self._stability.factors(batch)

    def place(self, batch: Batch, column: int) -> Place:
        return Place(int(self._stability.cases[column]))
