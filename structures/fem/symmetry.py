"""Find a truss's mirror planes, and the basis in which they decouple its stiffness matrix.

Nodes, bars, groups and supports must be symmetric; the loads need not be. Each of k perpendicular
mirrors splits the displacements into an even and an odd part, which gives 2**k independent blocks.
"""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from structures.model import Truss
from structures.support.arrays import Floats, Ints

# Rounding error only: a truss that is nearly symmetric must be solved as it is.
_TOLERANCE = 1e-14
_MOST_OBLIQUE_CANDIDATES = 16


class Mirror(NamedTuple):
    normal: Floats
    partners: Ints
    """The node that each node is reflected onto."""


def find_mirrors(truss: Truss) -> list[Mirror]:
    """Mutually perpendicular mirror planes, those normal to an axis first."""
    centred = truss.coordinates - truss.coordinates.mean(axis=0)
    tree = KDTree(centred)
    mirrors: list[Mirror] = []
    for normal in _candidate_normals(truss, centred):
        if any(abs(normal @ mirror.normal) > _TOLERANCE for mirror in mirrors):
            continue
        reflected = centred - 2 * np.outer(centred @ normal, normal)
        reach = _TOLERANCE * np.abs(truss.coordinates).max()
        gaps, partners = tree.query(reflected, distance_upper_bound=reach)
        if np.isfinite(gaps).all() and _maps_onto_itself(truss, partners):
            mirrors.append(Mirror(normal, partners))
    return mirrors


def _candidate_normals(truss: Truss, centred: Floats) -> list[Floats]:
    axes = list(np.eye(centred.shape[1]))
    if (truss.fixed.any(axis=1) != truss.fixed.all(axis=1)).any():
        return axes  # An oblique mirror would turn a roller away from its axis.
    # A mirror swaps the outermost nodes among themselves, or contains them all.
    radii = np.linalg.norm(centred, axis=1)
    outermost = centred[radii > radii.max() * (1 - 1e-9)][:_MOST_OBLIQUE_CANDIDATES]
    chords = [chord / np.linalg.norm(chord) for chord in outermost - outermost[0] if chord.any()]
    return [*axes, *chords, *np.linalg.eigh(centred.T @ centred)[1].T]


def _maps_onto_itself(truss: Truss, partners: Ints) -> bool:
    def bar_list(bars: Ints) -> Ints:
        rows = np.column_stack([np.sort(bars, axis=1), truss.bar_groups])
        return rows[np.lexsort(rows.T)]

    return (
        np.array_equal(partners[partners], np.arange(len(partners)))
        and np.array_equal(truss.fixed[partners], truss.fixed)
        and np.array_equal(bar_list(partners[truss.bars]), bar_list(truss.bars))
    )


def adapted_basis(truss: Truss, mirrors: list[Mirror]) -> tuple[Any, Ints]:
    """An orthonormal sparse basis of the free displacements, and each column's block."""
    nodes, dimensions = truss.coordinates.shape
    size = nodes * dimensions
    frame = _frame(mirrors, dimensions)
    own = np.arange(size)
    orbit_first = own
    reflections = []
    for mirror in mirrors:
        images = (mirror.partners[:, None] * dimensions + np.arange(dimensions)).ravel()
        signs = np.tile(np.where(np.abs(mirror.normal @ frame) > 0.5, -1.0, 1.0), nodes)
        reflections.append(sparse.csc_array((signs, (images, own)), shape=(size, size)))
        orbit_first = np.minimum(orbit_first, orbit_first[images])
    seeds = sparse.eye_array(size, format="csc")[:, (orbit_first == own) & ~truss.fixed.ravel()]
    blocks = []
    for parities in product((1.0, -1.0), repeat=len(mirrors)):
        columns = seeds
        for parity, reflection in zip(parities, reflections, strict=True):
            columns = columns + parity * (reflection @ columns)
        norms = np.sqrt(columns.power(2).sum(axis=0))
        blocks.append(columns[:, norms > 0] @ sparse.diags_array(1 / norms[norms > 0]))
    to_global = sparse.kron(sparse.eye_array(nodes), sparse.csr_array(frame), format="csr")
    basis = (to_global @ sparse.hstack(blocks)).tocsr()[~truss.fixed.ravel()]
    return basis, np.repeat(np.arange(len(blocks)), [block.shape[1] for block in blocks])


def _frame(mirrors: list[Mirror], dimensions: int) -> Floats:
    """Orthonormal columns among which is every mirror's normal."""
    if all(np.count_nonzero(mirror.normal) == 1 for mirror in mirrors):
        return np.eye(dimensions)
    normals = np.column_stack([mirror.normal for mirror in mirrors])
    return np.linalg.qr(normals, mode="complete")[0]
