"""A truss's whole front, from end to end, for any of its objectives."""

from collections.abc import Callable

import numpy as np

from structures.model import Truss
from structures.optimising.front import LEAST_VALUE, Front
from structures.optimising.linearisation import Watch
from structures.optimising.listed import Design, ListSearch
from structures.optimising.model import Model, one_thread
from structures.optimising.starts import effort, first_start, restart
from structures.outline import MAXIMISED
from structures.space import DesignSpace
from structures.support.arrays import Floats

_MOST_ANCHORS, _LEAST_ANCHORS = 127, 31
_MOST_RESTARTS = 24
_COARSE = 13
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
        self.steps = self._anchors * (1 + space.is_discrete) + self._restarts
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
        if space.is_discrete:
            return self._rows(self._listed(advance))
        positions = [anchor.found.position for anchor in front.anchors]
        return self._rows(model.relaxation.variables(np.array(positions)))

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
        found: list[Design] = []
        for number in range(self._anchors):
            if number < len(self._front.anchors):
                anchor = self._front.anchors[number]
                search = ListSearch(anchor.goal, self._front.watch, self._rng, found.append)
                search.run(anchor.found, 3)
            advance()
        return np.reshape([design.variables for design in found], (-1, len(self._space.lower)))

    def _rows(self, variables: Floats) -> Floats:
        model, stored = self._model, self._space.stored(variables)
        blocks = np.split(stored, range(32, len(stored), 32))
        rows = []
        for block in blocks:
            values = model.values(self._space.designs(block))
            is_feasible = values[:, : model.check_columns].max(axis=1, initial=0.0) < 1
            objectives = np.maximum(model.objectives(values), LEAST_VALUE)
            is_feasible &= np.isfinite(objectives).all(axis=1)
            signed = np.where(np.isin(model.responses, MAXIMISED), -1 / objectives, objectives)
            rows.append(np.hstack([signed, block])[is_feasible])
        return _non_dominated(np.vstack(rows), len(model.responses))


def _non_dominated(rows: Floats, width: int) -> Floats:
    import moocore

    kept = rows[moocore.is_nondominated(rows[:, :width])] if len(rows) else rows
    return np.asarray(kept[kept[:, 0].argsort(kind="stable")])
