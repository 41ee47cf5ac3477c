"""The listed sizes, and the shapes, that are tried near a design, and what each would do."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from structures.optimising import linearisation
from structures.optimising.annealing import Surrogate
from structures.optimising.goal import Goal
from structures.optimising.linearisation import Watch
from structures.optimising.model import EIGENVALUES, Model, State
from structures.responses.geometry import Designs
from structures.support.arrays import Floats, Ints

_NEAR = np.arange(-4, 5)
_FAR = np.array([-21, -13, -8, -5, -3, -2, -1, 1, 2, 3, 5, 8, 13, 21])
"""Among the sections that no lighter one beats in radius, so that a long list hides none."""


def around(model: Model, centre: Floats, rng: Generator) -> Floats:
    """Shape (variables, options), ascending: an optimiser's variables, with those of `centre`."""
    space, count = model.space, model.relaxation.count
    options = np.empty((len(centre), len(_NEAR) + len(_FAR)))
    for columns, _, _, slim in model.relaxation.lists:
        own = centre[columns, None]
        far = slim[np.clip(slim.searchsorted(own - 1) + _FAR, 0, len(slim) - 1)] + 1
        options[columns] = np.sort(np.hstack([own + _NEAR, far]))
    steps = np.linspace(-1, 1, options.shape[1]) * 10 ** rng.uniform(-3, -0.5)
    options[count:] = centre[count:, None] + model.relaxation.units[:, None] * steps
    return np.clip(options, space.lower[:, None], space.upper[:, None])


def surrogate(
    goal: Goal, state: State, options: Floats, multipliers: Floats, watch: Watch
) -> Surrogate:
    """A bar's own checks are exact for its force, and forces are linear in reciprocal areas."""
    model, count = goal.model, goal.model.relaxation.count
    designs = model.space.designs(model.space.stored(options.T))
    changes = np.ascontiguousarray((model.relaxation.positions(designs) - state.position).T)
    rises, falls = changes.copy(), changes.copy()
    rises[:count], falls[:count] = np.expm1(changes[:count]), -np.expm1(-changes[:count])

    logs = linearisation.logarithms(goal, state)
    columns = linearisation.watched(model, state, logs, multipliers, watch)
    rates = model.gradients(state, columns, np.zeros(count))
    owners = np.pad(model.owners, (0, model.size), constant_values=-1)[columns]
    forces = np.flatnonzero((owners >= 0) & model.columns_of("stress", "buckling")[columns])
    rates[forces, owners[forces]] += 1
    is_linear = model.columns_of("weight", *EIGENVALUES)[columns, None] & (rates > 0)

    caps = np.repeat(np.exp(-logs[columns, None]), options.shape[1], axis=1)
    excesses, owned = np.zeros(options.shape), np.flatnonzero(owners >= 0)
    left = np.flatnonzero(linearisation.lacks_row(model, columns))
    left = left[np.argsort(model.owners[left], kind="stable")]
    groups, firsts = np.unique(model.owners[left], return_index=True)
    for option in range(options.shape[1]):
        ratios = _at_constant_forces(model, state, designs, option)
        caps[owned, option] = 1 / ratios[columns[owned]]
        if len(left):
            excesses[groups, option] = np.maximum.reduceat(ratios[left], firsts) - 1
    return Surrogate(
        rises,
        falls,
        np.maximum(excesses, 0.0),
        _keys(options),
        np.ascontiguousarray((rates * is_linear).T),
        np.ascontiguousarray((rates * ~is_linear).T),
        caps,
        np.maximum(owners, 0),
        np.where(columns >= model.check_columns, 0.0, 1.5 * multipliers[columns] + 0.2),
    )


def _at_constant_forces(model: Model, state: State, designs: Designs, option: int) -> Floats:
    batch, truss = state.point.batch, model.space.specification.truss
    own = Designs(*(part[option : option + 1] for part in designs))
    scales = state.point.areas / own.areas[0, truss.bar_groups]
    statics = batch.statics._replace(stresses=batch.statics.stresses * scales)
    return np.asarray(
        model.values_of(replace(batch, designs=own, statics=statics), model.members)[0]
    )


def _keys(options: Floats) -> Ints:
    """Scrambled bits of each value and its place, small enough to be summed."""
    bits = options.view(np.uint64) + np.arange(len(options), dtype=np.uint64)[:, None]
    for _ in range(3):
        bits = (bits ^ (bits >> np.uint64(29))) * np.uint64(0x9E37_79B9_7F4A_7C15)
    return np.asarray(bits >> np.uint64(20), dtype=np.int64)
