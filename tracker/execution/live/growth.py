"""What a run's record has gained since it was last reported."""

from dataclasses import replace

import numpy as np

from algorithms.core.record import NEVER, Designs, History, Points, Record
from tracker.indicators.curves import score_at, scored_generations
from tracker.results import Outcome, Scores, Update, Yardstick


class Growth:
    def __init__(self, yardstick: Yardstick | None, last_generation: int) -> None:
        self._yardstick, self._last_generation = yardstick, last_generation
        self.generations = self._points = 0
        """Those that were reported."""

    def update(self, facts: Outcome, record: Record, generations: int) -> Update:
        """Up to the end of the first `generations`, whose rows cannot change any more."""
        points, designs, history = _after(record, generations)
        first_generation, first_point = self.generations, self._points
        self.generations, self._points = generations, len(points.entered)
        new = Record(
            Points._make(column[first_point:] for column in points),
            designs,
            History._make(column[first_generation:] for column in history),
        )
        gone = np.flatnonzero(points.left[:first_point] >= first_generation)
        scores = self.curves(points, first_generation, generations)
        return Update(
            replace(facts, record=new, scores=scores),
            first_generation,
            first_point,
            tuple(zip(gone.tolist(), points.left[gone].tolist(), strict=True)),
        )

    def curves(self, points: Points, start: int, end: int) -> Scores | None:
        """The rows that the finished run would have. It has no final values yet."""
        if self._yardstick is None:
            return None
        wanted = scored_generations(self._last_generation, self._yardstick)
        wanted = wanted[(start <= wanted) & (wanted < end)]
        return Scores({}, score_at(points, wanted, self._yardstick).curves) if len(wanted) else None


def _after(record: Record, generations: int) -> Record:
    """Without the generation in flight. Designs that it has displaced may be gone."""
    points, designs, history = record
    count = int(points.entered.searchsorted(generations))
    left = np.where(points.left[:count] < generations, points.left[:count], NEVER)
    kept = int(designs.points.searchsorted(count))
    return Record(
        Points(points.objectives[:count], points.entered[:count], left),
        Designs(designs.points[:kept], designs.values[:kept]),
        History._make(column[:generations] for column in history),
    )
