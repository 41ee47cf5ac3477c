"""A study as either of Optuna's formats holds it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from structures.support.arrays import Floats
from tracker.exchange.tools.optuna_names import Names
from tracker.layout import Variable

STATES = ("COMPLETE", "FAIL", "PRUNED", "RUNNING", "WAITING")
ONE_OBJECTIVE = "it has one objective, and a front needs two or more"
CONSTRAINTS = "constraints"
"""The system attribute with a list of them. Optuna 5 stores each as `constraints:NAME`."""


class Trial(NamedTuple):
    state: str
    values: Sequence[float]
    constraints: Sequence[float] | None
    """None where the study has constraints but this trial's are not known."""


@dataclass(frozen=True, eq=False)
class Study:
    place: str
    names: Names | None
    """None if its name does not fit --names."""
    width: int
    """The number of objectives."""
    trials: Sequence[Trial]
    variables: Sequence[Variable]
    designs: Floats
    """A row for each trial, with NaN for a parameter that it lacks."""
    objectives: Sequence[str] | None = None
    maximised: Sequence[bool] | None = None


def known_constraints(
    trials: Sequence[Mapping[str, Sequence[float] | None]],
) -> list[Sequence[float] | None]:
    """From each trial's attributes. A list is due from every trial; a named one may be unset."""
    is_listed = any(CONSTRAINTS in attributes for attributes in trials)
    return [
        None
        if is_listed and all(part is None for part in attributes.values())
        else [value for part in attributes.values() for value in part or ()]
        for attributes in trials
    ]


def in_natural_order(names: Iterable[str]) -> list[str]:
    """`x2` before `x10`, whichever order the trials asked for them in."""
    return sorted(names, key=lambda name: (re.sub(r"\d+", lambda n: n[0].zfill(20), name), name))
