"""A reference point for a problem that was given none."""

import math

import numpy as np

from structures.support.arrays import Floats


def central_wish(front: Floats) -> list[float]:
    """A wish a tenth better than the middle of the front: of its value or range, if less."""
    middle, ranges = _middle(front), np.ptp(front, axis=0)
    if front.shape[1] > 3 and ranges.all() and not _is_a_curve(front / ranges):
        low = front.min(axis=0)
        if (shares := (middle - low) / ranges).min() < 0.8 * shares.max():
            middle = low + ranges * _diagonal_crossing((front - low) / ranges)
    sizes = np.where(ranges > 0, np.minimum(np.abs(middle), ranges), np.abs(middle))
    return [_rounded(value - 0.1 * size, size) for value, size in zip(middle, sizes, strict=True)]


def middle_point(front: Floats) -> list[float]:
    """The wish that release 1.0 chose. Studies that have it keep it."""
    return [float(f"{value - 0.1 * abs(value):.3g}") for value in _middle(front)]


def _middle(front: Floats) -> Floats:
    scaled = np.log(front) if (front > 0).all() else front
    spread = (scaled - scaled.min(axis=0)) / np.maximum(np.ptp(scaled, axis=0), 1e-300)
    return np.asarray(front[spread.max(axis=1).argmin()])


def _is_a_curve(scaled: Floats) -> bool:
    """As where objectives go together. A surface spreads in at least three directions."""
    spreads = np.linalg.svd(scaled - scaled.mean(axis=0), compute_uv=False)
    return len(spreads) > 2 and bool(spreads[2] < 0.15 * spreads[0])


def _diagonal_crossing(scaled: Floats) -> float:
    """A sample of many objectives has no central point, so fit the surface sum(f ** p) = 1.

    The front of maximised objectives may be such a surface upside down.
    """
    powers = np.geomspace(0.1, 20, 400)
    some = scaled[:: max(1, len(scaled) // 500)]
    misfits = [
        [np.abs((side**p).sum(axis=1) ** (1 / p) - 1).mean() for p in powers]
        for side in (some, 1 - some)
    ]
    is_inverted, best = divmod(int(np.argmin(misfits)), len(powers))
    crossing = float(scaled.shape[1] ** (-1 / powers[best]))
    # Whatever the fit, the front does not pass behind a point that is known.
    return min(1 - crossing if is_inverted else crossing, float(scaled.max(axis=1).min()))


def _rounded(value: float, size: float) -> float:
    """To three digits, or more where the front is small beside its distance from zero."""
    further = math.floor(math.log10(abs(value) / size) + 0.5) if 0 < size < abs(value) else 0
    return float(f"{value:.{3 + further}g}")
