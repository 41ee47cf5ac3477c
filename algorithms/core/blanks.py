"""Count the evaluations in which a user's problem gave NaN or infinity, to tell them afterwards."""

from collections.abc import Sequence

import numpy as np

from structures.support.arrays import Floats


class Blanks:
    def __init__(self, outputs: Sequence[str]) -> None:
        self._outputs = outputs
        self.evaluations = self.count = 0
        self.outputs: dict[str, float] = {}
        """Those that had no finite value at some time, each with the first such value."""
        self.first: Floats | None = None
        """The variables of the first such evaluation."""

    def note(self, variables: Floats, values: Floats | None) -> None:
        """None stands for values that are known to be finite."""
        self.evaluations += len(variables)
        if values is None or (finite := np.isfinite(values)).all():
            return
        rows = np.flatnonzero(~finite.all(axis=1))
        self.count += len(rows)
        if self.first is None:
            self.first = variables[rows[:1]]
        for column in np.flatnonzero(~finite.all(axis=0)).tolist():
            value = float(values[finite[:, column].argmin(), column])
            self.outputs.setdefault(self._outputs[column], value)
