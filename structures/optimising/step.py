"""One convex step from a design: its programme, and what the solution means."""

from typing import NamedTuple

import numpy as np

from structures.optimising import linearisation, quadratic
from structures.optimising.goal import TIE_BREAK, Goal
from structures.optimising.linearisation import Floors, Watch
from structures.optimising.model import State
from structures.support.arrays import Floats, Ints

_PRICE = 300.0
"""Of breaking a limit, in merit. It is far above what a limit that can be met costs."""
_LONGEST, _LONGEST_TO_A_FLOOR = 0.7, 2.0


class Step(NamedTuple):
    change: Floats
    multipliers: Floats
    """Of each column: what a unit of its logarithm costs in merit."""
    gain: float
    """About how far the merit is from that of an optimum."""


def convex_step(
    goal: Goal, state: State, multipliers: Floats, watch: Watch, margin: float, reach: Floats | None
) -> Step:
    """Its curvature is that of reciprocal areas, over each variable's `reach`.

    Without a reach, it is the shortest step that meets the limits, by `margin` in logarithms.
    """
    model, position = goal.model, state.position
    logs, slopes = linearisation.logarithms(goal, state), model.relaxation.slopes(position)
    columns = linearisation.watched(model, state, logs, multipliers, watch)
    rows = model.gradients(state, columns, slopes)
    cheap = linearisation.floors(model, state, logs, columns, slopes)
    is_aimed, blocks = columns >= model.check_columns, model.block_of[columns]
    tops = [np.where(blocks == b, logs[columns], -np.inf).argmax() for b in set(blocks[is_aimed])]

    shares = multipliers[columns] if multipliers.any() else _guessed(logs[columns], blocks)
    shares[tops] = np.maximum(shares[tops], TIE_BREAK if shares[is_aimed].sum() > 0.5 else 0.5)
    costs, curvatures = np.zeros(len(position)), shares @ np.abs(rows)
    curvatures[cheap.owners] += multipliers[cheap.columns] * cheap.powers
    if reach is not None:
        extra = linearisation.redistribution(model, state, cheap, multipliers, slopes)
        costs = TIE_BREAK * rows[tops].sum(axis=0) + extra
        curvatures = (curvatures + np.abs(extra)) / reach
    lower, upper, is_floor = _bounds(goal, position, cheap, margin, reach)

    # Two more variables: the merit's change, and an excess that all displacements share.
    is_shared = model.is_displacement[columns]
    extended = np.empty((len(columns), len(position) + 2))
    extended[:, :-2], extended[:, -2], extended[:, -1] = rows, -1.0 * is_aimed, -1.0 * is_shared
    solution = quadratic.solve(
        quadratic.Programme(
            np.concatenate([costs, [1e-4 if reach is None else 1.0, _PRICE / 2]]),
            np.concatenate([curvatures + 1e-9, [0.0, 0.0]]),
            np.concatenate([lower, [-10.0, 0.0]]),
            np.concatenate([upper, [10.0, 50.0]]),
            extended,
            -logs[columns] - margin * ~is_aimed,
            np.full(len(columns), _PRICE),
        )
    )
    change, found = solution.change[:-2], np.zeros(model.size)
    found[columns] = solution.multipliers
    found[cheap.columns] = is_floor * solution.floor_multipliers[cheap.owners] / cheap.powers
    gain = curvatures @ change**2 + abs(solution.change[-2])
    return Step(change, found, float(gain / max(1.0, solution.multipliers.sum() / 5)))


def _guessed(logs: Floats, blocks: Ints) -> Floats:
    """Multipliers for a first step: 1 for each block, which its highest rows share."""
    shares = np.exp(10 * np.clip(logs, -3, 0))
    return np.asarray(shares / np.bincount(blocks, shares)[blocks])


def _bounds(
    goal: Goal, position: Floats, cheap: Floors, margin: float, reach: Floats | None
) -> tuple[Floats, Floats, Floats]:
    """Of the change, and for each floor whether it is the lower one."""
    relaxation = goal.model.relaxation
    longest = _LONGEST * (1.0 if reach is None else np.minimum(3 * reach, 1.0))
    lower, room = np.maximum(relaxation.lower - position, -longest), relaxation.upper - position
    needed = (cheap.logs + margin) / cheap.powers
    is_floor = (lower[cheap.owners] < needed) & (needed < np.minimum(room, longest)[cheap.owners])
    lower[cheap.owners] = np.maximum(lower[cheap.owners], needed)
    upper = np.minimum(room, lower.clip(longest, _LONGEST_TO_A_FLOOR))
    return np.minimum(lower, upper - 1e-10), upper, is_floor
