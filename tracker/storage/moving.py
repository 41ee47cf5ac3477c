"""Put a stored configuration under another problem. Call this after `lock_catalog`."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from sqlalchemy import Connection, delete, exists, select, update

from tracker.identity import digest
from tracker.layout import Layout
from tracker.storage import catalog
from tracker.storage.layouts import add_layout
from tracker.storage.models import Configuration, Parameter, Problem, Run, Study


def move_configuration(
    connection: Connection, configuration: int, problem: Mapping[str, Any], layout: Layout
) -> int:
    """It becomes what it would be had it been stored there, digest and all. Returns its id.

    If that exists too, the two become one, unless both have a run of some number.
    """
    old = connection.execute(select(Configuration).filter_by(id=configuration)).one()
    budget = (old.population, old.generations)
    spec = catalog.ConfigurationSpec(
        problem, old.algorithm_definition, old.algorithm, *budget, old.origin, layout
    )
    facts = {"name": problem["name"], "kind": problem["kind"], "definition": problem}
    problem_id = catalog.find_or_insert(connection, Problem, {"digest": digest(problem)}, **facts)
    if problem_id == old.problem_id:
        return configuration
    add_layout(connection, problem_id, layout)
    _outdate_copies(connection, configuration)
    identity = spec.digest
    same = select(Configuration.id).filter_by(study_id=old.study_id, digest=identity)
    if twin := connection.scalar(same):
        seeds = select(Run.seed).filter_by(configuration_id=twin)
        shared = select(Run.id).where(Run.configuration_id == configuration, Run.seed.in_(seeds))
        if connection.scalar(shared.limit(1)):
            identity = digest([identity, old.digest, configuration])
        else:
            configuration = _merge(connection, *sorted((configuration, twin)))
    moved = {"problem_id": problem_id, "digest": identity}
    connection.execute(update(Configuration).filter_by(id=configuration).values(moved))
    connection.execute(delete(Parameter).filter_by(configuration_id=configuration))
    catalog.add_parameters(connection, configuration, spec)
    is_used = exists().where(Configuration.problem_id == Problem.id)
    connection.execute(delete(Problem).where(Problem.id == old.problem_id, ~is_used))
    return configuration


def drop_empty_configurations(connection: Connection, study: str) -> None:
    """A copy leaves those whose runs the target has under another problem."""
    own = Configuration.study_id.in_(select(Study.id).filter_by(name=study))
    has_runs = exists().where(Run.configuration_id == Configuration.id)
    empty = (own, Configuration.origin != "computed", ~has_runs)
    problems = connection.scalars(select(Configuration.problem_id).where(*empty)).all()
    connection.execute(delete(Configuration).where(*empty))
    is_used = exists().where(Configuration.problem_id == Problem.id)
    connection.execute(delete(Problem).where(Problem.id.in_(problems), ~is_used))


def _merge(connection: Connection, kept: int, other: int) -> int:
    for name, yardstick in catalog.yardstick_names(connection, other).items():
        taken = catalog.yardstick_names(connection, kept)
        if name not in taken:
            catalog.name_yardstick(connection, kept, name, yardstick)
        elif yardstick not in taken.values():
            catalog.name_yardstick(connection, kept, catalog.spare_name(name, taken), yardstick)
    connection.execute(update(Run).filter_by(configuration_id=other).values(configuration_id=kept))
    connection.execute(delete(Configuration).filter_by(id=other))
    return kept


def _outdate_copies(connection: Connection, configuration: int) -> None:
    """The problem may keep its name, but the mirror also watches when a run was stored."""
    query = select(Run.id, Run.finished_at).filter_by(configuration_id=configuration)
    for run, finished in connection.execute(query).all():
        if finished:
            later = finished + timedelta(microseconds=1)
            connection.execute(update(Run).filter_by(id=run).values(finished_at=later))
