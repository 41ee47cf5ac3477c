"""Refuse a mechanism, and warn of a truss that no areas can make feasible."""

import logging

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from structures.errors import InputError
from structures.fem.plan import elongation_matrix
from structures.fem.solver import Solver
from structures.model import AXES, Truss

# A motion that stretches the bars this little leaves the stiffness matrix singular to rounding.
_LEAST_STRETCH = 1e-7

log = logging.getLogger(__name__)


def check_truss(truss: Truss, source: str) -> None:
    try:
        solver = Solver(truss)  # First, because it refuses a truss too large to factorise.
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    if motion := find_mechanism(truss):
        raise InputError(
            f"{source}: the truss is a mechanism: node {motion[0]} can move in {motion[1]} "
            "without stretching any bar. Add a bar or a support."
        )
    largest = max(truss.area_range(discrete=discrete)[1] for discrete in (False, True))
    result = solver.analyse(np.full(len(truss.group_names), largest))
    utilisation = truss.utilisation(result.stresses[0]).max(axis=0)
    if not np.isfinite([*utilisation, *result.weight, *result.max_displacement]).all():
        raise InputError(f"{source}: the values are too large or too small to compute with.")
    if utilisation.max() > 1:
        log.warning(
            f"{source}: even with the largest areas, bar {utilisation.argmax() + 1} is at "
            f"{utilisation.max():.3g} times its stress limit. There may be no feasible design."
        )


def find_mechanism(truss: Truss) -> tuple[str, str] | None:
    """The node and axis that move most in a motion without strain, by inverse iteration."""
    elongation = elongation_matrix(truss)
    size = elongation.shape[1]
    shifted = elongation.T @ elongation + 1e-14 * sparse.eye_array(size)
    factors = splu(
        shifted.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True}
    )
    motion = np.random.default_rng(0).uniform(0.5, 1.5, size)
    for _ in range(8):
        motion = factors.solve(motion)
        motion /= np.linalg.norm(motion)
    if np.linalg.norm(elongation @ motion) > _LEAST_STRETCH:
        return None
    node, axis = np.argwhere(~truss.fixed)[np.abs(motion).argmax()]
    return truss.node_ids[node], AXES[axis]
