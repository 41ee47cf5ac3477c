"""A flat truss that is written in 3-D, where nothing holds its nodes in their plane."""

import numpy as np

from structures.model import AXES, Truss
from structures.support.arrays import Floats

# Loose enough for the rounded coordinates of a plane at an angle.
_FLAT = 2e-3


def planar_advice(truss: Truss) -> str | None:
    """How to mend such a truss; None for any other."""
    normal = _normal(truss.coordinates)
    if normal is None or (np.abs(truss.fixed * normal).max(axis=1) > _FLAT).all():
        return None
    axis = int(np.abs(normal).argmax())
    is_aligned = np.count_nonzero(normal) == 1
    plane = (
        f"{AXES[axis]} = {truss.coordinates[0, axis]:g}"
        if is_aligned
        else f"normal to {_text(normal)}"
    )
    finding = f"It is planar: all its nodes lie in the plane {plane}"
    loads = truss.loads * ~truss.fixed
    if np.abs(loads @ normal).max() > 5 * _FLAT * np.abs(loads).max():
        return (
            f"{finding}, so it cannot carry the loads that act across that plane. "
            "Brace it with nodes and bars outside the plane, or turn the loads into it."
        )
    if is_aligned:
        kept = AXES.replace(AXES[axis], "")
        renamed = "" if kept == "xy" else f", and call {kept[0]} and {kept[1]} x and y"
        return (
            f"{finding}. Give every node a support in {AXES[axis]}. Or write it in 2-D: "
            f"leave {AXES[axis]} out of the nodes, loads and supports{renamed}."
        )
    # Supports along a global axis would give the right forces, but wrong displacements.
    upright = np.eye(3)[np.abs(normal).argmin()]
    second = upright - normal * (upright @ normal)
    second /= np.linalg.norm(second)
    first = _forwards(np.cross(second, normal))
    return (
        f"{finding}. Write it in 2-D: measure the nodes, loads and supports with x along "
        f"{_text(first)} and y along {_text(second)}."
    )


def _normal(coordinates: Floats) -> Floats | None:
    if coordinates.shape[1] != 3 or len(coordinates) < 3:
        return None
    _, extents, directions = np.linalg.svd(coordinates - coordinates.mean(axis=0), False)
    if extents[2] > _FLAT * extents[1] or extents[1] < 1e-9 * extents[0]:
        return None
    return _forwards(np.where(np.abs(directions[2]) < 1e-9, 0.0, directions[2]))


def _forwards(direction: Floats) -> Floats:
    return direction if direction[np.abs(direction).argmax()] > 0 else -direction


def _text(direction: Floats) -> str:
    return f"({', '.join(f'{round(value, 6) + 0.0:g}' for value in direction)})"
