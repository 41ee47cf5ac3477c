"""A truss that goes beyond the paper's model, as a problem."""

import numpy as np

from structures.assessor import Assessor
from structures.design_keys import MAXIMISED
from structures.responses.batch import Batch
from structures.space import DesignSpace
from structures.specification.whole import Specification
from structures.support.arrays import Floats

MOST_LOAD_FACTOR = 1e12
"""Stands in, as an objective, for that of a design that cannot buckle."""


class DesignProblem:
    """Its variables are those of `DesignSpace`, and its violations the checks' excesses."""

    def __init__(self, specification: Specification, *, discrete: bool) -> None:
        self.space = DesignSpace(specification, discrete=discrete)
        self.assessor = Assessor(specification)
        self.lower, self.upper = self.space.lower, self.space.upper

    def evaluate(self, variables: Floats) -> tuple[Floats, Floats]:
        batch = self.assessor.solve(self.space.designs(self.space.stored(variables)))
        violations = self.assessor.ratios(batch)
        violations -= 1.0
        return self.objectives(batch), np.maximum(violations, 0.0, out=violations)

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
