"""Sequential convex steps to a local optimum, and a last few that meet the limits strictly."""

from typing import NamedTuple

import numpy as np

from structures.optimising.goal import MARGIN, Goal, Rank
from structures.optimising.linearisation import Watch
from structures.optimising.model import State
from structures.optimising.step import convex_step
from structures.support.arrays import Floats

_GROW, _SHRINK = 1.25, 0.6
_LEAST_REACH, _MOST_REACH = 1e-3, 4.0
_MOST_REPAIRS, _MOST_HALVINGS = 12, 6


class Found(NamedTuple):
    rank: Rank
    position: Floats
    values: Floats
    multipliers: Floats


class Descent:
    """As in MMA, a variable's steps lengthen while it keeps its direction, and shorten if not.

    `multipliers` are those of an optimum nearby.
    """

    def __init__(self, goal: Goal, watch: Watch, multipliers: Floats | None = None) -> None:
        self._goal, self._watch, self._relaxation = goal, watch, goal.model.relaxation
        self._multipliers = np.zeros(goal.model.size) if multipliers is None else multipliers
        self._reach = np.ones(len(self._relaxation.lower))
        self._best: Found | None = None

    def run(self, start: Floats, steps: int, tolerance: float) -> Found | None:
        """The best design on the way, feasible if any is. None if the start cannot be analysed."""
        if (state := self._visit(start)) is None:
            return None
        last, calm = np.zeros(len(start)), 0
        for step in range(steps):
            change, self._multipliers, gain = convex_step(
                self._goal, state, self._multipliers, self._watch, MARGIN, self._reach
            )
            held = (self._multipliers[: self._goal.model.member_columns] > 1e-6).sum()
            if step > 3 and held > self._watch.members * 1.5:
                # A few exact rows among many cheap ones trade places, and never settle.
                self._watch = self._watch._replace(members=0)
            turns = change * last
            self._reach *= np.where(turns > 1e-12, _GROW, np.where(turns < -1e-12, _SHRINK, 1.0))
            self._reach = self._reach.clip(_LEAST_REACH, _MOST_REACH)
            if (moved := self._advance(state, change)) is None:
                break
            state, last, calm = moved, change, calm + 1 if gain < tolerance else 0
            if calm > 1 or gain < tolerance / 100:
                break
        self._repair(state)
        return self._best and self._best._replace(multipliers=self._multipliers)

    def _repair(self, state: State) -> None:
        """Aim further inside the limits each time that they are missed.

        Scaling all areas mends most excesses at once, but costs as much weight as they are large.
        """
        multipliers = self._multipliers
        for attempt in range(_MOST_REPAIRS):
            worst = self._goal.worst(state.values)
            if worst < -MARGIN / 10 or (worst > 0.3 and attempt > 2):
                return
            if worst < 10 * MARGIN or attempt > 1:
                change = 1.1 * max(worst, 0.0) + MARGIN
                scaled = self._visit(self._relaxation.scaled(state.position, change))
                is_slight = worst < 3**attempt * 10 * MARGIN
                if is_slight and scaled and self._goal.worst(scaled.values) < -MARGIN / 10:
                    return
            margin = min(MARGIN + 0.03 * 3**attempt * max(worst, 0.0), 0.02)
            step = convex_step(self._goal, state, multipliers, self._watch, margin, None)
            multipliers = np.maximum(self._multipliers, step.multipliers)
            state = self._advance(state, step.change) or state

    def _visit(self, position: Floats) -> State | None:
        position = position.clip(self._relaxation.lower, self._relaxation.upper)
        if state := self._goal.model.state(position):
            rank = self._goal.rank(state.values)
            if self._best is None or rank.beats(self._best.rank, 0.0):
                self._best = Found(rank, position, state.values, self._multipliers)
        return state

    def _advance(self, state: State, change: Floats) -> State | None:
        """Shorten a step that leads to a mechanism, or far past a limit."""
        allowed = max(self._goal.worst(state.values), 0.0) + 0.5
        for _ in range(_MOST_HALVINGS):
            moved = self._visit(state.position + change)
            if moved and self._goal.worst(moved.values) < allowed:
                return moved
            change, self._reach = change / 2, np.minimum(self._reach, 1.0) * 0.7
        return None
