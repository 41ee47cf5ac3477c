"""What the MLflow copy of one run consists of."""

import math
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, exists, select

from tracker.analysis import listings
from tracker.mirror import names
from tracker.problems.kinds import open_problem
from tracker.reporting.formats import render_table
from tracker.results import DEFAULT_YARDSTICK
from tracker.storage import reader, views
from tracker.storage.models import Generation, Run

RUN_TAG, UID_TAG, STAMP_TAG = "tracker.run_id", "tracker.run_uid", "tracker.stamp"
_CURVES = ("hypervolume", "igd_plus", "archive_size", "feasible_share")
_STEPS = 50
_ERROR, _FRONT = "error.txt", "front.csv"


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


def load_content(connection: Connection, run: int) -> Content:
    details = reader.run_details(connection, run)
    labels = {"problem": details.problem, "algorithm": details.algorithm, "seed": str(details.seed)}
    labels = {name: names.fitted(value) for name, value in labels.items()}
    given = reader.parameters(connection, run)
    keys = names.parameter_keys(given)
    versions = {f"tracker.version.{k}": v for k, v in (details.versions or {}).items()}
    last = reader.last_generation(connection, run)
    files = {_ERROR: details.error} if details.error else {}
    if last is not None:
        files[_FRONT] = _front_csv(connection, run, details.problem_definition)
    end = _milliseconds(details.finished_at or details.started_at)
    start = _milliseconds(details.started_at or details.finished_at)
    return Content(
        name=names.run_name(details.problem, details.algorithm, details.seed),
        status=details.status.upper(),
        start=start,
        end=end if details.seconds is None else start + round(1000 * details.seconds),
        tags={RUN_TAG: str(run), UID_TAG: details.uid, **labels, **versions},
        parameters={**{keys[name]: names.fitted(value) for name, value in given.items()}, **labels},
        metrics=_metrics(connection, details, last or 0),
        files=files,
    )


def file_names(connection: Connection, study: str) -> dict[int, set[str]]:
    """By run, the keys of `Content.files`, without the work of making the files."""
    in_study = select(views.run_results.c.run_id).filter_by(study=study)
    query = select(Run.id, Run.error != "", exists().where(Generation.run_id == Run.id))
    return {
        run: {name for name, has in zip((_ERROR, _FRONT), present, strict=True) if has}
        for run, *present in connection.execute(query.where(Run.id.in_(in_study)))
    }


def _metrics(connection: Connection, details: Any, last: int) -> list[tuple[str, float, int]]:
    """Thinned curves, denser early on, and the final values. MLflow cannot chart infinity."""
    history, finals = views.run_history, views.run_indicators
    steps = np.unique(np.round(last * np.linspace(0, 1, _STEPS + 1) ** 1.5)).astype(int).tolist()
    rows = connection.execute(
        select(history).where(history.c.run_id == details.run_id, history.c.generation.in_(steps))
    )
    values = {(name, row.generation): getattr(row, name) for row in rows for name in _CURVES}
    own = (finals.c.run_id == details.run_id, finals.c.yardstick == DEFAULT_YARDSTICK)
    values["seconds", last] = details.seconds
    scores = {row.indicator: row.value for row in connection.execute(select(finals).where(*own))}
    keys = names.metric_keys({*scores, *names.indicators(connection, details.study)})
    values.update({(keys[name], last): value for name, value in scores.items()})
    return [
        (name, float(value), step)
        for (name, step), value in values.items()
        if value is not None and math.isfinite(value)
    ]


def _front_csv(connection: Connection, run: int, definition: dict[str, Any]) -> str:
    if not open_problem(definition).layout_for(0, 0).is_positional:
        return render_table(listings.front(connection, run), "csv")
    front = reader.final_front(connection, run)
    header = ",".join(listings.objective_names(definition, front.shape[1]))
    row = ",".join(["%r"] * front.shape[1]) + "\n"
    return f"{header}\n" + (row * len(front)) % tuple(front[front[:, 0].argsort()].ravel().tolist())


def _milliseconds(moment: datetime | None) -> int:
    return round(1000 * moment.replace(tzinfo=UTC).timestamp()) if moment else 0
