"""Let every stretch of a pooled front count alike, however many points lie on it.

No point is invented: each is weighted by the part of the front that it stands for.
"""

import numpy as np

from structures.support.arrays import Floats, Ints

_MOST_ON_A_CURVE, _MOST_ON_A_SURFACE = 20_000, 5_000
_SHORTEST_GAP, _FLATTEST_STEP = 0.01, 10
_CELLS_PER_REACH = 4


def even_sample(front: Floats) -> tuple[Ints, Floats]:
    """Rows of a scaled, sorted, non-dominated front, and their weights, of which the most is 1."""
    if len(front) < 3:
        return np.arange(len(front)), np.ones(len(front))
    rows, weights = _along_curve(front) if front.shape[1] == 2 else _over_surface(front)
    return rows, weights / weights.max()


def _along_curve(front: Floats) -> tuple[Ints, Floats]:
    sides = np.abs(np.diff(front, axis=0))
    # A long step along one axis jumps a gap in the front: nothing can lie in between.
    longest = np.maximum(_FLATTEST_STEP * sides.min(axis=1), _SHORTEST_GAP)
    along = np.append(0, np.minimum(np.hypot(*sides.T), longest).cumsum())
    rows = np.arange(len(front))
    if len(front) > _MOST_ON_A_CURVE:
        marks = np.linspace(0, along[-1], _MOST_ON_A_CURVE)
        rows = np.unique(np.interp(marks, along, rows).round().astype(int))
    steps = np.diff(along[rows])
    # Beyond each end lies a typical step, so that evenly spaced points all weigh the same.
    steps = np.pad(steps, 1, constant_values=steps @ steps / max(steps.sum(), 1e-300) or 1)
    return rows, steps[:-1] + steps[1:]


def _over_surface(front: Floats) -> tuple[Ints, Floats]:
    """Points share the weight of their small cell, which falls with the occupied cells nearby."""
    from scipy.spatial.distance import cdist

    rows, side = np.arange(len(front)), 1 / 256
    while len(rows) > _MOST_ON_A_SURFACE:
        rows, side = rows[np.sort(_cells(front[rows], side)[0])], 1.25 * side
    reach = 0.5 * 0.1 ** (1 / (front.shape[1] - 1))
    firsts, cell = _cells(front[rows], reach / _CELLS_PER_REACH)
    centres = front[rows[firsts]]
    crowding = np.concatenate(
        [
            np.maximum(1 - cdist(some, centres) / reach, 0).sum(axis=1)
            for some in np.array_split(centres, -(-len(centres) // 500))
        ]
    )
    return rows, np.asarray(1 / (crowding * np.bincount(cell))[cell])


def _cells(points: Floats, side: float) -> tuple[Ints, Ints]:
    """The first point in each occupied cell of a grid, and each point's cell."""
    _, firsts, cell = np.unique(
        np.rint(points / side).astype(np.int64), axis=0, return_index=True, return_inverse=True
    )
    return firsts, cell.ravel()
