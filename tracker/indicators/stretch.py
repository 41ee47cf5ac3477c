"""Find the far points that stretch a pooled front's box while gaining next to nothing."""

import moocore
import numpy as np

from structures.support.arrays import Floats
from tracker.results import OPEN_MARGIN

_NEAR = 0.1
"""The share of an objective's range beyond which a point is far."""
_GAIN_PER_STRETCH, _MOST_GAIN = 0.003, 0.25
"""Shares of a range that far points may gain: 3% if they make their own ten times as long."""
_MOST_POINTS, _MOST_ROUNDS = 1000, 20


def core_box(front: Floats) -> tuple[Floats, Floats] | None:
    """The ideal and nadir of a box around the other points. None if there are no such points."""
    core = front
    for _ in range(_MOST_ROUNDS):
        if (nearer := _without_a_tail(core)) is None:
            break
        core = nearer
    if core is front:
        return None
    return core.min(axis=0), core.max(axis=0) + OPEN_MARGIN * np.ptp(core, axis=0)


def _without_a_tail(front: Floats) -> Floats | None:
    if not (ranges := np.ptp(front, axis=0)).all():
        return None
    scaled = (front - front.min(axis=0)) / ranges
    # The fewest points first: beside one far point, all the others seem to gain nothing too.
    for column in sorted(scaled.T, key=lambda column: np.count_nonzero(column > _NEAR)):
        is_near = column <= _NEAR
        if is_near.mean() < 0.5 or not np.ptp(front[is_near], axis=0).all():
            continue
        gain = moocore.epsilon_additive(_thinned(scaled[is_near]), ref=_thinned(scaled[~is_near]))
        if gain <= min(_GAIN_PER_STRETCH / column[is_near].max(), _MOST_GAIN):
            return np.asarray(front[is_near])
    return None


def _thinned(points: Floats) -> Floats:
    rows = np.linspace(0, len(points) - 1, min(len(points), _MOST_POINTS))
    return np.asarray(points[rows.astype(int)])
