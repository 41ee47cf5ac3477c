"""Check a whole study, and resolve it to one configuration per problem and algorithm."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from algorithms.base import Algorithm
from algorithms.hybrid import WhaleHybrid
from algorithms.registry import PAPER
from tracker.errors import InputError, unknown
from tracker.identity import checked_name, name_key
from tracker.results import Yardstick
from tracker.storage.catalog import ConfigurationSpec
from tracker.storage.database import Database
from tracker.studies.algorithms import AlgorithmChoice, choose_algorithm
from tracker.studies.problems import ProblemChoice, choose_problem
from tracker.studies.pymoo_problems import known_front
from tracker.studies.spec import ProblemEntry, StudySpec
from tracker.studies.yardsticks import complete

MAX_EVALUATIONS = 100_000_000
MAX_POPULATION_VALUES = 200_000_000
_NEARLY_ZERO = 1e-3

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class CheckedProblem:
    problem: ProblemChoice
    population: int
    generations: int
    algorithms: list[tuple[str, dict[str, Any]]]
    """Labels and definitions."""
    kinds: Sequence[type[Algorithm]] = ()


class Planned(NamedTuple):
    configuration: ConfigurationSpec
    yardstick: Yardstick | None
    """None where the reference front has to be pooled from the runs."""
    problem: ProblemChoice


def check_study(study: StudySpec, encoding: str | None = None) -> list[CheckedProblem]:
    """Find every mistake before any work starts. Touches no database."""
    overrides = [item for entry in study.problems for item in entry.settings.items()]
    varying = {k for key, value in overrides for k in (value if isinstance(value, dict) else [key])}
    algorithms = [choose_algorithm(entry, varying) for entry in study.algorithms]
    return [_check_problem(entry, study, algorithms, encoding) for entry in study.problems]


def plan(
    problems: Sequence[CheckedProblem], database: Database, study: str | None = None
) -> list[Planned]:
    planned: dict[str, Planned] = {}
    for checked in problems:
        problem, yardstick = complete(checked.problem, database, study)
        definition = problem.definition
        for (label, general), kind in zip(checked.algorithms, checked.kinds, strict=True):
            algorithm = {**general, "settings": _for_the_wish(kind, problem) | general["settings"]}
            spec = ConfigurationSpec(
                definition, algorithm, label, checked.population, checked.generations
            )
            first = planned.setdefault(spec.digest, Planned(spec, yardstick, problem)).configuration
            if first.label != label:
                log.warning(f"On {problem.name}, {label} equals {first.label}: it is run once.")
    return list(planned.values())


def _for_the_wish(kind: type[Algorithm], problem: ProblemChoice) -> dict[str, Any]:
    is_at_zero = not problem.truss and min(map(min, problem.reference_points)) <= _NEARLY_ZERO
    return {"project": True} if is_at_zero and issubclass(kind, WhaleHybrid) else {}


def _check_problem(
    entry: ProblemEntry, study: StudySpec, algorithms: list[AlgorithmChoice], encoding: str | None
) -> CheckedProblem:
    problem = choose_problem(entry.name, encoding)
    # The study's wish applies only where the problem's entry has none of its own.
    problem = problem.steered(
        entry.model_copy(
            update={
                "reference_points": entry.reference_points or study.reference_points,
                "weights": entry.weights or study.weights,
                "roi": entry.roi or (None if entry.reference_points else study.roi),
            }
        )
    )
    if entry.label:
        problem = replace(problem, name=checked_name(entry.label, "problem"))
    if not (problem.truss or problem.reference_points) and known_front(problem.body) is None:
        raise InputError(f"{problem.name} has no known front, so it needs --reference-point.")
    population = entry.population or study.population
    generations = study.generations if entry.generations is None else entry.generations
    _check_size(problem, population, generations)
    _check_overrides(entry, problem.name, algorithms)
    definitions = []
    for algorithm in algorithms:
        if population < algorithm.kind.min_population:
            raise InputError(
                f"{algorithm.name} needs a population of at least "
                f"{algorithm.kind.min_population}, not {population}."
            )
        if algorithm.kind.trusses_only and problem.truss is None:
            raise InputError(f"{algorithm.name} needs a truss, and {problem.name} is not one.")
        settings = _settings(algorithm, problem, entry.settings)
        general = algorithm.definition(algorithm.settings)["settings"]
        definitions.append(
            (algorithm.label, {**algorithm.definition(settings), "general_settings": general})
        )
    return CheckedProblem(
        problem, population, generations, definitions, [a.kind for a in algorithms]
    )


def _check_size(problem: ProblemChoice, population: int, generations: int) -> None:
    if (evaluations := population * (generations + 1)) > MAX_EVALUATIONS:
        raise InputError(f"a run of {evaluations:,} evaluations is over {MAX_EVALUATIONS:,}.")
    truss = problem.truss
    if truss and population * len(truss.bars) * len(truss.loads) > MAX_POPULATION_VALUES:
        raise InputError(
            f"{problem.name}: population times bars times load cases is over "
            f"{MAX_POPULATION_VALUES:,}. Use a smaller population."
        )


def _check_overrides(entry: ProblemEntry, problem: str, algorithms: list[AlgorithmChoice]) -> None:
    names = [name for algorithm in algorithms for name in (algorithm.name, algorithm.label)]
    fields = [field for algorithm in algorithms for field in algorithm.kind.model_fields]
    for key, value in entry.settings.items():
        if not isinstance(value, dict) and key not in fields:
            raise InputError(f"settings of {problem}: {unknown('setting', key, fields)}")
        # A flag may narrow a study to fewer algorithms than its file has settings for.
        if isinstance(value, dict) and name_key(key) not in map(name_key, [*names, *PAPER]):
            raise InputError(f"settings of {problem}: {unknown('algorithm', key, names)}")


def _settings(
    algorithm: AlgorithmChoice, problem: ProblemChoice, overrides: dict[str, Any]
) -> dict[str, Any]:
    """Weakest first: benchmark, algorithm, problem, problem for this algorithm, the colon."""
    settings = problem.benchmark.defaults(algorithm.name) if problem.benchmark else {}
    settings.update(algorithm.settings)
    settings.update({k: v for k, v in overrides.items() if k in algorithm.kind.model_fields})
    for key, value in overrides.items():
        if isinstance(value, dict) and name_key(key) in map(
            name_key, (algorithm.name, algorithm.label)
        ):
            settings.update(value)
    return {**settings, **algorithm.pinned}
