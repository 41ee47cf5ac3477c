"""The parts of objective space that panels show, each as its lower and upper corner."""

from collections.abc import Mapping

import numpy as np

from structures.support.arrays import Floats
from tracker.reporting.figures.scenes import Scene

_ZOOM_SIDE, _ZOOM_MARGIN = 0.1, 0.12


def whole_view(scene: Scene, combined: Mapping[str, Floats]) -> Floats:
    shown = [scene.yardstick.ideal, scene.far_corner, *scene.wishes]
    shown += [front.min(axis=0) for front in combined.values() if len(front)]
    low, high = np.min(shown, axis=0), np.max(shown, axis=0)
    return np.array([low - 0.03 * (high - low), high + 0.03 * (high - low)])


def zoom_views(scene: Scene, combined: Mapping[str, Floats]) -> dict[str, Floats]:
    """By their titles. Left and right are as drawn, so a maximised first objective swaps them."""
    yardstick, corner = scene.yardstick, whole_view(scene, combined)[1]
    front = yardstick.normalise(yardstick.front)
    found = np.vstack([np.empty((0, 2)), *(f.reshape(-1, 2) for f in combined.values())])
    found = yardstick.normalise(found[(found <= corner).all(axis=1)])
    left, right = (0, 1) if scene.signs[0] > 0 else (1, 0)
    windows = {
        "Left end": _end(front, found, left),
        "Middle": _middle(front, found),
        "Right end": _end(front, found, right),
    }
    sides = yardstick.nadir - yardstick.ideal
    return {title: yardstick.ideal + window * sides for title, window in windows.items()}


def _end(front: Floats, found: Floats, objective: int) -> Floats:
    """It holds the best point in this objective of the reference front, and that of the runs."""
    other = 1 - objective
    ends = np.array(
        [p[np.lexsort((p[:, other], p[:, objective]))[0]] for p in (front, found) if len(p)]
    )
    side = max(_ZOOM_SIDE, np.ptp(ends, axis=0).max())
    # From its end, a front gets worse in this objective and better in the other.
    low = ends.min(axis=0)
    low[other] = ends[:, other].max() - side
    return np.array([low - _ZOOM_MARGIN * side, low + (1 + _ZOOM_MARGIN) * side])


def _middle(front: Floats, found: Floats) -> Floats:
    """On the reference front, and widened to take in the nearest point of the runs."""
    position = front[:, 0] - front[:, 1]
    centre = front[np.abs(position - (position.min() + position.max()) / 2).argmin()]
    gap = np.abs(found - centre).max(axis=1).min() if len(found) else 0.0
    half = max(_ZOOM_SIDE / 2, 1.5 * gap)
    return np.array([centre - half, centre + half])
