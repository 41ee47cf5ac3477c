"""Leave a study's finished runs alone when one of our algorithms has a new version."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sqlalchemy import func, select

from tracker.execution.planning import Planned
from tracker.identity import problem_digest
from tracker.storage.database import Database
from tracker.storage.models import Configuration, Problem, Run, Study
from tracker.studies.algorithms import build_algorithm
from tracker.studies.spec import StudySpec

_SHARED = {"width": 2.0, "whale_share": None, "trend": True, "logarithmic": True}
_RELEASED_DEFAULTS: dict[tuple[str, str], dict[str, Any]] = {
    ("r-woa-de", "1"): {**_SHARED, "learning_rate": 0.1},
    ("r-woa-sbx", "1"): {**_SHARED, "crossover_index": 2.0, "mutation_index": 20.0},
    ("r-memetic", "1"): {
        "width": 2.0,
        "evolution_share": 0.15,
        "local_share": 0.6,
        "restarts": True,
        "fill": True,
        "neighbourhood": True,
    },
}
"""By name and version, for the versions that can no longer be computed."""

log = logging.getLogger(__name__)


def keep_finished(planned: list[Planned], database: Database, study: StudySpec) -> list[Planned]:
    """An earlier version stands in for today's where it has all the seeds that are asked for."""
    kept, messages = dict[str, Planned](), dict[str, None]()
    for entry in planned:
        spec = entry.configuration
        if earlier := _earlier(entry, database, study):
            algorithm, finished = earlier
            text = f"The study has runs of {spec.label} from version {algorithm['version']}"
            if finished == study.runs:
                entry = entry._replace(configuration=replace(spec, algorithm=algorithm))
                text += f", which stay. Version {spec.algorithm['version']} needs another --study."
            else:
                text += ", which cannot be added to. Today's version gets a column of its own."
            messages[text] = None
        kept.setdefault(entry.configuration.digest, entry)
    for text in messages:
        log.warning(text)
    return list(kept.values())


def _earlier(
    entry: Planned, database: Database, study: StudySpec
) -> tuple[dict[str, Any], int] | None:
    """Its definition and its finished runs, unless today's version is in the study too."""
    spec, new = entry.configuration, entry.configuration.algorithm
    if new["code"] or all(name != new["name"] for name, _ in _RELEASED_DEFAULTS):
        return None
    finished = select(func.count()).where(
        Run.configuration_id == Configuration.id, Run.status == "finished", Run.seed <= study.runs
    )
    query = (
        select(Configuration.digest, Configuration.algorithm_definition, finished.scalar_subquery())
        .join(Study)
        .join(Problem)
        .where(Study.name == study.name, Problem.digest == problem_digest(spec.problem))
    )
    rows = database.rows(query)
    if any(digest == spec.digest for digest, _, _ in rows):
        return None
    defaults = type(build_algorithm(new))().model_dump()
    for digest, old, count in rows:
        released = _RELEASED_DEFAULTS.get((old["name"], old["version"]))
        if released is None or old["name"] != new["name"]:
            continue
        has_budget = replace(spec, algorithm=old).digest == digest
        if has_budget and _has_settings(old["settings"], released, new["settings"], defaults):
            return old, count
    return None


def _has_settings(
    old: Mapping[str, Any],
    old_defaults: Mapping[str, Any],
    new: Mapping[str, Any],
    new_defaults: Mapping[str, Any],
) -> bool:
    """Each is the same, or at its default both times. `project` follows from the wish."""
    return all(
        old.get(key) == value
        or key == "project"
        or (old.get(key), value) == (old_defaults.get(key), new_defaults.get(key))
        for key, value in new.items()
    )
