"""A truss that goes beyond the paper's model, as a problem."""

import numpy as np

from structures.assessor import Assessor
from structures.fem.lanes import WIDTH
from structures.outline import MAXIMISED
from structures.responses.batch import Batch
from structures.space import DesignSpace
from structures.specification.whole import Specification
from structures.support.arrays import Floats

MOST_LOAD_FACTOR = 1e12
"""Stands in, as an objective, for that of a design that cannot buckle."""
_MOST_BARS_AT_ONCE = 64_000
"""Times designs. Each has its own matrices in some checks, which should stay in the cache."""


class DesignProblem:
    """Its variables are those of `DesignSpace`, and its violations the checks' excesses."""

    def __init__(self, specification: Specification, *, discrete: bool) -> None:
        self.design_space = space = DesignSpace(specification, discrete=discrete)
        self.assessor = Assessor(specification)
        self.lower, self.upper = space.lower, space.upper
        self._most_at_once = WIDTH * max(
            1, _MOST_BARS_AT_ONCE // len(specification.truss.bars) // WIDTH
        )

    def evaluate(self, variables: Floats) -> tuple[Floats, Floats]:
        if len(variables) > (step := self._most_at_once):
            parts = (self.evaluate(variables[a : a + step]) for a in range(0, len(variables), step))
            objectives, violations = map(np.vstack, zip(*parts, strict=True))
            return objectives, violations
        batch = self.assessor.solve(self.design_space.designs(self.design_space.stored(variables)))
        return self.objectives(batch), self.assessor.excesses(batch)

    def objectives(self, batch: Batch) -> Floats:
        """Minimised, and infinite for a design that cannot be analysed."""
        names = self.assessor.specification.objectives
        objectives = np.empty((len(batch.is_sound), len(names)))
        for column, name in enumerate(names):
            values = self.assessor.responses[name].values(batch)
            values = np.minimum(values, MOST_LOAD_FACTOR) if name == "load_factor" else values
            objectives[:, column] = -values if name in MAXIMISED else values
        objectives[~batch.is_sound] = np.inf
        return objectives
