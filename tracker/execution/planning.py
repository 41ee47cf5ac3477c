"""Resolve a checked study to one configuration per problem and algorithm, with its yardstick."""

import logging
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from algorithms.base import Algorithm
from algorithms.hybrid import WhaleHybrid
from structures.support.arrays import Floats
from tracker.errors import InputError
from tracker.problems.choice import ProblemChoice
from tracker.results import Yardstick
from tracker.scoring.yardsticks import complete
from tracker.storage.catalog import ConfigurationSpec
from tracker.storage.database import Database
from tracker.studies.checking import CheckedProblem

_NEARLY_ZERO = 1e-3

log = logging.getLogger(__name__)


class Planned(NamedTuple):
    configuration: ConfigurationSpec
    yardstick: Yardstick | None
    """None where the reference front has to be pooled from the runs."""
    problem: ProblemChoice


def plan(
    problems: Sequence[CheckedProblem],
    database: Database,
    study: str | None = None,
    pilot: Callable[[CheckedProblem, ProblemChoice], tuple[Floats, int]] | None = None,
) -> list[Planned]:
    planned: dict[str, Planned] = {}
    for checked in problems:
        problem, yardstick = complete(
            checked.problem, database, study, partial(pilot, checked) if pilot else None
        )
        if not problem.reference_points:
            raise InputError(f"{problem.name} has no known front, so it needs a reference point.")
        definition = problem.definition
        for (label, general), kind in zip(checked.algorithms, checked.kinds, strict=True):
            algorithm = {**general, "settings": _for_the_wish(kind, problem) | general["settings"]}
            spec = ConfigurationSpec(
                definition,
                algorithm,
                label,
                checked.population,
                checked.generations,
                layout=problem.layout,
            )
            first = planned.setdefault(spec.digest, Planned(spec, yardstick, problem)).configuration
            if first.label != label:
                log.warning(f"On {problem.name}, {label} equals {first.label}: it is run once.")
    return list(planned.values())


def _for_the_wish(kind: type[Algorithm], problem: ProblemChoice) -> dict[str, Any]:
    if not issubclass(kind, WhaleHybrid):
        return {}
    least = min(map(min, problem.reference_points))
    if problem.model.is_positive:  # Its ROI counts a maximised objective by its reciprocal too.
        return {"reciprocal": True} if least < 0 else {}
    return {"project": True} if least <= _NEARLY_ZERO else {}
