"""Tell which of a study's problems, algorithms and budgets a file's runs belong to."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from sqlalchemy import Connection, insert, select, update

from structures.support.lookalikes import lookalike_key
from tracker.errors import InputError
from tracker.exchange.arrivals import Arrival
from tracker.exchange.runs import Budget, ImportedRun, RunKey, join
from tracker.exchange.spellings import Spellings
from tracker.identity import appearance, problem_digest
from tracker.results import is_one_budget
from tracker.scoring.external import holds_values
from tracker.storage import catalog
from tracker.storage.models import Configuration, Parameter, Problem, Run
from tracker.storage.selection import common_evaluations

log = logging.getLogger(__name__)


def respelt(
    runs: Mapping[RunKey, ImportedRun], problems: Sequence[str], algorithms: Sequence[str]
) -> dict[RunKey, ImportedRun]:
    """With one spelling for each name: the study's, or else the file's first."""
    spellings = Spellings(problems)
    new_problems = {name: spellings.adopt(name) for name in dict.fromkeys(k.problem for k in runs)}
    new_algorithms = _known_algorithms(dict.fromkeys(key.algorithm for key in runs), algorithms)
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


def _known_algorithms(names: Iterable[str], stored: Sequence[str]) -> dict[str, str]:
    """Letter case may be all that tells two algorithms apart, so it only gets a warning."""
    firsts: dict[tuple[int, str], str] = {}

    def keys(name: str) -> list[tuple[int, str]]:
        shown = appearance(name)
        return list(enumerate([name, shown, shown.casefold(), lookalike_key(name)]))

    for name in reversed(stored):
        firsts |= dict.fromkeys(keys(name), name)
    known = {}
    for name in names:
        same, printed, but_for_case, alike = map(firsts.get, keys(name))
        known[name] = same or printed or name
        if same or printed:
            continue
        if but_for_case:
            log.warning(
                f"{name!r} and {but_for_case!r} differ only in letter case, and are kept apart."
            )
        elif alike:
            log.warning(f"{name!a} and {alike!a} look alike, and are kept apart.")
        for key in keys(name):
            firsts.setdefault(key, name)
    return known


def find_configuration(
    connection: Connection, study: int, group: Sequence[Arrival], *, is_alone: bool
) -> int:
    """The configuration for one budget. `is_alone` if the file has no other of that algorithm.

    Failing that, it is the one with the other kind of results: values for fronts, or the reverse.
    """
    problem, cell = group[0].problem, group[0].key
    definition, has_fronts = problem.definition, bool(group[0].outcome.record)
    query = select(Configuration).join(Problem).order_by(Configuration.id)
    query = query.where(Configuration.study_id == study, Configuration.origin == "imported")
    query = query.where(Configuration.algorithm == cell.algorithm)
    own = connection.execute(query.where(Problem.digest == problem_digest(definition))).all()
    found, budget = _of_budget(connection, own, group, is_alone=is_alone)
    if found is None:
        others = query.where(
            Problem.name == problem.name, Problem.digest != problem_digest(definition)
        )
        rows = connection.execute(others).all()
        rivals = [row for row in rows if holds_values(connection, row.id) == has_fronts]
        found, _ = _of_budget(connection, rivals, group, is_alone=is_alone)
    if found is not None:
        return found
    population, generations, evaluations = budget
    settings = {} if evaluations is None else {"evaluations": evaluations}
    algorithm = {"name": cell.algorithm, "version": "", "settings": settings}
    spec = catalog.ConfigurationSpec(
        definition, algorithm, cell.algorithm, population, generations, "imported", problem.layout
    )
    return catalog.add_configuration(connection, study, spec)


def _of_budget(
    connection: Connection, rows: Sequence[Any], group: Sequence[Arrival], *, is_alone: bool
) -> tuple[int | None, Budget]:
    """One file may state a budget that another, about the same runs, leaves out."""
    cell, seeds = group[0].key, [arrival.key.run for arrival in group]
    spent, wanted = {arrival.outcome.evaluations for arrival in group}, cell.budget
    stored = {
        row.id: Budget(row.population, row.generations, **row.algorithm_definition["settings"])
        for row in rows
    }
    if len(spent) == 1 and (count := next(iter(spent))):
        exact = wanted._replace(evaluations=count)
        is_apart = any(budget.evaluations for budget in stored.values())
        for configuration, (held, runs) in common_evaluations(connection, list(stored)).items():
            if stored[configuration] == exact._replace(evaluations=None):
                if is_one_budget(held, count):
                    return configuration, wanted
                is_apart |= runs > 1 and len(seeds) > 1
        wanted = exact if is_apart else wanted
    for configuration, budget in stored.items():
        if budget == wanted:
            return configuration, wanted
    if is_alone:
        vaguer_here = [c for c, budget in stored.items() if _says_less(wanted, budget)]
        if len(vaguer_here) > 1:
            raise InputError(
                f"the study has {cell.algorithm} on {cell.problem} with several budgets. Say which "
                "one the file holds, in a column named population, generations or evaluations."
            )
        if vaguer_here:
            return vaguer_here[0], wanted
        for configuration, budget in stored.items():
            known = connection.scalars(select(Run.seed).filter_by(configuration_id=configuration))
            is_vaguer = _says_less(budget, wanted) and wanted.evaluations is None
            if is_vaguer and not set(seeds).isdisjoint(known):
                _complete_budget(connection, configuration, budget, wanted)
                return configuration, wanted
    return None, wanted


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
