"""The R-metric (Li, Deb and Yao, 2018), on objectives normalised to the region of interest."""

from collections.abc import Iterator

import moocore
import numpy as np
from scipy.spatial import KDTree

from structures.support.arrays import Floats, Ints
from tracker.indicators.regions import hypervolume

_WORST_POINT_OFFSET = 2.0


def r_metric(
    points: Floats,
    rivals: Floats,
    front: Floats,
    reference_points: Floats,
    delta: float,
    weights: Floats | None = None,
) -> dict[str, float]:
    """R-HV and R-IGD of the `points` that no rival dominates."""
    if len(points) and len(rivals):
        survives = moocore.is_nondominated(np.vstack([points, rivals]), keep_weakly=True)
        points = points[survives[: len(points)]]
    if not len(points):
        return {"r_hypervolume": 0.0, "r_igd": np.inf}
    moved = np.vstack(list(_transferred(points, reference_points, delta)))
    targets = np.concatenate([_trimmed(front, wish, delta)[0] for wish in reference_points])
    distances = KDTree(moved).query(front[targets])[0]
    worst = reference_points.max(axis=0) + _WORST_POINT_OFFSET
    return {
        "r_hypervolume": hypervolume(moved - worst + 1),
        "r_igd": float(
            np.average(distances, weights=None if weights is None else weights[targets])
        ),
    }


def _trimmed(points: Floats, wish: Floats, delta: float) -> tuple[Ints, Floats]:
    """The rows in a cube of side `delta` around the one that best meets `wish`, and that one."""
    pivot = points[(points - wish).max(axis=1).argmin()]
    return np.flatnonzero((np.abs(points - pivot) < delta / 2).all(axis=1)), pivot


def _transferred(points: Floats, reference_points: Floats, delta: float) -> Iterator[Floats]:
    """Each cluster, moved so that its pivot lies on the diagonal through its reference point."""
    nearest = KDTree(reference_points).query(points)[1]
    for index in np.unique(nearest):
        wish, cluster = reference_points[index], points[nearest == index]
        kept, pivot = _trimmed(cluster, wish, delta)
        yield cluster[kept] + (wish + (pivot - wish).max() - pivot)
