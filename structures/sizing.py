"""The lightest design under a displacement limit, by SLSQP with exact sensitivities."""

from collections.abc import Iterable
from typing import Protocol

import numpy as np
from numpy.random import Generator

from structures.edits import current
from structures.fem.solver import PinnedSolver, Responses, Sensitivities, Solver
from structures.model import Truss
from structures.support.arrays import Bools, Floats

_WATCHED_RATIO = 0.8
_MOST_ROUNDS = 12
_MOST_REVIVALS = 4


class Analyser(Protocol):
    """A `Solver`, or something that counts the calls to one."""

    def responses(self, areas: Floats) -> Responses: ...

    def sensitivities(self, areas: Floats) -> Sensitivities: ...


def lightest(designs: Iterable[Floats | None]) -> Floats | None:
    return min((d for d in designs if d is not None), key=lambda design: design[0], default=None)


def revivals(areas: Floats, smallest: float, rng: Generator) -> list[Floats]:
    """Starts in which a vanished group returns. A new load path may lead to a better optimum."""
    vanished = rng.permutation(np.flatnonzero(areas < 1.01 * smallest))[:_MOST_REVIVALS]
    return [np.where(np.arange(len(areas)) == group, areas.mean(), areas) for group in vanished]


class _NoAnswer(Exception):
    """The steps have led to a design that cannot be solved."""


class Sizer:
    """Works on the logarithms of the areas and of a bound on the displacements."""

    def __init__(
        self,
        truss: Truss,
        analyser: Analyser,
        area_range: tuple[float, float],
        tolerance: float,
        iterations: int,
    ) -> None:
        if type(analyser) is Solver:  # Looking for edits at every step would add a fifth.
            analyser = PinnedSolver(analyser.truss)
        self._truss, self._analyser, self._range = current(truss), analyser, area_range
        self._tolerance, self._iterations = tolerance, iterations
        self._unit_weights = self._truss.unit_weights
        self._latest: tuple[bytes, Responses] | None = None

    def size(self, areas: Floats, limit: float, stiffness_share: float = 0.0) -> Floats | None:
        """Minimise a blend of log weight and log displacement, starting from `areas`.

        Returns weight, displacement and areas, or None if the result is infeasible.
        """
        try:
            return self._size(areas, limit, stiffness_share)
        except _NoAnswer:
            return None

    def _size(self, areas: Floats, limit: float, stiffness_share: float) -> Floats | None:
        from scipy.optimize import minimize  # Slow to import, and few commands need it.

        reached = self._analyse(areas).objectives[1]
        if np.isfinite(limit):
            areas = np.clip(areas * reached / limit, *self._range)
        x = np.log([*areas, limit if np.isfinite(limit) else reached])
        bounds = [tuple(np.log(self._range))] * len(areas) + [
            (x[-1] - 30, min(np.log(limit), x[-1] + 30))
        ]
        # Only constraints near their limit go to SLSQP; any that a solution breaks are added.
        watched = self._ratios(x) > _WATCHED_RATIO * min(1, self._ratios(x).max())
        for _ in range(_MOST_ROUNDS):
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
                options={"maxiter": self._iterations, "ftol": self._tolerance},
            ).x
            ratios = self._ratios(solution)
            if not (ratios[~watched] > 1).any():
                break
            watched = watched | (ratios > _WATCHED_RATIO)
            x = solution if ratios.max() < 1.5 else x
        # Scaling all areas divides every response by the same factor: it mends a slight excess.
        areas = np.clip(
            np.exp(solution[:-1]) * max(1, ratios.max() + self._tolerance), *self._range
        )
        objectives, stresses, _ = self._analyse(areas)
        is_stiff = objectives[1] <= limit * (1 + 1e4 * self._tolerance)
        is_strong = self._truss.utilisation(stresses).max() <= 1
        return np.concatenate([objectives, areas]) if is_stiff and is_strong else None

    def _analyse(self, areas: Floats) -> Responses:
        if not np.isnan(areas.sum()):
            responses = self._analyser.responses(areas)
            if responses.objectives[1] < np.inf:
                return responses
        raise _NoAnswer

    def _objective(self, x: Floats, share: float) -> tuple[float, Floats]:
        weights = self._unit_weights * np.exp(x[:-1])
        # Scaled by the number of variables, so that SLSQP's first steps are of a useful length.
        value = (1 - share) * np.log(weights.sum()) + share * x[-1]
        return len(x) * value, len(x) * np.append((1 - share) * weights / weights.sum(), share)

    def _responses(self, x: Floats) -> Responses:
        if self._latest is None or self._latest[0] != x.tobytes():
            self._latest = (x.tobytes(), self._analyse(np.exp(x[:-1])))
        return self._latest[1]

    def _scales(self, x: Floats) -> Floats:
        """One over each response's limit: all stresses and displacements, then their negatives."""
        truss, responses, bound = self._truss, self._responses(x), np.exp(x[-1])
        limits = np.array([truss.allowable_tension, bound, -truss.allowable_compression, -bound])
        return np.repeat(1 / limits, [len(responses.stresses), len(responses.displacements)] * 2)

    def _ratios(self, x: Floats) -> Floats:
        responses = self._responses(x)
        return np.concatenate([responses.stresses, responses.displacements] * 2) * self._scales(x)

    def _slack(self, x: Floats, watched: Bools) -> Floats:
        return 1 - self._tolerance - self._ratios(x)[watched]

    def _rates(self, x: Floats, watched: Bools) -> Floats:
        found = self._analyser.sensitivities(np.exp(x[:-1]))
        rates = np.hstack([found.stress_rates, found.displacement_rates])
        rows = np.flatnonzero(watched) % rates.shape[1]
        by_area = rates[:, rows].T * np.exp(x[:-1]) * self._scales(x)[watched, None]
        by_bound = self._ratios(x)[watched] * (rows >= found.stress_rates.shape[1])
        return np.column_stack([-by_area, by_bound])
