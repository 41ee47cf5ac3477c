"""Check a whole study, and resolve its problems and each algorithm's settings on them."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from algorithms.base import Algorithm
from algorithms.registry import PAPER
from tracker.errors import InputError, unknown
from tracker.identity import checked_name, name_key
from tracker.problems.choice import ProblemChoice, choose_problem
from tracker.studies.algorithms import AlgorithmChoice
from tracker.studies.front_files import read_front
from tracker.studies.spec import ProblemEntry, StudySpec
from tracker.studies.sweeps import choose_variants

MAX_EVALUATIONS = 100_000_000

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class CheckedProblem:
    problem: ProblemChoice
    population: int
    generations: int
    algorithms: list[tuple[str, dict[str, Any]]]
    """Labels and definitions."""
    kinds: Sequence[type[Algorithm]] = ()


def check_study(study: StudySpec, encoding: str | None = None) -> list[CheckedProblem]:
    """Find every mistake before any work starts. Touches no database."""
    overrides = [item for entry in study.problems for item in entry.settings.items()]
    varying = {k for key, value in overrides for k in (value if isinstance(value, dict) else [key])}
    algorithms = [a for entry in study.algorithms for a in choose_variants(entry, varying)]
    problems = [_check_problem(entry, study, algorithms, encoding) for entry in study.problems]
    return [replace(c, problem=_with_shared_front(c.problem, problems)) for c in problems]


def _with_shared_front(problem: ProblemChoice, others: list[CheckedProblem]) -> ProblemChoice:
    """A problem may be listed with several budgets or wishes, but it has one front."""
    same = (
        c.problem
        for c in others
        if (c.problem.name, c.problem.body) == (problem.name, problem.body)
    )
    fronts = [other.front for other in same if other.front is not None]
    if not all(np.array_equal(front, fronts[0]) for front in fronts):
        raise InputError(f"{problem.name} is given two fronts. Keep one, or add a label.")
    return replace(problem, front=fronts[0]) if fronts else problem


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
    problem = replace(problem, may_trace=study.trace)
    if entry.label:
        problem = replace(problem, name=checked_name(entry.label, "problem"))
    if entry.front is not None:
        front, notes = read_front(entry.front, problem, encoding)
        problem = replace(problem, front=front)
        for note in notes:
            log.warning(note)
    population = entry.population or study.population
    generations = study.generations if entry.generations is None else entry.generations
    if fault := problem.model.fault():
        raise InputError(f"{problem.name}: {fault}.")
    _check_size(problem, population, generations)
    _check_overrides(entry, problem.name, algorithms)
    definitions = []
    for algorithm in algorithms:
        if population < algorithm.kind.min_population:
            raise InputError(
                f"{algorithm.name} needs a population of at least "
                f"{algorithm.kind.min_population}, not {population}."
            )
        if algorithm.kind.trusses_only and not problem.model.has_sensitivities:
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
    if fault := problem.model.population_fault(population):
        raise InputError(f"{problem.name}: {fault}. Use a smaller population.")


def _check_overrides(entry: ProblemEntry, problem: str, algorithms: list[AlgorithmChoice]) -> None:
    names = [name for algorithm in algorithms for name in algorithm.names]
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
    settings = problem.model.settings_for(algorithm.name)
    settings.update(algorithm.settings)
    settings.update({k: v for k, v in overrides.items() if k in algorithm.kind.model_fields})
    for key, value in overrides.items():
        if isinstance(value, dict) and name_key(key) in map(name_key, algorithm.names):
            settings.update(value)
    settings = {k: v for k, v in settings.items() if k.lower() not in algorithm.swept}
    return {**settings, **algorithm.pinned}
