"""Everything about a solve that does not depend on the areas, worked out once per truss."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from structures.fem.pattern import Factor, Products, Rows, arrange, as_rows, unsigned
from structures.fem.schedule import UNSCHEDULED, Schedule, make_schedule
from structures.fem.symmetry import adapted_basis, find_mirrors
from structures.model import Truss
from structures.support.arrays import Floats, Ints

__all__ = ["Factor", "Plan", "Rows", "elongation_matrix", "make_plan"]


class Plan(NamedTuple):
    stiffness: Rows
    """Row j: the terms `value * area[column]` that make up column j of K's lower triangle."""
    stiffness_rows: Ints
    """The row of K that each of those terms adds to."""
    factor: Factor
    loads: Floats
    """Shape (load cases, unknowns)."""
    to_displacements: Rows
    to_stresses: Rows
    unit_weights: Floats
    bar_groups: Ints = np.empty(0, dtype=np.uint32)
    flexibilities: Floats = np.empty(0)
    """Each bar's elongation per unit of stress. Without these two, energy is not checked."""
    schedule: Schedule = UNSCHEDULED


def elongation_matrix(truss: Truss) -> Any:
    """The sparse map from free displacements to bar elongations."""
    count, dimensions = truss.spans.shape
    cosines = truss.spans / truss.lengths[:, None]
    columns = truss.bars[:, :, None] * dimensions + np.arange(dimensions)
    rows = np.repeat(np.arange(count), 2 * dimensions)
    matrix = sparse.csc_array(
        (np.hstack([-cosines, cosines]).ravel(), (rows, columns.ravel())),
        shape=(count, truss.fixed.size),
    )
    matrix.eliminate_zeros()
    return matrix[:, ~truss.fixed.ravel()].tocsr()


def make_plan(truss: Truss) -> Plan:
    elongation, rigidities = elongation_matrix(truss), truss.young_modulus / truss.lengths
    stiffness = Products(elongation, elongation, truss.bar_groups, rigidities)
    factor, basis, (terms,) = arrange(*adapted_basis(truss, find_mirrors(truss)), [[stiffness]])
    with np.errstate(over="ignore"):  # Every solve then fails, which is reported.
        flexibilities = truss.lengths / truss.young_modulus
    return Plan(
        stiffness=Rows(terms.starts, terms.coefficients, terms.values),
        stiffness_rows=terms.places,
        factor=factor,
        loads=np.ascontiguousarray(truss.loads[:, ~truss.fixed] @ basis),
        to_displacements=as_rows(basis),
        to_stresses=as_rows(sparse.diags_array(rigidities) @ elongation),
        unit_weights=truss.unit_weights,
        bar_groups=unsigned(truss.bar_groups),
        flexibilities=flexibilities,
        schedule=make_schedule(factor, terms),
    )
