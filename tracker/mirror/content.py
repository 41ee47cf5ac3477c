"""What the MLflow copy of one run consists of."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, bindparam, exists, select

from structures.assessment import assess_against
from tracker.analysis import listings
from tracker.mirror import bests, names, tags
from tracker.mirror.archive import Archive, designs_csv, designs_note, load_archive, numbers_csv
from tracker.mirror.picture import front_svg
from tracker.problems.base import Problem
from tracker.problems.kinds import open_problem
from tracker.problems.kinds.truss import as_truss
from tracker.reporting.formats import render_table
from tracker.results import DEFAULT_YARDSTICK
from tracker.storage import reader, views
from tracker.storage.labels import is_sizing
from tracker.storage.models import DesignBlock, Generation, Run

RUN_TAG, UID_TAG, STAMP_TAG = tags.RUN, tags.UID, tags.STAMP
_CURVES = ("hypervolume", "igd_plus", "archive_size", "feasible_share")
_STEPS, _LIVE_STEPS_PER_DOUBLING = 50, 32
_ERROR, _FRONT, _PICTURE = "error.txt", "front.csv", "front.svg"
_DESIGNS, _DESIGNS_NOTE = "designs.csv", "designs.txt"
FILES = frozenset({_ERROR, _FRONT, _PICTURE, _DESIGNS, _DESIGNS_NOTE})
STATUSES = {"finished": "FINISHED", "failed": "FAILED", "running": "RUNNING", "queued": "KILLED"}
_WORDS = {"failed": "failed after", "running": "running,", "queued": "stopped after"}
_HISTORY = views.run_history.c
# Building a statement takes longer than running it.
_CURVES_AT = (
    select(_HISTORY.generation, *(_HISTORY[name] for name in _CURVES))
    .where(_HISTORY.run_id == bindparam("run"))
    .where(_HISTORY.generation.in_(bindparam("steps", expanding=True)))
    .order_by(_HISTORY.generation)
)
_FINALS = select(views.run_indicators).filter_by(
    run_id=bindparam("run"), yardstick=DEFAULT_YARDSTICK
)


class Content(NamedTuple):
    name: str
    status: str
    start: int
    end: int
    tags: dict[str, str]
    parameters: dict[str, str]
    metrics: list[tuple[str, float, int]]
    """Key, value and step."""
    files: dict[str, str]
    names: tuple[str, ...] = ()
    """All that the tracker may have called the run. Any other name is the user's."""


def load_content(connection: Connection, run: int, *, with_bests: bool = False) -> Content:
    """`with_bests` is for a copy that has those curves already, which must not stop short."""
    details = reader.run_details(connection, run)
    labels = {"problem": details.problem, "algorithm": details.algorithm, "seed": str(details.seed)}
    labels = {name: names.fitted(value) for name, value in labels.items()}
    given = reader.parameters(connection, run)
    keys = names.parameter_keys(given)
    own = {f"tracker.version.{k}": v for k, v in (details.versions or {}).items()}
    own |= {RUN_TAG: str(run), UID_TAG: details.uid}
    own[tags.CONFIGURATION] = str(details.configuration_id)
    last, is_live = reader.last_generation(connection, run), details.status == "running"
    is_partial = last is not None and details.status != "finished"
    if is_partial:
        budget = f" of {details.generations}" if details.generations else ""
        own[tags.PARTIAL] = "true"
        own[tags.PROGRESS] = f"{_WORDS[details.status]} generation {last}{budget}"
    called = [
        names.run_name(details.problem, details.algorithm, details.seed, partial=marked)
        for marked in (False, True)
    ]
    name = called[is_partial and not is_live]
    files = {_ERROR: details.error} if details.error and details.status == "failed" else {}
    metrics = _metrics(connection, details, last or 0, with_bests)
    if last is not None and not is_live:
        problem = open_problem(details.problem_definition)
        archive = load_archive(connection, details, problem)
        files[_FRONT] = _front_csv(connection, archive, problem)
        files[_PICTURE] = front_svg(archive, name)
        if archive.designs.shape[1]:
            files |= {_DESIGNS: designs_csv(archive), _DESIGNS_NOTE: designs_note(archive)}
        if is_sizing(details) and archive.designs.size:
            metrics += [(key, value, last) for key, value in _sized(archive, problem).items()]
    end = _milliseconds(details.finished_at or details.started_at)
    start = _milliseconds(details.started_at or details.finished_at)
    return Content(
        name=name,
        status=STATUSES[details.status],
        start=start,
        end=end if details.seconds is None else start + round(1000 * details.seconds),
        tags={**own, **labels},
        parameters={**{keys[name]: names.fitted(value) for name, value in given.items()}, **labels},
        metrics=metrics,
        files=files,
        names=tuple(called),
    )


def file_names(connection: Connection, study: str) -> dict[int, set[str]]:
    """By run that is not live, the keys of `Content.files`, without the work of making them."""
    in_study = select(views.run_results.c.run_id).filter_by(study=study)
    query = select(
        Run.id,
        (Run.error != "") & (Run.status == "failed"),
        exists().where(Generation.run_id == Run.id),
        exists().where(DesignBlock.run_id == Run.id),
    )
    groups = ({_ERROR}, {_FRONT, _PICTURE}, {_DESIGNS, _DESIGNS_NOTE})
    return {
        run: {name for group, has in zip(groups, present, strict=True) if has for name in group}
        for run, *present in connection.execute(query.where(Run.id.in_(in_study)))
    }


@lru_cache(64)
def _steps(last: int, is_live: bool) -> Sequence[int]:
    """Denser early on. A live run's do not depend on how far it has come."""
    if not is_live:
        return list(
            np.unique(np.round(last * np.linspace(0, 1, _STEPS + 1) ** 1.5)).astype(int).tolist()
        )
    steps = [0]
    while (
        step := steps[-1] + 2 ** (steps[-1] // (2 * _LIVE_STEPS_PER_DOUBLING)).bit_length()
    ) <= last:
        steps.append(step)
    return steps


def _metrics(
    connection: Connection, details: Any, last: int, with_bests: bool
) -> list[tuple[str, float, int]]:
    """Thinned curves and the final values, by step. MLflow cannot chart infinity."""
    steps = _steps(last, details.status == "running")
    own = {"run": details.run_id}
    values = {
        (name, step): value
        for step, *row in connection.execute(_CURVES_AT, {**own, "steps": steps}).all()
        for name, value in zip(_CURVES, row, strict=True)
    }
    if with_bests or bests.are_needed(connection, details):
        values |= bests.values(connection, details, steps)
    if details.status in ("finished", "failed"):
        values["seconds", last] = details.seconds
        scores = {r.indicator: r.value for r in connection.execute(_FINALS, own)}
        keys = names.metric_keys({*scores, *names.indicators(connection, details.study)})
        values.update({(keys[name], last): value for name, value in scores.items()})
    return [
        (name, float(value), step)
        for (name, step), value in values.items()
        if value is not None and math.isfinite(value)
    ]


def _sized(archive: Archive, problem: Problem) -> dict[str, float]:
    """The objectives of the one design that sizing keeps, and its weight in any case."""
    layout = archive.layout
    found = dict(
        zip(layout.objective_names, layout.flipped(archive.points)[0].tolist(), strict=True)
    )
    if "weight" not in found:
        space = as_truss(problem, "a sized problem").space
        given = space.arguments(archive.designs[0])
        found["weight"] = assess_against(space.specification, **given).weight
    return {name: value for name, value in found.items() if math.isfinite(value)}


def _front_csv(connection: Connection, archive: Archive, problem: Problem) -> str:
    if not problem.layout_for(0, 0).is_positional:
        return render_table(listings.front(connection, archive.run), "csv")
    header, front = ",".join(archive.layout.objective_names), archive.points
    return f"{header}\n{numbers_csv(front[front[:, 0].argsort()])}"


def _milliseconds(moment: datetime | None) -> int:
    return round(1000 * moment.replace(tzinfo=UTC).timestamp()) if moment else 0
