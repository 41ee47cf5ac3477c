"""Local optima across a region, by SLSQP. Release 1.0 offers this; we use `region`."""

from contextlib import suppress
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from algorithms.truss.counted_solver import AllowanceSpent, CountedSolver
from structures.sizing import Sizer, lightest, revivals
from structures.support.arrays import Floats

_TOLERANCE, _ITERATIONS = 1e-5, 60
_COARSE_STEP = 2 ** (1 / 3)
_REFINEMENTS = 24


class Anchors:
    """Works from coarse to fine, so that it is useful wherever its allowance runs out."""

    def __init__(self, solver: CountedSolver, rng: Generator, *, restarts: bool) -> None:
        self._sizer = Sizer(solver.truss, solver, solver.area_range, _TOLERANCE, _ITERATIONS)
        self._smallest, self._rng, self._restarts = solver.area_range[0], rng, restarts
        self._by_limit: dict[float, Floats] = {}

    def find(self, starts: Floats, wishes: Floats, width: float) -> Floats:
        """Rows of weight, displacement and areas, lightest first, from a start for each wish."""
        with suppress(AllowanceSpent):
            for start, wish in zip(starts, wishes, strict=True):
                self._cover(start, wish, width)
            if self._restarts:
                self._escape_local_optima()
            self._refine()
        rows = np.array(list(self._by_limit.values())).reshape(-1, starts.shape[1])
        return rows[rows[:, 0].argsort()]

    def _cover(self, start: Floats, wish: Floats, width: float) -> None:
        # Scaling keeps weight times displacement, which tells where a design meets the ray.
        centre = start
        for _ in range(2):
            limit = float(np.sqrt(centre[0] * centre[1] * wish[1] / wish[0]))
            self._solve(limit, centre)
            centre = self._by_limit.get(limit, centre)
        steps = max(1, round(np.log(width) / np.log(_COARSE_STEP)))
        for direction in (-1, 1):
            design = centre
            for step in range(1, steps + 1):
                outer = centre[1] * width ** (direction * step / steps)
                if not self._solve(outer, design):
                    self._add(self._sizer.size(design[2:], np.inf, 0.99 if direction < 0 else 0.01))
                    break
                design = self._by_limit[outer]

    def _solve(self, limit: float, start: Floats) -> bool:
        """True if this gives the limit a first or a clearly lighter design."""
        old = self._by_limit.get(limit)
        best = lightest([old, self._sizer.size(start[2:], limit)])
        if best is None:
            return False
        self._by_limit[limit] = best
        return old is None or bool(best[0] < old[0] * (1 - 1e-4))

    def _add(self, design: Floats | None) -> None:
        if design is not None:
            self._by_limit[float(design[1])] = design

    def _escape_local_optima(self) -> None:
        """Restart at a stiff anchor, and carry any gain on to the others."""
        limits = sorted(self._by_limit)
        if not limits:
            return
        first = len(limits) // 4
        design = self._by_limit[limits[first]]
        starts = revivals(design[2:], self._smallest, self._rng)
        if not sum(self._solve(limits[first], np.append(design[:2], areas)) for areas in starts):
            return
        for way in (limits[first::-1], limits[first:]):
            for inner, outer in pairwise(way):
                if not self._solve(outer, self._by_limit[inner]):
                    break

    def _refine(self) -> None:
        """Halve the interval across which the design changes most, other than in scale."""
        tried: set[float] = set()
        for _ in range(_REFINEMENTS):
            gaps = []
            for low, high in pairwise(sorted(self._by_limit)):
                a, b = self._by_limit[low], self._by_limit[high]
                if (middle := float(np.sqrt(low * high))) not in tried:
                    bend = np.log(a[2:] / b[2:]).std() * abs(np.log(a[1] / b[1]))
                    gaps.append((bend, middle, np.sqrt(a * b)))
            if not gaps:
                return
            _, middle, start = max(gaps, key=lambda gap: gap[0])
            tried.add(middle)
            self._solve(middle, start)
