"""Copy studies to another database. Each run is one transaction, so a copy can be resumed."""

import logging
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np
from sqlalchemy import Connection, delete, insert, select, text, update

from tracker.errors import InputError
from tracker.storage import catalog, layouts, models
from tracker.storage.bulk import insert_columns
from tracker.storage.database import Database, lock_catalog
from tracker.storage.deletion import delete_results
from tracker.storage.models import Run
from tracker.storage.scorings import merge_scorings

_BULK = (models.Generation, models.Point, models.CurvePoint)
_BLOCKS = (models.DesignBlock, models.EvaluationBatch)
_RUN_IDS = "pg_get_serial_sequence('tracker_runs', 'id')"

log = logging.getLogger(__name__)


def copy_study(source: Database, target: Database, study: int, advance: Callable[[], None]) -> int:
    """Returns how many runs were copied. Those that `target` has finished stay as they are."""
    rows = source.read(partial(_read_catalog, study=study))
    configurations, yardsticks = target.write(partial(_write_catalog, rows=rows))
    runs = source.rows(
        select(Run.id).where(Run.configuration_id.in_(configurations)).order_by(Run.id)
    )
    copied = 0
    for (run,) in runs:
        if (found := source.read(partial(_read_run, run=run)))[Run]:
            write = partial(
                _write_run,
                rows=found,
                configurations=configurations,
                yardsticks=yardsticks,
                last_id=runs[-1].id,
            )
            copied += target.write(write)
        advance()
    return copied


def _rows(connection: Connection, model: Any, *conditions: Any) -> list[dict[str, Any]]:
    query = select(model).where(*conditions).order_by(*model.__table__.primary_key)
    return [dict(row) for row in connection.execute(query).mappings()]


def _read_catalog(connection: Connection, study: int) -> dict[Any, list[dict[str, Any]]]:
    configuration, scoring = models.Configuration, models.Scoring
    cells = select(configuration.id).filter_by(study_id=study)
    used = select(scoring.yardstick_id).where(scoring.configuration_id.in_(cells))
    problems = cells.with_only_columns(configuration.problem_id)
    conditions: dict[Any, Any] = {
        models.Study: models.Study.id == study,
        models.Problem: models.Problem.id.in_(problems),
        **{part: part.problem_id.in_(problems) for part in layouts.PARTS},
        models.Yardstick: models.Yardstick.id.in_(used),
        configuration: configuration.study_id == study,
        models.Parameter: models.Parameter.configuration_id.in_(cells),
        scoring: scoring.configuration_id.in_(cells),
        models.Direction: models.Direction.study_id == study,
        models.Front: models.Front.digest.is_not(None),
    }
    return {model: _rows(connection, model, condition) for model, condition in conditions.items()}


def _write_catalog(
    connection: Connection, rows: Mapping[Any, list[dict[str, Any]]]
) -> tuple[dict[int, int], dict[int, dict[int, int]]]:
    """Returns the new ids of the configurations and, for each new one, of its yardsticks."""
    ids: dict[str, dict[int, int]] = {}

    def renumbered(row: dict[str, Any]) -> dict[str, Any]:
        return {k: ids[k][v] if k in ids else v for k, v in row.items() if k != "id"}

    def merge(model: Any, reference: str, *key: str) -> None:
        new_ids = {}
        for row in rows[model]:
            values = renumbered(row)
            new_ids[row["id"]] = catalog.find_or_insert(
                connection, model, {k: values.pop(k) for k in key}, **values
            )
        ids[reference] = new_ids

    lock_catalog(connection)
    merge(models.Study, "study_id", "name")
    merge(models.Problem, "problem_id", "digest")
    for part in layouts.PARTS:
        for _, own in groupby(map(renumbered, rows[part]), itemgetter("problem_id")):
            layouts.merge_part(connection, part, list(own))
    merge(models.Configuration, "configuration_id", "study_id", "digest")
    for row in map(renumbered, rows[models.Direction]):
        opposite = select(models.Direction).filter_by(**{**row, "maximised": not row["maximised"]})
        if connection.execute(opposite).first():
            raise InputError(
                f"{row['indicator']} is maximised in one database and minimised in the other."
            )
    for model in (models.Parameter, models.Direction, models.Front):
        _insert_missing(connection, model, [renumbered(row) for row in rows[model]])
    yardsticks = merge_scorings(
        connection, rows[models.Yardstick], rows[models.Scoring], ids["configuration_id"]
    )
    return ids["configuration_id"], yardsticks


def _insert_missing(connection: Connection, model: Any, rows: Sequence[dict[str, Any]]) -> None:
    key = list(model.__table__.primary_key)
    for row in rows:
        if not connection.execute(select(*key).where(*(c == row[c.name] for c in key))).first():
            connection.execute(insert(model), row)


def _read_run(connection: Connection, run: int) -> dict[Any, Any]:
    found: dict[Any, Any] = {Run: _rows(connection, Run, Run.id == run)}
    for model in (*_BLOCKS, models.Score):
        found[model] = _rows(connection, model, model.run_id == run)
    for bulky in _BULK:
        result = connection.execute(select(bulky).filter_by(run_id=run))
        columns = (np.array(column, dtype=object) for column in zip(*result.all(), strict=True))
        found[bulky] = dict(zip(result.keys(), columns, strict=False))
    uids = [row["uid"] for row in found[Run]]
    found[models.Mirrored] = _rows(connection, models.Mirrored, models.Mirrored.run_uid.in_(uids))
    return found


def _write_run(
    connection: Connection,
    rows: Mapping[Any, Any],
    configurations: Mapping[int, int],
    yardsticks: Mapping[int, Mapping[int, int]],
    last_id: int,
) -> bool:
    lock_catalog(connection)
    run: dict[str, Any] = {**rows[Run][0], "owner": None, "lease_expires": None}
    run["configuration_id"] = configurations[run["configuration_id"]]
    if run["status"] == "running":  # As if its lease had lapsed.
        origin = select(models.Configuration.origin).filter_by(id=run["configuration_id"])
        run["status"] = "failed" if connection.scalar(origin) == "recorded" else "queued"
    twin = connection.execute(
        select(Run.id, Run.uid, Run.status).filter_by(
            configuration_id=run["configuration_id"], seed=run["seed"]
        )
    ).first()
    held = select(Run.id).filter_by(uid=run["uid"])
    if connection.scalar(held) not in (None, twin and twin.id):
        return False  # In one of the databases, it has joined its problem's definition.
    is_wanted = twin is None or (twin.status != "finished" and run["status"] == "finished")
    if twin and is_wanted:
        delete_results(connection, twin.id)
        connection.execute(delete(models.EvaluationBatch).filter_by(run_id=twin.id))
        connection.execute(update(Run).filter_by(id=twin.id).values({**run, "id": twin.id}))
    run_id = twin.id if twin else _insert_run(connection, run, last_id)
    if is_wanted:
        for model in (models.Generation, models.Point):
            if columns := {
                name: values for name, values in rows[model].items() if name != "run_id"
            }:
                insert_columns(connection, model, {"run_id": run_id}, **columns)
        for blocks in _BLOCKS:
            _insert_missing(connection, blocks, [{**b, "run_id": run_id} for b in rows[blocks]])
        _insert_missing(connection, models.Mirrored, rows[models.Mirrored])
    if is_wanted or (twin and twin.uid == run["uid"] and run["status"] == "finished"):
        _write_scores(connection, run_id, rows, yardsticks[run["configuration_id"]])
    elif run["status"] == "finished":
        log.warning(
            f"Run {run['id']} is not copied: the target has its own run of that seed, {run_id}."
        )
    return is_wanted


def _insert_run(connection: Connection, run: dict[str, Any], last_id: int) -> int:
    """A run keeps its id where that is free.

    An unfinished one never takes a deleted run's, which a command may still mean to compute.
    """
    run_id: int = run["id"]
    is_postgres = connection.dialect.name == "postgresql"
    latest = (
        f"SELECT pg_sequence_last_value({_RUN_IDS})"
        if is_postgres
        else "SELECT seq FROM sqlite_sequence WHERE name = 'tracker_runs'"
    )
    highest = connection.scalar(text(latest)) or 0
    if run_id <= highest and (
        run["status"] != "finished" or connection.scalar(select(Run.id).filter_by(id=run_id))
    ):
        run_id = max(last_id, highest) + 1
    connection.execute(insert(Run), {**run, "id": run_id})
    if is_postgres:
        connection.execute(
            text(f"SELECT setval({_RUN_IDS}, greatest(:id, ({latest})))"), {"id": run_id}
        )
    return run_id


def _write_scores(
    connection: Connection, run: int, rows: Mapping[Any, Any], yardsticks: Mapping[int, int]
) -> None:
    """Also for a run that the target has: it may have been rescored since."""
    curves = rows[models.CurvePoint]
    for old, new in yardsticks.items():
        key = {"run_id": run, "yardstick_id": new}
        has_curve = connection.execute(select(models.CurvePoint).filter_by(**key).limit(1)).first()
        if curves and not has_curve:
            own = curves["yardstick_id"] == old
            insert_columns(
                connection,
                models.CurvePoint,
                key,
                **{n: v[own] for n, v in curves.items() if n not in key},
            )
        scores = [{**row, **key} for row in rows[models.Score] if row["yardstick_id"] == old]
        _insert_missing(connection, models.Score, scores)
