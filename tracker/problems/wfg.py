"""The fronts of WFG1 to WFG8 from their shapes. pymoo finds them by a long random search."""

from typing import Any

import numpy as np

from structures.support.arrays import Floats

_STEPS = 200_001
_SPHERES = ("WFG4", "WFG5", "WFG6", "WFG7", "WFG8")
_LONGEST_STEP = 1e-3
"""Along a curve in the unit square. Anything longer is a gap in the front."""


def wfg_front(problem: Any, directions: Floats) -> Floats | None:
    """About a point per direction. None for other problems, subclasses included."""
    kind = type(problem)
    if kind.__module__ != "pymoo.problems.many.wfg":
        return None
    if kind.__name__ in _SPHERES:
        shape = directions / np.linalg.norm(directions, axis=1, keepdims=True)
    elif kind.__name__ == "WFG3":
        shape = _line(problem.n_obj, len(directions))
    elif kind.__name__ in ("WFG1", "WFG2"):
        shape = _convex(directions, is_mixed=kind.__name__ == "WFG1")
    else:
        return None
    return np.asarray(shape * problem.S)


def _line(objectives: int, count: int) -> Floats:
    """WFG3 fixes every position but the first at one half."""
    position = np.linspace(0, 1, count)
    halvings = [objectives - 2, *range(objectives - 2, 0, -1)]
    return np.column_stack([np.outer(position, 0.5 ** np.array(halvings)), 1 - position])


def _convex(directions: Floats, *, is_mixed: bool) -> Floats:
    """Each further objective scales the front of those before it by `head`, and takes `tail`."""
    position = np.linspace(0, 1, _STEPS)
    head, tail = 1 - np.cos(position * np.pi / 2), 1 - np.sin(position * np.pi / 2)
    if is_mixed:
        last = 1 - position + np.sin(10 * np.pi * position) / (10 * np.pi)
    else:
        last = 1 - position * np.cos(5 * np.pi * position) ** 2
    last = np.maximum(last, 0)
    optimal = last == np.minimum.accumulate(last)
    outer = np.column_stack([head, last])[optimal]
    if directions.shape[1] == 2:
        return _evenly(outer, len(directions))
    # These fronts meet the axes at a tangent, where even directions would leave them bare.
    rays = directions**2
    points = np.ones((len(rays), 1))
    for axis in range(1, rays.shape[1]):
        curve = outer if axis == rays.shape[1] - 1 else np.column_stack([head, tail])
        angles = np.arctan2(rays[:, :axis].sum(axis=1) / points.sum(axis=1), rays[:, axis])
        steps = np.arctan2(*curve.T).searchsorted(angles).clip(max=len(curve) - 1)
        points = np.column_stack([points * curve[steps, :1], curve[steps, 1]])
    hits = np.abs(np.arctan2(*outer[steps].T) - angles) < 10 * _LONGEST_STEP
    return np.asarray(points[hits])


def _evenly(curve: Floats, count: int) -> Floats:
    """Points at equal distances along the curve, and the ends of its pieces."""
    steps = np.linalg.norm(np.diff(curve, axis=0), axis=1)
    gaps = np.flatnonzero(steps > _LONGEST_STEP)
    steps[gaps] = 0
    lengths = np.concatenate([[0], np.cumsum(steps)])
    even = lengths.searchsorted(np.linspace(0, lengths[-1], count))
    return np.asarray(curve[np.unique([*even, *gaps, *(gaps + 1)])])
