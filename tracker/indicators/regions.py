"""Regions of interest, and the yardsticks made from them."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import moocore
import numpy as np

from structures.support.arrays import Bools, Floats
from tracker.errors import InputError
from tracker.indicators.evenness import even_sample
from tracker.indicators.noise import ROUNDING
from tracker.results import OPEN_MARGIN, Yardstick

DEFAULT_WIDTH = math.sqrt(3)
"""A derived nadir is this many times the front point that the reference point aims at."""
FILE = "file"
"""The kind of a yardstick whose front the user gave."""
MOST_FRONT_POINTS = 20_000
_DENSE_POINTS = 200_000
_GAP = 4
_MOST_OBJECTIVES_EXACT = 4


class Box(NamedTuple):
    ideal: Floats
    nadir: Floats
    open: Bools
    """The objectives in which the nadir is just the front's end, so that nothing is cut off."""

    def earns_hypervolume(self, front: Floats) -> bool:
        corner = self.nadir + OPEN_MARGIN * self.open * (self.nadir - self.ideal)
        return bool((front < corner).all(axis=1).any())


def hypervolume(normalised: Floats, reference: Floats | None = None) -> float:
    """Up to (1, ..., 1) by default. Beyond four objectives, a deterministic approximation."""
    reference = np.ones(normalised.shape[1]) if reference is None else reference
    inside = normalised[(normalised < reference).all(axis=1)]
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
    signs = np.sign(front[0])  # A maximised objective is below zero.
    firsts = np.union1d(np.geomspace(front[0, 0], front[-1, 0], _DENSE_POINTS), front[:, 0])
    logs = np.interp(signs[0] * np.log(signs[0] * firsts), *(signs * np.log(signs * front)).T)
    return np.column_stack([firsts, signs[1] * np.exp(signs[1] * logs)])


def interpolate_but_gaps(front: Floats) -> Floats:
    """Points that are far further apart than the others have no designs between them."""
    if len(front) < 2:
        return front
    dense, steps = interpolate(front), np.abs(np.diff(np.log(np.abs(front)), axis=0)).sum(axis=1)
    is_gap = np.append(steps > _GAP * np.quantile(steps, 0.9), False)
    stretch = front[:, 0].searchsorted(dense[:, 0], "right") - 1
    return non_dominated(np.vstack([front, dense[~is_gap[stretch]]]))


def derive_region(
    front: Floats, reference_points: Floats, width: float = DEFAULT_WIDTH
) -> tuple[Floats, Floats]:
    """The ideal and nadir of the box around every reference point's part of the front."""
    return derive_box(front, reference_points, width)[:2]


def derive_box(
    front: Floats,
    reference_points: Floats,
    width: float = DEFAULT_WIDTH,
    maximised: Sequence[bool] = (),
) -> Box:
    """Without a reference point, the whole front.

    A maximised objective that is above zero counts by its reciprocal, so that the width is a factor
    on its value, as for a minimised one.
    """
    is_maximised = np.array([*maximised] or [False] * front.shape[1])
    wishes = np.reshape(reference_points, (-1, front.shape[1]))
    is_turned = is_maximised & (np.vstack([front, wishes]) < 0).all(axis=0)
    if not (is_turned.any() and len(wishes)):
        return _box_on_rays(front, wishes, width, is_maximised)

    def turned(points: Floats) -> Floats:
        return np.where(is_turned, -1 / np.where(is_turned, points, 1.0), points)

    def restored(corner: Floats) -> Floats:
        """A side that runs through a point of the front must do so to the last bit."""
        is_on = turned(front) == corner
        own = front[is_on.argmax(axis=0), np.arange(len(corner))]
        return np.where(is_on.any(axis=0), own, turned(corner))

    box = _box_on_rays(turned(front), turned(wishes), width, is_maximised & ~is_turned)
    return Box(restored(box.ideal), restored(box.nadir), box.open)


def _box_on_rays(front: Floats, reference_points: Floats, width: float, has_no_zero: Bools) -> Box:
    low, high = front.min(axis=0), front.max(axis=0)
    # From the best value itself, a wish close to it would get a region of no width.
    origin = np.where(has_no_zero, low - (high - low), np.minimum(low, 0))
    nadir = low if len(reference_points) else high
    for point in reference_points:
        ray = np.maximum(point - origin, 1e-12 * np.maximum(high - origin, 1e-12))
        nadir = np.maximum(nadir, np.minimum(origin + width * _meeting(front - origin, ray), high))
    inside = front[(front <= nadir).all(axis=1)]
    ideal = inside.min(axis=0, initial=np.inf)
    if _is_apart(ideal, nadir).all():
        return Box(ideal, nadir, nadir >= high)
    # One point is no box. Take the whole front or, if that is one point too, what lies behind.
    behind = low + (width - 1) * (np.abs(low) + (low == 0))
    return Box(low, np.where(_is_apart(low, high), high, behind), np.full(len(low), True))


def _meeting(front: Floats, ray: Floats) -> Floats:
    """Where a ray from the origin meets the front."""
    multiples = front / ray
    nearest = multiples.max(axis=1).argmin()
    # With many objectives, even the nearest point of a sampled front lies far off the ray.
    if len(ray) > 3 and multiples[nearest].min() < 0.8 * multiples[nearest].max():
        return np.asarray(ray * multiples[nearest].max())
    return np.asarray(front[nearest])


def _is_apart(low: Floats, high: Floats) -> Bools:
    return high - low > ROUNDING * np.abs(high)


def make_yardstick(
    problem: str,
    kind: str,
    front: Floats,
    ideal: Floats,
    nadir: Floats,
    dense: Floats | None = None,
    *,
    open_sides: Bools | None = None,
) -> Yardstick:
    """`dense` fills in between the front's points, for the best hypervolume."""
    dense = front if dense is None else dense
    is_open = np.full(len(nadir), False) if open_sides is None else open_sides
    options: dict[str, Any] = {"open": is_open.tolist()} if is_open.any() else {}
    inside = front[((front <= nadir) | is_open).all(axis=1)]
    if not len(inside):
        raise InputError(f"{problem}: the {kind} front has no point inside the ROI.")
    if kind == "pooled":
        rows, weights = even_sample((inside - ideal) / (nadir - ideal))
        inside, options["weights"] = inside[rows], [float(f"{w:.6g}") for w in weights.tolist()]
    elif kind != FILE and len(inside) > MOST_FRONT_POINTS:
        inside = inside[np.linspace(0, len(inside) - 1, MOST_FRONT_POINTS).round().astype(int)]
    best = hypervolume((dense - ideal) / (nadir - ideal), 1 + OPEN_MARGIN * is_open)
    return Yardstick(kind, ideal, nadir, np.ascontiguousarray(inside), best or None, options)
