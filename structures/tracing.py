"""Trace a truss's best known front: least weight under a swept displacement limit, by SLSQP."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from structures.arrays import Bools, Floats
from structures.fem.solver import Sensitivities, Solver
from structures.model import Truss

WHOLE_FRONT_DESIGNS = 201
MOST_GROUPS = 80
MOST_GROUPS_TIMES_STRESSES = 200_000

_WATCHED_RATIO = 0.8
_MARGIN = 1e-10
_RESTART_EVERY, _MOST_REVIVALS = 20, 4


def is_quick_to_trace(truss: Truss) -> bool:
    groups = len(truss.group_names)
    stresses = len(truss.bars) * len(truss.loads)
    return groups <= MOST_GROUPS and groups * stresses <= MOST_GROUPS_TIMES_STRESSES


def uniform_front(truss: Truss, area_range: tuple[float, float]) -> Floats:
    """Objectives of designs with one area throughout: a rough stand-in for the front."""
    areas = np.geomspace(*area_range, 24)
    result = Solver(truss).analyse(np.outer(areas, np.ones(len(truss.group_names))))
    feasible = truss.utilisation(result.stresses).max(axis=(1, 2)) <= 1
    points = np.column_stack([result.weight, result.max_displacement])
    return points[feasible] if feasible.any() else points


def trace_front(
    truss: Truss,
    area_range: tuple[float, float],
    designs: int = WHOLE_FRONT_DESIGNS,
    displacement_range: tuple[float, float] | None = None,
    advance: Callable[[], None] = lambda: None,
) -> Floats:
    """Rows of weight, displacement and areas, lightest first; none if nothing is feasible.

    The sweep runs both ways and restarts now and then, since the problem has local optima.
    `advance` is called twice per design.
    """
    sizer = _Sizer(truss, area_range)
    largest = np.full(len(truss.group_names), area_range[1])
    stiffest = sizer.size(largest, np.inf, stiffness_share=0.999)
    if stiffest is None:
        return np.empty((0, 2 + len(largest)))
    if displacement_range is None:
        lightest = _lightest(
            [sizer.size(a, np.inf, 1e-4) for a in (largest, stiffest[2:])] + [stiffest]
        )
        displacement_range = (stiffest[1], (stiffest if lightest is None else lightest)[1])
    limits = np.geomspace(*displacement_range, designs)
    best: list[Floats | None] = [None] * designs
    current, rng = stiffest, np.random.default_rng(0)
    for step, index in enumerate([*range(designs), *reversed(range(designs))]):
        starts = [current[2:]]
        if step < designs and (step % _RESTART_EVERY == 0 or step == designs - 1):
            starts += _restarts(current[2:], area_range, rng)
        best[index] = _lightest([best[index], *(sizer.size(a, limits[index]) for a in starts)])
        current = current if (found := best[index]) is None else found
        advance()
    rows = np.array([row for row in best if row is not None] or [stiffest])
    rows = rows[np.lexsort((rows[:, 1], rows[:, 0]))]
    return np.asarray(rows[rows[:, 1] < np.minimum.accumulate([np.inf, *rows[:-1, 1]])])


def _restarts(areas: Floats, area_range: tuple[float, float], rng: Generator) -> list[Floats]:
    """A random design, and copies in which a vanished group returns, to open a new load path."""
    vanished = rng.permutation(np.flatnonzero(areas < 1.01 * area_range[0]))[:_MOST_REVIVALS]
    revived = [np.where(np.arange(len(areas)) == group, areas.mean(), areas) for group in vanished]
    return [rng.uniform(*area_range, len(areas)), *revived]


def _lightest(designs: list[Floats | None]) -> Floats | None:
    return min((d for d in designs if d is not None), key=lambda design: design[0], default=None)


class _Sizer:
    """SLSQP on the logarithms of the areas and of a bound on the displacements."""

    def __init__(self, truss: Truss, area_range: tuple[float, float]) -> None:
        self._truss, self._solver, self._range = truss, Solver(truss), area_range
        self._cached: tuple[bytes, Sensitivities] | None = None

    def size(self, areas: Floats, limit: float, stiffness_share: float = 0.0) -> Floats | None:
        """Minimise a blend of log weight and log displacement; None if the result is infeasible."""
        from scipy.optimize import minimize  # Slow to import, and most commands never trace.

        reached = self._solver.objectives_and_stresses(areas[None])[0][0, 1]
        if np.isfinite(limit):
            areas = np.clip(areas * reached / limit, *self._range)
        x = np.log([*areas, limit if np.isfinite(limit) else reached])
        bounds = [tuple(np.log(self._range))] * len(areas) + [
            (x[-1] - 30, min(np.log(limit), x[-1] + 30))
        ]
        # Only constraints near their limit go to SLSQP; any that a solution breaks are added.
        watched = self._ratios(x) > _WATCHED_RATIO * min(1, self._ratios(x).max())
        for _ in range(12):
            solution = minimize(
                self._objective,
                x,
                (stiffness_share,),
                method="SLSQP",
                jac=True,
                bounds=bounds,
                constraints={
                    "type": "ineq",
                    "fun": self._slack,
                    "jac": self._rates,
                    "args": (watched,),
                },
                options={"maxiter": 400, "ftol": 1e-10},
            ).x
            ratios = self._ratios(solution)
            if not (ratios[~watched] > 1).any():
                break
            watched = watched | (ratios > _WATCHED_RATIO)
            x = solution if ratios.max() < 1.5 else x
        # Scaling all areas divides every response by the same factor: it mends a slight excess.
        areas = np.clip(np.exp(solution[:-1]) * max(1, ratios.max() + _MARGIN), *self._range)
        objectives, stresses = self._solver.objectives_and_stresses(areas[None])
        feasible = self._truss.utilisation(stresses).max() <= 1 and objectives[0, 1] <= limit * (
            1 + 1e-6
        )
        return np.concatenate([objectives[0], areas]) if feasible else None

    def _objective(self, x: Floats, share: float) -> tuple[float, Floats]:
        weights = self._truss.unit_weights * np.exp(x[:-1])
        # Scaled by the number of variables, so that SLSQP's first steps are of a useful length.
        value = (1 - share) * np.log(weights.sum()) + share * x[-1]
        return len(x) * value, len(x) * np.append((1 - share) * weights / weights.sum(), share)

    def _responses(self, x: Floats) -> Sensitivities:
        if self._cached is None or self._cached[0] != x.tobytes():
            self._cached = (x.tobytes(), self._solver.sensitivities(np.exp(x[:-1])))
        return self._cached[1]

    def _scales(self, x: Floats) -> Floats:
        """One over each response's limit: all stresses and displacements, then their negatives."""
        truss, responses = self._truss, self._responses(x)
        limits = (
            truss.allowable_tension,
            np.exp(x[-1]),
            -truss.allowable_compression,
            -np.exp(x[-1]),
        )
        counts = [len(responses.stresses), len(responses.displacements)] * 2
        return np.repeat(1 / np.array(limits), counts)

    def _ratios(self, x: Floats) -> Floats:
        responses = self._responses(x)
        return np.concatenate([responses.stresses, responses.displacements] * 2) * self._scales(x)

    def _slack(self, x: Floats, watched: Bools) -> Floats:
        return 1 - _MARGIN - self._ratios(x)[watched]

    def _rates(self, x: Floats, watched: Bools) -> Floats:
        responses = self._responses(x)
        rates = np.hstack([responses.stress_rates, responses.displacement_rates])
        rows = np.flatnonzero(watched) % rates.shape[1]
        by_area = rates[:, rows].T * np.exp(x[:-1]) * self._scales(x)[watched, None]
        by_bound = self._ratios(x)[watched] * (rows >= len(responses.stresses))
        return np.column_stack([-by_area, by_bound])
