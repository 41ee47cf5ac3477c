"""Motions that stretch no bar, or hardly any."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from structures.fem.plan import elongation_matrix
from structures.model import AXES, Truss
from structures.planar import planar_advice
from structures.support.arrays import Floats
from structures.support.errors import InputError

# A motion that stretches the bars this little leaves the stiffness matrix singular to rounding.
_LEAST_STRETCH = 1e-7
# Two bars that rise by 1 in 280 to their common node are stretched this much by its motion.
_LEAST_STRETCH_AT_A_NODE = 5e-3
# A shift of the nodes, as a part of their bars' lengths, that could be the rounding of a typist.
_LEAST_SHIFT = 1e-3


def refuse_mechanism(truss: Truss, source: str) -> None:
    if motion := find_mechanism(truss):
        raise InputError(
            f"{source}: the truss is a mechanism: node {motion[0]} can move in {motion[1]} "
            f"without stretching any bar. {planar_advice(truss) or 'Add a bar or a support.'}"
        )


def find_mechanism(truss: Truss) -> tuple[str, str] | None:
    """The node and axis that move most in a motion without strain."""
    motion, stretches = _softest_motion(truss)
    return None if np.linalg.norm(stretches) > _LEAST_STRETCH else _moving_most(truss, motion)


def find_near_mechanisms(truss: Truss) -> list[tuple[str, str]]:
    """Nodes and axes that would be free to move if the coordinates were rounded another way.

    Being soft is not enough, since a slender tower is softer than any of these.
    """
    if found := _loose_nodes(truss):
        return found
    motion, stretches = _softest_motion(truss)
    is_near = _shift_to_mechanism(truss, motion, stretches) < _LEAST_SHIFT
    return [_moving_most(truss, motion)] if is_near else []


def _softest_motion(truss: Truss) -> tuple[Floats, Floats]:
    """Each node's motion and each bar's stretch, by inverse iteration."""
    elongation = elongation_matrix(truss)
    size = elongation.shape[1]
    shifted = elongation.T @ elongation + 1e-14 * sparse.eye_array(size)
    factors = splu(
        shifted.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True}
    )
    free = np.random.default_rng(0).uniform(0.5, 1.5, size)
    for _ in range(8):
        free = factors.solve(free)
        free /= np.linalg.norm(free)
    motion = np.zeros(truss.fixed.shape)
    motion[~truss.fixed] = free
    return motion, elongation @ free


def _moving_most(truss: Truss, motion: Floats) -> tuple[str, str]:
    node, axis = divmod(int(np.abs(motion).argmax()), motion.shape[1])
    return truss.node_ids[node], AXES[axis]


def _loose_nodes(truss: Truss) -> list[tuple[str, str]]:
    """Those whose own bars lie nearly in one line or, in 3-D, one plane. The loosest first."""
    cosines, free = truss.spans / truss.lengths[:, None], ~truss.fixed
    stiffness: Any = np.zeros((*free.shape, free.shape[1]))
    for end in truss.bars.T:
        np.add.at(stiffness, end, cosines[:, :, None] * cosines[:, None])
    stiffness = np.where(free[:, :, None] & free[:, None], stiffness, np.eye(free.shape[1]))
    values, vectors = np.linalg.eigh(stiffness)
    loose = np.flatnonzero(values[:, 0] < _LEAST_STRETCH_AT_A_NODE**2)
    return [
        (truss.node_ids[node], AXES[np.abs(vectors[node, :, 0]).argmax()])
        for node in loose[values[loose, 0].argsort()]
    ]


def _shift_to_mechanism(truss: Truss, motion: Floats, stretches: Floats) -> float:
    """To first order, the shift of the nodes that takes all the stretch out of the motion."""
    lengths, (starts, ends) = truss.lengths[:, None], truss.bars.T
    sideways = motion[ends] - motion[starts] - stretches[:, None] * truss.spans / lengths
    # Shifting an end turns the bar, so that some of its sideways motion becomes stretch.
    by_bar = stretches[:, None] * sideways / lengths
    rates, shortest = np.zeros(motion.shape), np.full(len(motion), lengths.max())
    for nodes, sign in ((starts, -1), (ends, 1)):
        np.add.at(rates, nodes, sign * by_bar)
        np.minimum.at(shortest, nodes, lengths[:, 0])
    rate = float(np.linalg.norm(rates, axis=1) @ shortest)
    return float(stretches @ stretches) / rate if rate else np.inf
