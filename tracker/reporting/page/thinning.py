"""Choose the points that stand for a front."""

from dataclasses import dataclass

import numpy as np

from structures.support.arrays import Bools, Floats, Ints
from tracker.results import Yardstick

_SHARE_OUTSIDE = 0.25
"""Of the points, unless the ROI has too few."""
_CANDIDATES_PER_POINT = 5


@dataclass(frozen=True)
class Focus:
    """What the user cares about. All is minimised."""

    yardstick: Yardstick | None
    wishes: Floats
    weights: Floats

    def thin(self, points: Floats, count: int) -> Ints:
        """The rows of the landmarks, then of others that spread evenly, up to `count` in all."""
        if not len(points):
            return np.empty(0, dtype=np.intp)
        inside = self.is_inside(points)
        parts = [self._landmarks(points, inside)]
        if len(points) <= count:
            parts.append(np.arange(len(points)))
        elif (spare := count - len(parts[0])) > 0:
            within, beyond = np.flatnonzero(inside), np.flatnonzero(~inside)
            outer = min(len(beyond), max(round(_SHARE_OUTSIDE * spare), spare - len(within)))
            for rows, share in ((within, spare - outer), (beyond, outer)):
                parts.append(rows[_spread(points[rows], share)])
        return without_repeats(np.concatenate(parts))

    def is_inside(self, points: Floats) -> Bools:
        """Of the box that is drawn. Points past an open side may lie at any distance."""
        if (box := self.yardstick) is None:
            return np.full(len(points), True)
        return np.asarray((box.normalise(points) <= box.hypervolume_corner).all(axis=1))

    def nearest(self, points: Floats) -> list[int]:
        """To each wish, by the distance that `tracker pick` uses."""
        if not len(points):
            return []
        return [int(((points - w) ** 2 @ self.factors(points)).argmin()) for w in self.wishes]

    def factors(self, points: Floats) -> Floats:
        """Of each objective's squared offset from a wish."""
        box = self.yardstick
        return self.weights / (box.nadir - box.ideal if box else _sides(points)) ** 2

    def _landmarks(self, points: Floats, inside: Bools) -> Ints:
        """Those nearest the wishes, each objective's best and worst, and its best in the ROI."""
        within, rows = np.flatnonzero(inside), self.nearest(points)
        for values in points.T:
            rows += [int(values.argmin()), int(values.argmax())]
            rows += [within[values[within].argmin()]] if len(within) else []
        return without_repeats(np.array(rows, dtype=np.intp))


def without_repeats(values: Ints) -> Ints:
    return values[np.sort(np.unique(values, return_index=True)[1])]


def _spread(points: Floats, count: int) -> Ints:
    if len(points) <= count or not count:
        return np.arange(min(count, len(points)))
    order = points[:, 0].argsort()
    if points.shape[1] == 2:
        steps = np.abs(np.diff(points[order], axis=0)) @ (1 / _sides(points))
        # A gap counts as one step, so that it does not use up the points.
        lengths = np.append(0, np.minimum(steps, 2 / count).cumsum())
        places = lengths.searchsorted((np.arange(count) + 0.5) / count * lengths[-1])
        return np.asarray(order[places])
    order = order[:: max(1, len(order) // (_CANDIDATES_PER_POINT * count))]
    scaled = points[order] / _sides(points)
    chosen, gaps = [0], np.full(len(order), np.inf)
    for _ in range(count - 1):
        gaps = np.minimum(gaps, ((scaled - scaled[chosen[-1]]) ** 2).sum(axis=1))
        chosen.append(int(gaps.argmax()))
    return order[chosen]


def _sides(points: Floats) -> Floats:
    ranges = np.array([np.ptp(values) for values in points.T])
    return np.where(ranges > 0, ranges, 1.0)
