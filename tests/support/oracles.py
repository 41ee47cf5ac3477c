"""Brute-force answers, written from the definitions."""

import numpy as np


def dominates(a, b):
    return all(np.less_equal(a, b)) and any(np.less(a, b))


def non_dominated(points):
    distinct = set(map(tuple, points))
    return {p for p in distinct if not any(dominates(q, p) for q in distinct)}


def fronts(objectives, violation):
    def beats(a, b):
        if violation[a] or violation[b]:
            return violation[a] < violation[b]
        return dominates(objectives[a], objectives[b])

    left, front, level = set(range(len(objectives))), {}, 0
    while left:
        top = {a for a in left if not any(beats(b, a) for b in left)}
        front |= dict.fromkeys(top, level)
        left, level = left - top, level + 1
    return [front[index] for index in range(len(objectives))]


def igd_plus(points, front, weights=None):
    if not len(points):
        return np.inf
    distances = np.linalg.norm(np.maximum(points[None] - front[:, None], 0), axis=2).min(axis=1)
    return np.average(distances, weights=weights)
