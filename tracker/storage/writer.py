"""Write a run's results. The caller's transaction makes that all or nothing."""

import json

import numpy as np
from sqlalchemy import Connection, delete, insert, literal, select, update
from sqlalchemy.exc import DataError

from algorithms.core.record import NEVER, Designs, Points, Record
from structures.support.arrays import Floats
from tracker.locations import redact
from tracker.results import Outcome, Scores, now
from tracker.storage import packing
from tracker.storage.bulk import insert_columns
from tracker.storage.deletion import delete_results
from tracker.storage.models import (
    CurvePoint,
    DesignBlock,
    EvaluationBatch,
    Generation,
    Point,
    Run,
    Score,
)


def store_outcome(
    connection: Connection,
    run: int,
    outcome: Outcome,
    yardstick: int | None,
    owner: str | None = None,
) -> bool:
    """End a run. False if it is finished already, or gone, or not held by the given `owner`."""
    if not end_run(connection, run, outcome.error, owner):
        return False
    store_progress(connection, run, outcome, yardstick)
    if outcome.error is None:
        connection.execute(delete(EvaluationBatch).filter_by(run_id=run))
    return True


def end_run(connection: Connection, run: int, error: str | None, owner: str | None) -> bool:
    ended = connection.execute(
        update(Run)
        .where(Run.id == run, Run.status != "finished", *([Run.owner == owner] if owner else []))
        .values(
            status="finished" if error is None else "failed",
            error=error and storable(connection, error),
            owner=None,
            lease_expires=None,
            progressed=None,
            finished_at=now(),
        )
    )
    return bool(ended.rowcount)


def store_progress(
    connection: Connection, run: int, outcome: Outcome, yardstick: int | None
) -> None:
    """Replace whatever results the run has."""
    store_facts(connection, run, outcome)
    delete_results(connection, run)
    if outcome.record:
        store_record(connection, run, outcome.record)
    if outcome.scores and yardstick is not None:
        store_scores(connection, run, yardstick, outcome.scores)


def store_facts(connection: Connection, run: int, outcome: Outcome) -> None:
    record = outcome.record
    evaluations = record.history.evaluations[-1] if record else np.nan
    connection.execute(
        update(Run)
        .where(Run.id == run)
        .values(
            started_at=outcome.started_at,
            seconds=outcome.seconds,
            evaluations=outcome.evaluations if np.isnan(evaluations) else int(evaluations),
            host=outcome.host and storable(connection, outcome.host),
            versions=dict(outcome.versions) or None,
        )
    )


def store_scores(connection: Connection, run: int, yardstick: int, scores: Scores) -> None:
    """Add a run's indicators under a yardstick, unless it has them."""
    key = {"run_id": run, "yardstick_id": yardstick}
    if not connection.scalar(select(Run.id).where(Run.id == run).with_for_update()):
        return
    present = set(connection.scalars(select(Score.indicator).filter_by(**key)))
    new = {name: value for name, value in scores.final.items() if name not in present}
    if new:
        rows = [{**key, "indicator": name, "value": value} for name, value in new.items()]
        connection.execute(insert(Score), rows)
    if not present:
        store_curves(connection, run, yardstick, scores.curves)


def store_curves(connection: Connection, run: int, yardstick: int, curves: Floats) -> None:
    generation, hypervolume, igd_plus = curves.T
    insert_columns(
        connection,
        CurvePoint,
        {"run_id": run, "yardstick_id": yardstick},
        generation=generation.astype(int),
        hypervolume=hypervolume,
        igd_plus=igd_plus,
    )


def store_record(
    connection: Connection,
    run: int,
    record: Record,
    first_generation: int = 0,
    first_point: int = 0,
) -> None:
    history = record.history
    insert_columns(
        connection,
        Generation,
        {"run_id": run},
        generation=first_generation + np.arange(len(history.evaluations)),
        **history._asdict(),
    )
    store_points(connection, run, record.points, first_point)
    store_designs(connection, run, record.designs)


def store_points(connection: Connection, run: int, points: Points, first: int = 0) -> None:
    objectives = points.objectives
    columns = dict(zip(("f1", "f2", "f3"), objectives.T, strict=False))
    if objectives.shape[1] > 3:
        columns["further_objectives"] = [json.dumps(row) for row in objectives[:, 3:].tolist()]
    insert_columns(
        connection,
        Point,
        {"run_id": run},
        point=first + np.arange(len(objectives)),
        entered_generation=points.entered,
        left_generation=np.where(points.left == NEVER, np.nan, points.left),
        **columns,
    )


def store_designs(connection: Connection, run: int, designs: Designs) -> None:
    if not designs.values.size:
        return
    rows = max(1, packing.MOST_VALUES // designs.values.shape[1])
    for number, start in enumerate(range(0, len(designs.points), rows)):
        own = slice(start, start + rows)
        block = packing.pack(Designs(designs.points[own], designs.values[own]))
        connection.execute(insert(DesignBlock), {"run_id": run, "block": number, **block._asdict()})


def storable(connection: Connection, text: str) -> str:
    """For text that no user chose, such as a traceback: escape what the database cannot hold.

    Postgres takes neither NUL nor broken Unicode, and nobody takes passwords.
    """
    text = redact(text).replace("\0", "\\0").encode(errors="backslashreplace").decode()
    if connection.dialect.name == "postgresql" and not text.isascii():
        try:
            with connection.begin_nested():
                connection.execute(select(literal(text)))
        except DataError:
            return text.encode("ascii", "backslashreplace").decode()
    return text
