"""What the MLflow copy of one run consists of."""

import math
import re
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, select

from tracker.analysis.listings import objective_names
from tracker.results import DEFAULT_YARDSTICK
from tracker.storage import reader, views

RUN_TAG, UID_TAG, STAMP_TAG = "tracker.run_id", "tracker.run_uid", "tracker.stamp"
_CURVES = ("hypervolume", "igd_plus", "archive_size", "feasible_share")
_STEPS = 50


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
    parameters = {**reader.parameters(connection, run), **labels}
    versions = {f"tracker.version.{k}": v for k, v in (details.versions or {}).items()}
    last = reader.last_generation(connection, run)
    files = {"error.txt": details.error} if details.error else {}
    if last is not None:
        files["front.csv"] = _front_csv(connection, run, details.problem_definition)
    end = _milliseconds(details.finished_at or details.started_at)
    start = _milliseconds(details.started_at or details.finished_at)
    return Content(
        name=f"{details.problem} {details.algorithm} seed {details.seed}",
        status=details.status.upper(),
        start=start,
        end=end if details.seconds is None else start + round(1000 * details.seconds),
        tags={RUN_TAG: str(run), UID_TAG: details.uid, **labels, **versions},
        parameters={_key(name): value for name, value in parameters.items()},
        metrics=_metrics(connection, details, last or 0),
        files=files,
    )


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
    for row in connection.execute(select(finals).where(*own)):
        values[_key(row.indicator), last] = row.value
    return [
        (name, float(value), step)
        for (name, step), value in values.items()
        if value is not None and math.isfinite(value)
    ]


def _front_csv(connection: Connection, run: int, definition: dict[str, Any]) -> str:
    front = reader.final_front(connection, run)
    header = ",".join(objective_names(definition, front.shape[1]))
    row = ",".join(["%r"] * front.shape[1]) + "\n"
    return f"{header}\n" + (row * len(front)) % tuple(front[front[:, 0].argsort()].ravel().tolist())


def _key(name: str) -> str:
    return re.sub(r"[^\w -]", "_", name.replace("+", "_plus"))[:250]


def _milliseconds(moment: datetime | None) -> int:
    return round(1000 * moment.replace(tzinfo=UTC).timestamp()) if moment else 0
