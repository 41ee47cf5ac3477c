"""Each run's indicators part of the way through it."""

from collections.abc import Collection, Iterator
from functools import cache, partial
from typing import Any, NamedTuple

from sqlalchemy import Connection, Select, select

from tracker.storage import reader
from tracker.storage.models import Configuration, CurvePoint, Generation, Run, Scoring, Yardstick


class Moment(NamedTuple):
    configuration_id: int
    generation: int
    evaluations: int
    values: dict[str, float]


def moments(
    connection: Connection,
    scored_runs: Select[Any],
    configurations: Collection[int],
    generation: int | None,
    evaluations: int | None,
) -> Iterator[Moment]:
    """After each run's last generation that is within the limit."""
    latest = (
        select(Generation.generation)
        .where(Generation.run_id == Run.id)
        .where(
            Generation.evaluations <= min(evaluations, 2**62)
            if evaluations is not None
            else Generation.generation <= min(generation or 0, 2**31 - 1)
        )
        .order_by(Generation.generation.desc())
        .limit(1)
        .correlate(Run)
        .scalar_subquery()
    )
    has_curve = select(CurvePoint.run_id).where(
        CurvePoint.run_id == Run.id, CurvePoint.yardstick_id == Scoring.yardstick_id
    )
    runs = (
        scored_runs.add_columns(Run.id, Scoring.yardstick_id, latest.label("generation"))
        .where(Configuration.origin != "imported", has_curve.correlate(Run, Scoring).exists())
        .cte()
        .prefix_with("MATERIALIZED")
    )
    query = (
        select(runs, Generation.evaluations, CurvePoint.hypervolume, CurvePoint.igd_plus)
        .select_from(runs)
        .join(
            Generation,
            (Generation.run_id == runs.c.id) & (Generation.generation == runs.c.generation),
        )
        .outerjoin(
            CurvePoint,
            (CurvePoint.run_id == runs.c.id)
            & (CurvePoint.yardstick_id == runs.c.yardstick_id)
            & (CurvePoint.generation == runs.c.generation),
        )
    )
    known = select(Yardstick.id, Yardstick.best_hypervolume)
    best = {row.id: row.best_hypervolume for row in connection.execute(known)}
    yardstick = cache(partial(reader.yardstick, connection))
    for row in connection.execute(query).all():
        if row.configuration_id not in configurations:
            continue
        if row.hypervolume is None:
            # Beyond three objectives a curve skips generations. Only then is Numba needed.
            from tracker.scoring.stored import score_stored

            scores = score_stored(connection, row.id, yardstick(row.yardstick_id), row.generation)
            values = scores.final
        else:
            values = {"hypervolume": row.hypervolume, "igd_plus": row.igd_plus}
            if limit := best[row.yardstick_id]:
                values["hypervolume_share"] = row.hypervolume / limit
        yield Moment(row.configuration_id, row.generation, row.evaluations or 0, values)
