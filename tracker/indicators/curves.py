"""Hypervolume and IGD+ after every generation, in one pass over a run's points.

A point leaves the archive only for one that dominates it, and neither indicator can then get
worse. So the value after a generation is that of all the points that had entered by then.
"""

import numpy as np

from algorithms.core.record import Points
from algorithms.core.staircase import FIRST, REJECTED, SECOND, Staircase, insert
from structures.support.arrays import Floats, Ints, as_floats
from structures.support.jit import compiled
from tracker.errors import InputError
from tracker.indicators.regions import hypervolume
from tracker.results import Scores, Yardstick

_BLOCK = 64
_CHECKPOINTS_PAST_THREE_OBJECTIVES = 11


def score(points: Points, last_generation: int, yardstick: Yardstick) -> Scores:
    """With no point in the region, hypervolume is 0 and IGD+ is infinite."""
    return score_at(points, scored_generations(last_generation, yardstick), yardstick)


def scored_generations(last_generation: int, yardstick: Yardstick) -> Ints:
    if len(yardstick.ideal) <= 3:
        return np.arange(last_generation + 1)
    checkpoints = np.linspace(0, last_generation, _CHECKPOINTS_PAST_THREE_OBJECTIVES)
    return np.unique(checkpoints.round().astype(int))


def score_at(points: Points, generations: Ints, yardstick: Yardstick) -> Scores:
    width, corner = len(yardstick.ideal), yardstick.hypervolume_corner
    if len(points.objectives) and points.objectives.shape[1] != width:
        raise InputError(f"a run has {points.objectives.shape[1]} objectives, and its ROI {width}.")
    objectives = points.objectives.reshape(-1, width)
    inside = yardstick.contains(objectives)
    normalised = np.ascontiguousarray(yardstick.normalise(objectives[inside]))
    seen = Points(normalised, points.entered[inside], points.left[inside])
    entered_by = seen.entered.searchsorted(generations, side="right")
    if width == 2:
        gains = _hypervolume_gains(normalised, corner, Staircase.empty(len(normalised)))
        volumes = np.concatenate([[0.0], np.cumsum(gains)])[entered_by]
    else:
        volumes = np.array(
            [hypervolume(normalised[seen.present(int(g))], corner) for g in generations]
        )
    front = yardstick.normalise(as_floats(yardstick.front, "the reference front", (None, width)))
    weights = as_floats(yardstick.weights, "the reference front's weights", (len(front),))
    distances = _igd_plus(normalised, entered_by, front, weights)
    final = {"hypervolume": float(volumes[-1]), "igd_plus": float(distances[-1])}
    if yardstick.best_hypervolume:
        final["hypervolume_share"] = final["hypervolume"] / yardstick.best_hypervolume
    return Scores(final, np.column_stack([generations, volumes, distances]))


@compiled
def _hypervolume_gains(points: Floats, corner: Floats, staircase: Staircase) -> Floats:
    """The area that each point adds to those before it."""
    gains, around = np.zeros(len(points)), np.empty((len(points) + 2, 3))
    for point in range(len(points)):
        left, floor = points[point, 0], points[point, 1]
        if left > corner[0] or floor > corner[1]:
            continue
        replaced = insert(staircase, left, floor, point, around)
        if replaced == REJECTED:
            continue
        ceiling = corner[1] if np.isnan(around[0, SECOND]) else around[0, SECOND]
        for step in range(1, replaced + 2):
            right = min(around[step, FIRST], corner[0])
            gains[point] += (right - left) * (ceiling - floor)
            left, ceiling = right, around[step, SECOND]
    return gains


@compiled
def _igd_plus(points: Floats, counts: Ints, front: Floats, weights: Floats) -> Floats:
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
    values, whole = np.zeros(len(counts)), weights.sum()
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
                    total += weights[target] * np.sqrt(nearest[target])
            values[step] += total / whole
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
