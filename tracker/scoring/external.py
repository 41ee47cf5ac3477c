"""The problem and yardstick for results that were computed elsewhere."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, select

from tracker.identity import appearance, checked_name
from tracker.layout import Layout
from tracker.problems.base import Problem as Model
from tracker.problems.benchmarks import BENCHMARKS, is_built_in
from tracker.problems.choice import ProblemChoice, choose_problem, named_problem, stored_problem
from tracker.problems.kinds import open_problem
from tracker.problems.kinds.pymoo import PYMOO_PREFIX
from tracker.results import DEFAULT_YARDSTICK, IMPORTED, Yardstick
from tracker.scoring.yardsticks import best_known_yardstick, complete
from tracker.storage import models, reader
from tracker.storage.database import Database
from tracker.storage.models import Configuration, Generation, Problem, Run, Scoring, Study
from tracker.studies.continuation import problem_as_stored

_FILES = (".toml", ".json", ".xlsx", ".py")


def stored_names(database: Database | None, study: str) -> tuple[list[str], list[str]]:
    """The study's problems, those with a definition first, and its algorithms."""
    query = select(Problem.name, Configuration.algorithm).select_from(Configuration).join(Problem)
    chosen = query.join(Study).where(Study.name == study)
    rows = database.rows(chosen.order_by(Problem.kind == "named", Problem.id)) if database else []
    return list(dict.fromkeys(r.name for r in rows)), list(dict.fromkeys(r.algorithm for r in rows))


def stored_layouts(database: Database | None, study: str) -> dict[str, Layout]:
    """Of the study's problems, as far as their definitions tell."""
    query = select(Problem.name, Problem.definition).where(
        Problem.id.in_(select(Configuration.problem_id).join(Study).where(Study.name == study))
    )
    rows = database.rows(query.order_by(Problem.kind != "named", Problem.id)) if database else []
    layouts: dict[str, Layout] = {}
    for name, definition in rows:
        layout = _named_layout(open_problem(definition))
        if definition["kind"] != "named" or not layout.is_positional or name not in layouts:
            layouts[name] = layout
    return layouts


def built_in_layouts(name: str) -> dict[str, Layout]:
    """That of the built-in problem of this name, if there is one."""
    return {name: _named_layout(choose_problem(name).model)} if is_built_in(name) else {}


def _named_layout(model: Model) -> Layout:
    """Empty where positions say as much as names."""
    is_positional = model.layout_for(0, 0).is_positional
    return Layout.from_stored(model.body) if is_positional else model.layout


def plain_name(problem: str) -> str:
    """Equal for a problem's names in any letter case, with or without `pymoo:`."""
    return appearance(problem).casefold().removeprefix(PYMOO_PREFIX)


def known_spelling(problem: str, known: Sequence[str]) -> str:
    """The first of `known` that is this problem, however it is spelt."""
    same = (name for name in known if plain_name(name) == plain_name(problem))
    return problem if problem in known else next(same, problem)


def holds_values(connection: Connection, configuration: int) -> bool:
    """Whether its default scores were computed elsewhere."""
    query = select(models.Yardstick.kind).join(Scoring)
    own = (Scoring.configuration_id == configuration, Scoring.name == DEFAULT_YARDSTICK)
    return connection.scalar(query.where(*own)) == IMPORTED.kind


def external_problem(
    database: Database | None, study: str, name: str
) -> tuple[ProblemChoice, Yardstick | None]:
    """The study's latest problem of that name, else the benchmark, else a named one.

    No yardstick means that the front is pooled.
    """
    return spelt_problem(database, study, known_spelling(name, stored_names(database, study)[0]))


def spelt_problem(
    database: Database | None, study: str, name: str
) -> tuple[ProblemChoice, Yardstick | None]:
    """As `external_problem`, for a name that has the study's spelling."""
    query = (
        select(Problem.definition, Scoring.yardstick_id)
        .select_from(Configuration)
        .join(Problem)
        .join(Study)
        .outerjoin(
            Scoring,
            (Scoring.configuration_id == Configuration.id) & (Scoring.name == DEFAULT_YARDSTICK),
        )
        .where(Study.name == study, Problem.name == name, Problem.kind != "named")
        .order_by(Problem.id.desc(), Configuration.id)
        .limit(1)
    )
    if database and (rows := database.rows(query)):
        definition, yardstick_id = rows[0]
        yardstick = (
            database.read(partial(reader.yardstick, yardstick_id=yardstick_id))
            if yardstick_id
            else None
        )
        is_fixed = yardstick and yardstick.kind != "pooled"
        return stored_problem(definition), yardstick if is_fixed else None
    named = database.read(partial(named_as_stored, study=study, name=name)) if database else None
    # Release 1.0 may have stored results under what is now a built-in name.
    if name in BENCHMARKS or (is_built_in(name) and not named):
        problem = choose_problem(name)
        return problem, best_known_yardstick(problem, None)
    return named or named_problem(name), None


def named_as_stored(connection: Connection, study: str, name: str) -> ProblemChoice | None:
    """The study's problem that is known by its fronts alone. None until it has such runs."""
    has_archive = select(Generation).join(Run).where(Run.configuration_id == Configuration.id)
    query = (
        select(Configuration.id, Problem.definition)
        .join(Problem)
        .join(Study)
        .where(Study.name == study, Problem.name == name, Problem.kind == "named")
        .where(has_archive.exists())
        .order_by(Configuration.id)
    )
    if (first := connection.execute(query.limit(1)).first()) is None:
        return None
    problem = stored_problem(first.definition)
    count = problem.objectives or reader.objective_count(connection, first.id)
    return replace(problem, objectives=count)


def recorded_problem(
    database: Database, study: str, given: Any
) -> tuple[ProblemChoice, Yardstick | None]:
    is_name = isinstance(given, str) and not (
        given.startswith(PYMOO_PREFIX)
        or Path(given.partition(":")[0]).suffix.lower() in _FILES
        or Path(given, "nodes.csv").exists()
    )
    if not is_name:
        return complete(problem_as_stored(choose_problem(given), database), database, study)
    name = given.lower() if is_built_in(given.lower()) else checked_name(given, "problem")
    return external_problem(database, study, name)
