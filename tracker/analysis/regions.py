"""Regions of interest, and the yardsticks made from them."""

import math

import moocore
import numpy as np

from structures.arrays import Floats
from tracker.errors import InputError
from tracker.results import Yardstick

DEFAULT_WIDTH = math.sqrt(3)
"""A derived nadir is this many times the front point that the reference point aims at."""
MOST_FRONT_POINTS = 20_000
"""A pool can hold a million. An even sample keeps its density, and so its IGD+."""
_DENSE_POINTS = 200_000
_MOST_OBJECTIVES_EXACT = 4


def hypervolume(normalised: Floats) -> float:
    """Against (1, ..., 1). Beyond four objectives, a deterministic approximation."""
    reference = np.ones(normalised.shape[1])
    inside = normalised[(normalised < 1).all(axis=1)]
    if not len(inside):
        return 0.0
    exact = normalised.shape[1] <= _MOST_OBJECTIVES_EXACT
    return float((moocore.hypervolume if exact else moocore.hv_approx)(inside, ref=reference))


def non_dominated(points: Floats) -> Floats:
    """Without repeats, in lexicographic order."""
    if not len(points):
        return points
    kept = points[moocore.is_nondominated(points)]
    return np.asarray(kept[np.lexsort(kept.T[::-1])])


def interpolate(front: Floats) -> Floats:
    """A truss's front as a dense curve: straight between its points on logarithmic axes."""
    weights = np.union1d(np.geomspace(front[0, 0], front[-1, 0], _DENSE_POINTS), front[:, 0])
    return np.column_stack([weights, np.exp(np.interp(np.log(weights), *np.log(front).T))])


def derive_region(
    front: Floats, reference_points: Floats, width: float = DEFAULT_WIDTH
) -> tuple[Floats, Floats]:
    """The ideal and nadir of the box around every reference point's part of the front."""
    low, high = front.min(axis=0), front.max(axis=0)
    origin = np.minimum(low, 0)
    nadir = low if len(reference_points) else high
    for point in reference_points:
        ray = np.maximum(point - origin, 1e-12 * np.maximum(high - origin, 1e-12))
        centre = front[((front - origin) / ray).max(axis=1).argmin()]
        nadir = np.maximum(nadir, np.minimum(origin + width * (centre - origin), high))
    ideal = front[(front <= nadir).all(axis=1)].min(axis=0)
    if (nadir <= ideal).any():
        # One point is no box. Take the whole front or, if that is one point too, what lies behind.
        ideal, nadir = (
            low,
            np.where(high > low, high, low + (width - 1) * (np.abs(low) + (low == 0))),
        )
    return ideal, nadir


def middle_point(front: Floats) -> list[float]:
    """A wish a tenth better than the middle of the front, to three digits."""
    scaled = np.log(front) if (front > 0).all() else front
    spread = (scaled - scaled.min(axis=0)) / np.maximum(np.ptp(scaled, axis=0), 1e-300)
    middle = front[spread.max(axis=1).argmin()]
    return [float(f"{value - 0.1 * abs(value):.3g}") for value in middle]


def make_yardstick(
    problem: str,
    kind: str,
    front: Floats,
    ideal: Floats,
    nadir: Floats,
    dense: Floats | None = None,
) -> Yardstick:
    """`dense` fills in between the front's points, for the best hypervolume."""
    dense = front if dense is None else dense
    inside = front[(front <= nadir).all(axis=1)]
    if not len(inside):
        raise InputError(
            f"{problem}: the {kind} front has no point inside the ROI (nadir {nadir.tolist()})."
        )
    if len(inside) > MOST_FRONT_POINTS:
        inside = inside[np.linspace(0, len(inside) - 1, MOST_FRONT_POINTS).round().astype(int)]
    best = hypervolume((dense - ideal) / (nadir - ideal))
    return Yardstick(kind, ideal, nadir, np.ascontiguousarray(inside), best or None)
