"""A truss's whole front, from end to end, for any of its objectives."""

from collections.abc import Callable

import moocore
import numpy as np

from structures.model import Truss
from structures.optimising.front import LEAST_VALUE, Front
from structures.optimising.linearisation import Watch
from structures.optimising.listed import Design, ListSearch
from structures.optimising.model import Model
from structures.optimising.neighbours import neighbours
from structures.optimising.starts import effort, first_start, restart
from structures.outline import MAXIMISED
from structures.space import DesignSpace
from structures.support.arrays import Floats
from structures.support.threads import one_thread

_MOST_ANCHORS, _LEAST_ANCHORS = 127, 31
_MOST_RESTARTS = 24
_COARSE = 13
_POLISHES, _MOST_NEIGHBOURS, _MOST_DESIGNS = 40, 4_000, 10_000
_MOST_GROUPS, _MOST_STRESSES = 3_000, 50_000
_OUT_OF_THE_WAY = 20.0
"""In logarithms. An objective whose aim is so much wider is never the worst."""


def takes_seconds(truss: Truss) -> bool:
    """Whether it is small enough to be traced unasked."""
    stresses = len(truss.bars) * max(1, len(truss.loads))
    return len(truss.group_names) <= _MOST_GROUPS and stresses <= _MOST_STRESSES


class Tracer:
    def __init__(self, space: DesignSpace) -> None:
        self._space, self._rng = space, np.random.default_rng(0)
        self._model = model = Model(space, space.specification.objectives)
        share = effort(model)
        self._front = Front(model, Watch(0.2, 40, 20), 1e-5, self._rng)
        self._anchors = max(_LEAST_ANCHORS, round(share**0.6 * _MOST_ANCHORS))
        self._restarts = round(share * _MOST_RESTARTS)
        has_modes = bool(model.assessor.vibration or model.assessor.stability)
        self._neighbours = max(16, round(share * _MOST_NEIGHBOURS / (1 + 9 * has_modes)))
        self.steps = (
            self._anchors + self._restarts + (self._anchors + _POLISHES) * space.is_discrete
        )
        """How often `trace` calls `advance`, unless nothing is feasible."""

    @one_thread()
    def trace(self, advance: Callable[[], None] = lambda: None) -> Floats:
        """Rows of minimised objectives and a stored design, by ascending first objective.

        All are feasible, and none dominates another.
        """
        front, model, space = self._front, self._model, self._space
        self._find_ends()
        if not front.anchors:
            return np.empty((0, len(model.responses) + len(space.lower)))
        for number in range(self._anchors):
            if number == _COARSE:
                front.escape(self._restarts, advance)
                if self._restarts > 8:
                    front.share()
            front.refine(40 if number < _COARSE else 8)
            advance()
        width = len(model.responses)
        if space.is_discrete:
            rows = self._listed(advance)
        else:
            positions = np.array([anchor.found.position for anchor in front.anchors])
            rows = _non_dominated(self._feasible(model.relaxation.variables(positions)), width)
        return np.hstack([rows[:, :width], space.stored(rows[:, width:])])

    def _find_ends(self) -> None:
        model, front, count = self._model, self._front, len(self._model.responses)
        starts = [first_start(model)]
        starts += [restart(model, None, self._rng) for _ in range(self._restarts // 8 + 2)]
        values = model.objectives(model.values(model.relaxation.designs(np.array(starts))))
        sound = values[np.isfinite(values).all(axis=1)]
        for alone in np.eye(count) if len(sound) else ():
            aim = np.log(np.maximum(sound[0], LEAST_VALUE)) + _OUT_OF_THE_WAY * (1 - alone)
            front.solve(aim, starts[0], steps=80)
            for start in starts[1 : len(starts) - 2 * bool(front.anchors)]:
                front.solve(aim, start, steps=80)
        if front.anchors:
            ends = np.array([anchor.logs for anchor in front.anchors]).argmin(axis=0)
            front.anchors = [front.anchors[end] for end in dict.fromkeys(ends.tolist())]

    def _listed(self, advance: Callable[[], None]) -> Floats:
        """Sections at each anchor, and then neighbours of the best."""
        found: list[Design] = []
        for number in range(self._anchors):
            for anchor in self._front.anchors[number : number + 1]:
                search = ListSearch(anchor.goal, self._front.watch, self._rng, found.append)
                search.run(anchor.found, 2)
            advance()
        width = len(self._model.responses)
        variables = np.reshape([design.variables for design in found], (-1, len(self._space.lower)))
        rows = _non_dominated(self._feasible(variables), width)
        for _ in range(_POLISHES):
            if 0 < len(rows) < _MOST_DESIGNS:
                chosen = self._rng.integers(len(rows), size=self._neighbours)
                moved = neighbours(self._model.relaxation, rows[:, width:], chosen, self._rng)
                rows = _non_dominated(np.vstack([rows, self._feasible(moved)]), width)
            advance()
        return rows

    def _feasible(self, variables: Floats) -> Floats:
        """Rows of minimised objectives and an optimiser's variables."""
        model, space, rows = self._model, self._space, []
        for block in np.split(variables, range(64, len(variables), 64)):
            values = model.values(space.designs(space.stored(block)))
            is_feasible = values[:, : model.check_columns].max(axis=1, initial=0.0) < 1
            objectives = np.maximum(model.objectives(values), LEAST_VALUE)
            is_feasible &= np.isfinite(objectives).all(axis=1)
            signed = np.where(np.isin(model.responses, MAXIMISED), -1 / objectives, objectives)
            rows.append(np.hstack([signed, block])[is_feasible])
        return np.vstack(rows)


def _non_dominated(rows: Floats, width: int) -> Floats:
    kept = rows[moocore.is_nondominated(rows[:, :width])] if len(rows) else rows
    return np.asarray(kept[kept[:, 0].argsort(kind="stable")])
