"""The checks of a whole truss: refuse a mechanism, and warn of what is likely to be a slip."""

import logging

import numpy as np

from structures.assessor import Assessor
from structures.build import warn_of_repeated_bars, warn_of_unused_limit
from structures.describing import rebuilt
from structures.fem.solver import Solver
from structures.lookalikes import warn_of_lookalikes
from structures.mechanisms import find_mechanism, find_near_mechanisms, refuse_mechanism
from structures.model import Truss, copy_of
from structures.outline import is_plain
from structures.plausibility import warn_of_implausible_values
from structures.space import DesignSpace
from structures.specification.whole import Specification, specify
from structures.support.errors import InputError
from structures.support.validation import Locate, locator
from structures.unused_keys import warn_of_unused_keys

__all__ = ["check_as_file", "check_truss", "checked_object", "find_mechanism"]

_MOST_NODES_NAMED = 8
_NO_ANSWER = (
    "the values are too large or too small to compute with, or the truss is "
    "so close to a mechanism that its stiffness is lost to rounding."
)

log = logging.getLogger(__name__)


def checked_object(truss: Truss) -> Truss:
    """A copy to run: what the truss is now, checked like a file if it was edited or hand-made."""
    if truss._origin and truss._origin.matches(truss):
        _solver_of_rigid(truss, truss.name)
        return copy_of(truss)
    truss = rebuilt(truss)
    check_as_file(truss, truss.name, locator(truss.name))
    return truss


def check_as_file(truss: Truss, source: str, locate: Locate) -> None:
    warn_of_repeated_bars(truss, locate)
    warn_of_lookalikes(truss, locate)
    warn_of_unused_limit(truss.definition, locate)
    warn_of_unused_keys(truss.definition, locate)
    if not is_plain(truss.definition):
        warn_of_implausible_values(specify(truss), locate)
    check_truss(truss, source)


def check_truss(truss: Truss, source: str) -> None:
    solver = _solver_of_rigid(truss, source)
    truss = solver._current
    if loose := find_near_mechanisms(truss):
        (node, axis), *others = loose
        named = [other for other, _ in others[:_MOST_NODES_NAMED]]
        more = f" and {len(others) - len(named)} more" if len(others) > len(named) else ""
        log.warning(
            f"{source}: the truss is nearly a mechanism: node {node} can move in {axis} and hardly "
            "stretch a bar, so the results depend on the last digits of the coordinates. "
            "Check them, or hold the node with another bar or a support."
            + (f" Also loose: {', '.join(named)}{more}." if others else "")
        )
    if not is_plain(truss.definition):
        _check_largest_design(specify(truss), source)
        return
    largest = max(truss.area_range(discrete=discrete)[1] for discrete in (False, True))
    result = solver.analyse(np.full(len(truss.group_names), largest))
    utilisation = truss.utilisation(result.stresses[0]).max(axis=0)
    if not np.isfinite([*utilisation, *result.weight, *result.max_displacement]).all():
        raise InputError(f"{source}: {_NO_ANSWER}")
    if utilisation.max() > 1:
        log.warning(
            f"{source}: even with the largest areas, bar {utilisation.argmax() + 1} is at "
            f"{utilisation.max():.3g} times its stress limit. There may be no feasible design."
        )


def rigid_specification(truss: Truss) -> Specification:
    """Of the truss as it is now. An edited or hand-made one is refused if it is a mechanism."""
    return specify(Solver(truss)._current)


def _check_largest_design(specification: Specification, source: str) -> None:
    """Only for limits that larger sizes help with, and only where the shape is given."""
    if specification.shape.names:
        return
    space, assessor = DesignSpace(specification, discrete=False), Assessor(specification)
    batch = assessor.solve(space.designs(space.largest()))
    if not batch.is_sound[0]:
        raise InputError(f"{source}: {_NO_ANSWER}")
    for name, ratios in assessor.by_check(assessor.ratios(batch)[0]).items():
        if name != "frequency" and ratios.max() > 1:
            log.warning(
                f"{source}: even with the largest sizes, the {name.replace('_', ' ')} check has a "
                f"utilisation of {ratios.max():.3g}. There may be no feasible design."
            )


def _solver_of_rigid(truss: Truss, source: str) -> Solver:
    try:
        solver = Solver(truss)  # First, because it refuses a truss too large to factorise.
    except InputError as error:
        raise InputError(f"{source}: {str(error).removeprefix(f'{truss.name}: ')}") from None
    refuse_mechanism(solver._current, source)
    return solver
