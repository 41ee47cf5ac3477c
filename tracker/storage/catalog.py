"""Register studies, problems, configurations, yardsticks and runs, each exactly once.

Call these inside one write transaction, after `lock_catalog`.
"""

import json
import uuid
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Any

from sqlalchemy import Connection, insert, select, update

from tracker.identity import digest, identity_of, problem_digest
from tracker.layout import Layout
from tracker.results import Yardstick, now
from tracker.storage import models
from tracker.storage.layouts import add_layout
from tracker.storage.models import Configuration, Parameter, Problem, Run, Scoring, Study


@dataclass(frozen=True, eq=False)
class ConfigurationSpec:
    """Everything that decides a run's result but its seed, and the label it is shown under."""

    problem: Mapping[str, Any]
    algorithm: Mapping[str, Any]
    """At least `name`, `version` and `settings`."""
    label: str
    population: int | None = None
    generations: int | None = None
    origin: str = "computed"
    """Or `recorded` from a user's loop, or `imported` from a file."""
    layout: Layout | None = None
    """What the problem's numbers mean."""

    @cached_property
    def digest(self) -> str:
        algorithm = [self.algorithm[key] for key in ("name", "version", "settings")]
        problem = identity_of(self.problem)
        return digest([self.origin, problem, algorithm, self.population, self.generations])

    def parameters(self) -> dict[str, str]:
        given = {
            "population": self.population,
            "generations": self.generations,
            "reference_points": self.problem.get("reference_points"),
            "weights": self.problem.get("weights"),
        }
        if self.layout and not self.layout.is_positional:
            given["objectives"] = self.layout.senses()
        values = {name: value for name, value in given.items() if value is not None}
        values.update(self.algorithm["settings"])
        return {k: v if isinstance(v, str) else json.dumps(v) for k, v in values.items()}


def find_or_insert(connection: Connection, model: Any, key: dict[str, Any], **values: Any) -> int:
    found = connection.scalar(select(model.id).filter_by(**key))
    if found is None:
        found = connection.scalar(insert(model).values(**key, **values).returning(model.id))
    return int(found or 0)


def add_study(connection: Connection, name: str, correction: str | None = None) -> int:
    study = find_or_insert(connection, Study, {"name": name}, correction="holm", created_at=now())
    if correction:
        connection.execute(update(Study).where(Study.id == study).values(correction=correction))
    return study


def add_configuration(connection: Connection, study: int, spec: ConfigurationSpec) -> int:
    key = {"study_id": study, "digest": spec.digest}
    stored = select(Configuration).filter_by(**key)
    # Without a layout, the definition's own senses must still reach the views.
    layout = spec.layout or Layout.from_stored(spec.problem)
    if found := connection.execute(stored).first():
        add_layout(connection, found.problem_id, layout)
        _relabel(connection, found.problem_id, spec.problem)
        # Another spelling of the same settings is no new label.
        if {label.partition(":")[0] for label in (found.algorithm, spec.label)} != {
            spec.algorithm["name"]
        }:
            renamed = {"algorithm": spec.label, "algorithm_definition": spec.algorithm}
            connection.execute(update(Configuration).filter_by(**key).values(renamed))
        return int(found.id)
    problem = find_or_insert(
        connection,
        Problem,
        {"digest": problem_digest(spec.problem)},
        name=spec.problem["name"],
        kind=spec.problem["kind"],
        definition=spec.problem,
    )
    add_layout(connection, problem, layout)
    _relabel(connection, problem, spec.problem)
    configuration = find_or_insert(
        connection,
        Configuration,
        key,
        problem_id=problem,
        origin=spec.origin,
        algorithm=spec.label,
        algorithm_version=spec.algorithm["version"],
        algorithm_definition=spec.algorithm,
        population=spec.population,
        generations=spec.generations,
    )
    add_parameters(connection, configuration, spec)
    return configuration


def _relabel(connection: Connection, problem: int, definition: Mapping[str, Any]) -> None:
    """The labels given last are kept."""
    stored = select(Problem.definition).filter_by(id=problem)
    if (connection.scalar(stored) or {}).get("labels") != definition.get("labels"):
        connection.execute(update(Problem).filter_by(id=problem).values(definition=definition))


def add_parameters(connection: Connection, configuration: int, spec: ConfigurationSpec) -> None:
    for name, value in spec.parameters().items():
        connection.execute(
            insert(Parameter).values(configuration_id=configuration, name=name, value=value)
        )


def add_yardstick(connection: Connection, yardstick: Yardstick) -> int:
    return find_or_insert(
        connection,
        models.Yardstick,
        {"digest": yardstick.digest},
        kind=yardstick.kind,
        ideal=yardstick.ideal.tolist(),
        nadir=yardstick.nadir.tolist(),
        front=yardstick.front.tolist(),
        best_hypervolume=yardstick.best_hypervolume,
        options=dict(yardstick.options),
    )


def yardstick_names(connection: Connection, configuration: int) -> dict[str, int]:
    rows = connection.execute(select(Scoring).filter_by(configuration_id=configuration))
    return {row.name: row.yardstick_id for row in rows}


def spare_name(name: str, taken: Container[str]) -> str:
    return next(f"{name}.{n}" for n in count(1) if f"{name}.{n}" not in taken)


def name_yardstick(
    connection: Connection, configuration: int, name: str, yardstick: int, spare: str | None = None
) -> str | None:
    """Apply a yardstick under `name`. One that held the name moves to `name.N`, returned here."""
    own = Scoring.configuration_id == configuration
    taken = yardstick_names(connection, configuration)
    if taken.get(name) == yardstick:
        return None
    moved = None
    if name in taken:
        moved = spare or spare_name(name, taken)
        connection.execute(update(Scoring).where(own, Scoring.name == name).values(name=moved))
    connection.execute(
        insert(Scoring).values(configuration_id=configuration, name=name, yardstick_id=yardstick)
    )
    return moved


def name_for_runs(
    connection: Connection, runs: Iterable[Any], name: str, yardstick: int
) -> set[str]:
    """`name_yardstick` for the runs' configurations. Returns the names that others moved to."""
    cells = sorted({run.configuration_id for run in runs})
    # One name for all, so that it brings back the table that was.
    spare = spare_name(name, {held for cell in cells for held in yardstick_names(connection, cell)})
    moved = (name_yardstick(connection, cell, name, yardstick, spare) for cell in cells)
    return set(filter(None, moved))


def add_runs(connection: Connection, configuration: int, seeds: Iterable[int]) -> dict[int, Any]:
    """Queue the seeds that have no run yet. Returns every seed's `id` and `status`."""
    query = select(Run.seed, Run.id, Run.status).where(Run.configuration_id == configuration)
    wanted = list(seeds)
    query = query.where(Run.seed.between(min(wanted, default=0), max(wanted, default=0)))
    present = set(connection.scalars(query))
    new = [
        {"uid": uuid.uuid4().hex, "configuration_id": configuration, "seed": s, "status": "queued"}
        for s in wanted
        if s not in present
    ]
    if new:
        connection.execute(insert(Run), new)
    runs = {run.seed: run for run in connection.execute(query)}
    return {seed: runs[seed] for seed in wanted}
