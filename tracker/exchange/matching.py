"""Tell which of a study's problems, algorithms and budgets a file's runs belong to."""

import logging
from collections.abc import Mapping, Sequence

from sqlalchemy import Connection, insert, select, update

from structures.support.lookalikes import lookalike_key
from tracker.errors import InputError
from tracker.exchange.runs import Budget, ImportedRun, RunKey, join
from tracker.identity import appearance, digest
from tracker.problems.choice import ProblemChoice
from tracker.results import is_one_budget
from tracker.scoring.external import known_spelling
from tracker.storage import catalog
from tracker.storage.models import Configuration, Parameter, Problem, Run
from tracker.storage.selection import common_evaluations

log = logging.getLogger(__name__)


def respelt(
    runs: Mapping[RunKey, ImportedRun], problems: Sequence[str], algorithms: Sequence[str]
) -> dict[RunKey, ImportedRun]:
    """With one spelling for each name: the study's, or else the file's first."""
    problems, algorithms = list(problems), list(algorithms)
    new_problems: dict[str, str] = {}
    new_algorithms: dict[str, str] = {}
    for name in dict.fromkeys(key.problem for key in runs):
        problems.append(new_problems.setdefault(name, known_spelling(name, problems)))
    for name in dict.fromkeys(key.algorithm for key in runs):
        algorithms.append(new_algorithms.setdefault(name, _known_algorithm(name, algorithms)))
    for old, new in (*new_problems.items(), *new_algorithms.items()):
        if old != new:
            log.warning(f"{old!r} is taken to be {new!r}.")
    merged: dict[RunKey, ImportedRun] = {}
    for key, run in runs.items():
        known = key._replace(
            problem=new_problems[key.problem], algorithm=new_algorithms[key.algorithm]
        )
        if merged.setdefault(known, run) is not run:
            join(merged[known], run, known, "spelt differently and ")
    return merged


def _known_algorithm(name: str, known: Sequence[str]) -> str:
    """Letter case may be all that tells two algorithms apart, so it only gets a warning."""
    if name in known:
        return name
    if alike := [other for other in known if appearance(other) == appearance(name)]:
        return alike[0]
    if alike := [o for o in known if appearance(o).casefold() == appearance(name).casefold()]:
        log.warning(f"{name!r} and {alike[0]!r} differ only in letter case, and are kept apart.")
    elif alike := [other for other in known if lookalike_key(other) == lookalike_key(name)]:
        log.warning(f"{name!a} and {alike[0]!a} look alike, and are kept apart.")
    return name


def find_configuration(
    connection: Connection,
    study: int,
    problem: ProblemChoice,
    cell: RunKey,
    seeds: Sequence[int],
    spent: set[int | None],
    *,
    is_alone: bool,
) -> int:
    """The configuration for one budget. `is_alone` if the file has no other of that algorithm.

    One file may state a budget that another, about the same runs, leaves out.
    """
    definition = problem.definition
    query = select(Configuration).join(Problem).where(Problem.digest == digest(definition))
    own = (Configuration.study_id == study, Configuration.origin == "imported")
    stored = {
        row.id: Budget(row.population, row.generations, **row.algorithm_definition["settings"])
        for row in connection.execute(query.where(*own, Configuration.algorithm == cell.algorithm))
    }
    if len(spent) == 1 and (count := next(iter(spent))):
        exact = cell.budget._replace(evaluations=count)
        is_apart = any(budget.evaluations for budget in stored.values())
        for configuration, (held, runs) in common_evaluations(connection, list(stored)).items():
            if stored[configuration] == exact._replace(evaluations=None):
                if is_one_budget(held, count):
                    return configuration
                is_apart |= runs > 1 and len(seeds) > 1
        cell = cell._replace(budget=exact) if is_apart else cell
    for configuration, budget in stored.items():
        if budget == cell.budget:
            return int(configuration)
    if is_alone:
        vaguer_here = [c for c, budget in stored.items() if _says_less(cell.budget, budget)]
        if len(vaguer_here) > 1:
            raise InputError(
                f"the study has {cell.algorithm} on {cell.problem} with several budgets. Say which "
                "one the file holds, in a column named population, generations or evaluations."
            )
        if vaguer_here:
            return int(vaguer_here[0])
        for configuration, budget in stored.items():
            known = connection.scalars(select(Run.seed).filter_by(configuration_id=configuration))
            is_vaguer = _says_less(budget, cell.budget) and cell.budget.evaluations is None
            if is_vaguer and not set(seeds).isdisjoint(known):
                _complete_budget(connection, configuration, budget, cell.budget)
                return int(configuration)
    population, generations, evaluations = cell.budget
    settings = {} if evaluations is None else {"evaluations": evaluations}
    algorithm = {"name": cell.algorithm, "version": "", "settings": settings}
    spec = catalog.ConfigurationSpec(
        definition, algorithm, cell.algorithm, population, generations, "imported", problem.layout
    )
    return catalog.add_configuration(connection, study, spec)


def _says_less(budget: Budget, other: Budget) -> bool:
    return all(own in (None, theirs) for own, theirs in zip(budget, other, strict=True))


def _complete_budget(connection: Connection, configuration: int, old: Budget, new: Budget) -> None:
    """The digest stays, since copies of the database know the configuration by it."""
    for name in ("population", "generations"):
        if getattr(old, name) != (value := getattr(new, name)):
            connection.execute(
                update(Configuration).filter_by(id=configuration).values({name: value})
            )
            parameter = {"configuration_id": configuration, "name": name, "value": str(value)}
            connection.execute(insert(Parameter), parameter)
