"""The limits that matter at a design, with their derivatives, and cheap stand-ins for the rest."""

from typing import NamedTuple

import numpy as np

from structures.optimising.goal import Goal
from structures.optimising.model import Model, State
from structures.responses.buckling import MemberBuckling
from structures.responses.slenderness import SlendernessLimits
from structures.support.arrays import Bools, Floats, Ints
from structures.support.jit import compiled


class Watch(NamedTuple):
    """Which columns get exact derivatives, at a solve each."""

    window: float = 0.3
    """Those within this of their limit, in logarithms."""
    members: int = 80
    others: int = 30
    """The most in a block that is no member check."""


class Floors(NamedTuple):
    """For each sized group with a check that has no row: the worst, if the bar's force stays."""

    columns: Ints
    owners: Ints
    logs: Floats
    powers: Floats
    """Of the area, with which the ratio falls."""
    slenderness_powers: Floats


def logarithms(goal: Goal, state: State) -> Floats:
    logs = np.log(np.maximum(state.values / goal.scales, 1e-30))
    logs[goal.model.check_columns :] -= logs[goal.model.check_columns :].max()
    return logs


def watched(model: Model, state: State, logs: Floats, multipliers: Floats, watch: Watch) -> Ints:
    """Those that held the last step back come first, and then the highest."""
    chosen = [np.empty(0, dtype=np.intp)]
    priorities = logs + 0.3 * (multipliers > 1e-6) + np.minimum(multipliers, 1.0)
    parts = [(slice(0, model.member_columns), watch.members, False)] + [
        (block.columns, watch.others, not block.is_check)
        for block in model.blocks
        if block.columns.start >= model.member_columns
    ]
    for columns, most, is_aimed in parts:
        if not len(own := logs[columns]) or (top := own.max()) < -30:
            continue
        level = top if is_aimed else max(min(top, 0.0), -1.0)
        near = (priorities[columns] > level - watch.window).nonzero()[0] + columns.start
        if len(near) > 1:
            near = near[(-priorities[near]).argsort(kind="stable")]
            near = near[_is_first(model.twins[near], model.size)]
        if columns.stop <= model.member_columns and len(near):
            near = _few_per_group(model, near, multipliers[near] > 1e-6)
            # No floor helps a group that is fixed, or at its largest: only other groups can.
            is_largest = np.append(state.position > model.relaxation.upper - 1e-6, True)
            chosen.append(
                near[is_largest[model.owners[near]] & (logs[near] > -0.1)][: watch.others]
            )
        chosen.append(near[:most])
    is_chosen = np.zeros(model.size, dtype=bool)
    is_chosen[np.concatenate(chosen)] = True
    return is_chosen.nonzero()[0]


@compiled
def _is_first(numbers: Ints, bound: int) -> Bools:
    """Whether each, which is from 0 and below `bound`, has not occurred before."""
    is_new, is_first = np.ones(bound, dtype=np.bool_), np.empty(len(numbers), dtype=np.bool_)
    for place in range(len(numbers)):
        is_first[place], is_new[numbers[place]] = is_new[numbers[place]], False
    return is_first


def _few_per_group(model: Model, columns: Ints, is_held: Bools) -> Ints:
    """Two more than hold each group, since its bars mostly rise and fall together."""
    owners = model.owners[columns] + 1
    order, places = owners.argsort(kind="stable"), np.empty(len(columns), dtype=np.intp)
    places[order] = np.arange(len(columns)) - owners[order].searchsorted(owners[order])
    return np.asarray(columns[(places < 2 + np.bincount(owners, is_held)[owners]) | (owners == 0)])


def lacks_row(model: Model, exact: Ints) -> Bools:
    """The sized groups' columns that neither `exact` nor their twins are among."""
    is_covered = np.zeros(model.size, dtype=bool)
    is_covered[model.twins[exact]] = True
    return (model.owners >= 0) & ~is_covered[model.twins[: model.member_columns]]


def floors(model: Model, state: State, logs: Floats, exact: Ints, slopes: Floats) -> Floors:
    owners = model.owners
    left = np.flatnonzero((logs[: len(owners)] > -3) & lacks_row(model, exact))
    if not len(left):
        return Floors(left, left, *np.empty((3, 0)))
    by_slenderness, by_force = np.zeros(len(left)), np.ones(len(left))
    for name, measure, columns, _ in model.members:
        rows = slice(*left.searchsorted([columns.start, columns.stop]))
        if isinstance(measure, MemberBuckling):
            bars = (left[rows] - columns.start) % len(state.point.areas)
            by_slenderness[rows] = measure.limits(state.point, bars)[1]
        elif name == "slenderness":
            by_slenderness[rows], by_force[rows] = 1.0, 0.0
    powers = np.maximum(by_force + by_slenderness * slopes[owners[left]], 1e-3)
    order = np.argsort(-logs[left] / powers, kind="stable")
    worst = order[np.unique(owners[left[order]], return_index=True)[1]]
    kept = left[worst]
    return Floors(kept, owners[kept], logs[kept], powers[worst], by_slenderness[worst])


def redistribution(
    model: Model, state: State, cheap: Floors, multipliers: Floats, slopes: Floats
) -> Floats:
    """What the floors leave out of the Lagrangian's gradient, at one solve for each case.

    With it, the steps settle at a true optimum, and not just at a fully stressed design.
    """
    point, cases = state.point, model.space.specification.cases
    shares = multipliers[cheap.columns]
    if not (is_held := shares > 1e-7).any():
        return np.zeros(len(state.position))
    columns, shares = cheap.columns[is_held], shares[is_held]
    bars = len(point.areas)
    by_stress, by_length = np.zeros((len(cases.names), bars)), np.zeros(bars)
    for _, measure, own, _ in model.members:
        is_own = (columns >= own.start) & (columns < own.stop)
        row, bar = np.divmod(columns[is_own] - own.start, bars)
        if isinstance(measure, SlendernessLimits):
            bar = measure.longest(point.batch)[bar]
        else:
            case = cases.strength[row]
            by_stress[case, bar] = shares[is_own] / point.batch.statics.stresses[0, case, bar]
        by_length[bar] = (shares * cheap.slenderness_powers[is_held])[is_own]
    used = np.flatnonzero(by_stress.any(axis=1))
    rates = [point.of_slenderness(by_length[None])]
    rates += [point.of_stresses(used, by_stress[used])] if len(used) else []
    parts = [
        model.relaxation.chained(point.gradient(r), point.batch.designs, slopes) for r in rates
    ]
    exact: Floats = np.vstack(parts).sum(axis=0)
    exact[cheap.owners[is_held]] += shares * cheap.powers[is_held]
    return exact
