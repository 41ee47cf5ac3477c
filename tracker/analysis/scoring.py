"""Hypervolume and IGD+ after every generation, in one pass over a run's points.

A point leaves the archive only for one that dominates it, and neither indicator can then get
worse. So the value after a generation is that of all the points that had entered by then.
"""

import numpy as np

from algorithms.record import Points
from algorithms.staircase import FIRST, REJECTED, SECOND, Staircase, insert
from structures.arrays import Floats, Ints
from structures.jit import compiled
from tracker.analysis.regions import hypervolume
from tracker.results import Scores, Yardstick

_BLOCK = 64
_CHECKPOINTS_PAST_THREE_OBJECTIVES = 11


def score(points: Points, last_generation: int, yardstick: Yardstick) -> Scores:
    """With no point in the region, hypervolume is 0 and IGD+ is infinite."""
    normalised = yardstick.normalise(points.objectives)
    inside = (normalised <= 1).all(axis=1)
    seen = Points(
        np.ascontiguousarray(normalised[inside]), points.entered[inside], points.left[inside]
    )
    generations = np.arange(last_generation + 1)
    if normalised.shape[1] > 3:
        checkpoints = np.linspace(0, last_generation, _CHECKPOINTS_PAST_THREE_OBJECTIVES)
        generations = np.unique(checkpoints.round().astype(int))
    entered_by = seen.entered.searchsorted(generations, side="right")
    if normalised.shape[1] == 2:
        gains = _hypervolume_gains(seen.objectives, Staircase.empty(len(seen.entered)))
        volumes = np.concatenate([[0.0], np.cumsum(gains)])[entered_by]
    else:
        volumes = np.array(
            [hypervolume(seen.objectives[seen.present(int(g))]) for g in generations]
        )
    distances = _igd_plus(seen.objectives, entered_by, yardstick.normalise(yardstick.front))
    final = {"hypervolume": float(volumes[-1]), "igd_plus": float(distances[-1])}
    if yardstick.best_hypervolume:
        final["hypervolume_share"] = final["hypervolume"] / yardstick.best_hypervolume
    return Scores(final, np.column_stack([generations, volumes, distances]))


@compiled
def _hypervolume_gains(points: Floats, staircase: Staircase) -> Floats:
    """The area that each point adds to those before it."""
    gains, around = np.zeros(len(points)), np.empty((len(points) + 2, 3))
    for point in range(len(points)):
        left, floor = points[point, 0], points[point, 1]
        replaced = insert(staircase, left, floor, point, around)
        if replaced == REJECTED:
            continue
        ceiling = 1.0 if np.isnan(around[0, SECOND]) else around[0, SECOND]
        for step in range(1, replaced + 2):
            right = min(around[step, FIRST], 1.0)
            gains[point] += (right - left) * (ceiling - floor)
            left, ceiling = right, around[step, SECOND]
    return gains


@compiled
def _igd_plus(points: Floats, counts: Ints, front: Floats) -> Floats:
    """IGD+ of the first `count` points, for each of the ascending `counts`.

    The front is taken in blocks. No target in a block is nearer than the block's upper corner, so
    most blocks are skipped; a large pooled front stays affordable.
    """
    blocks = -(-len(front) // _BLOCK)
    corners = np.full((blocks, front.shape[1]), -np.inf)
    for target in range(len(front)):
        for k in range(front.shape[1]):
            corners[target // _BLOCK, k] = max(corners[target // _BLOCK, k], front[target, k])
    nearest = np.full(len(front), np.inf)
    values = np.zeros(len(counts))
    for block in range(blocks):
        first, end = block * _BLOCK, min(len(front), (block + 1) * _BLOCK)
        farthest = total = np.inf
        done = 0
        for step in range(len(counts)):
            improved = False
            for point in range(done, counts[step]):
                if _shortfall(points, point, corners, block) < farthest:
                    improved, farthest = True, 0.0
                    for target in range(first, end):
                        gap = min(nearest[target], _shortfall(points, point, front, target))
                        nearest[target], farthest = gap, max(farthest, gap)
            if improved:
                total = 0.0
                for target in range(first, end):
                    total += np.sqrt(nearest[target])
            values[step] += total / len(front)
            done = counts[step]
    return values


@compiled
def _shortfall(points: Floats, point: int, targets: Floats, target: int) -> float:
    """The squared distance, counting only objectives in which the point is worse."""
    total = 0.0
    for k in range(points.shape[1]):
        gap = max(points[point, k] - targets[target, k], 0.0)
        total += gap * gap
    return total
