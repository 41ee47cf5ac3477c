"""Evaluated solutions, side by side in arrays."""

from dataclasses import dataclass

import numpy as np

from structures.support.arrays import Bools, Floats, Ints
from structures.support.errors import InputError

_COLUMNS = ("variables", "objectives", "violations", "total_violation")


@dataclass(slots=True, eq=False)
class Population:
    """One row per solution. After `Search.select` the rows are ranked, best first."""

    variables: Floats
    objectives: Floats
    violations: Floats
    """One column per constraint; zero where it is met."""
    total_violation: Floats
    front: Ints | None = None
    """Set by `Search.select`: 0 for the non-dominated solutions, and so on."""
    preference: Ints | None = None
    """Set by `Search.select`: the place within the front, lowest first."""

    def __len__(self) -> int:
        return len(self.variables)

    def __add__(self, other: "Population") -> "Population":
        return Population(
            np.concatenate((self.variables, other.variables)),
            np.concatenate((self.objectives, other.objectives)),
            np.concatenate((self.violations, other.violations)),
            np.concatenate((self.total_violation, other.total_violation)),
        )

    def take(self, rows: Ints) -> "Population":
        """The solutions in the given rows, unranked."""
        return Population(
            self.variables.take(rows, 0),
            self.objectives.take(rows, 0),
            self.violations.take(rows, 0),
            self.total_violation.take(rows),
        )

    @property
    def feasible(self) -> Bools:
        return np.less_equal(self.total_violation, 0)

    @property
    def leaders(self) -> Floats:
        """Variables of the feasible non-dominated members, or else of the least violating."""
        return self.variables[: self.ranks()[0].searchsorted(1)]

    def ranks(self) -> tuple[Ints, Ints]:
        """Front and preference."""
        if self.front is None or self.preference is None:
            raise ValueError("this population is not ranked: pass it through Search.select")
        return self.front, self.preference

    def _checked_length(self) -> int:
        """An algorithm may have made this population, or replaced one of its arrays."""
        try:
            count = len(self.total_violation)
            if count == len(self.variables) == len(self.objectives) == len(self.violations):
                return count
        except TypeError:  # A single number has no length.
            pass
        shapes = ", ".join(f"{name} {np.shape(getattr(self, name))}" for name in _COLUMNS)
        raise InputError(f"a population needs one row per solution in each array, not {shapes}.")
