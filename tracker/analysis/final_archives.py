"""A cell's finished runs, and their final archives with each point's number."""

import json
from typing import NamedTuple

import numpy as np
from sqlalchemy import ColumnElement, Connection, or_, select

from structures.support.arrays import Floats, Ints
from tracker.analysis.samples import Sample
from tracker.storage.models import Generation, Point, Run, Score
from tracker.storage.reader import number_rows, widths_of


class ArchivedRun(NamedTuple):
    id: int
    seed: int
    last_generation: int
    evaluations: int | None
    size: int
    """Of its final archive."""


class Sieve(NamedTuple):
    """For two objectives: it passes every `stride`th point, and any that equals a record."""

    stride: int
    least: Floats
    """Of each objective."""
    wishes: Floats
    factors: Floats
    distances: Floats
    """From each wish: the sum of the squared offsets times `factors`."""

    def condition(self) -> ColumnElement[bool]:
        (a, b), (least_f1, least_f2) = self.factors.tolist(), self.least.tolist()
        near = [
            a * (Point.f1 - x) * (Point.f1 - x) + b * (Point.f2 - y) * (Point.f2 - y) <= distance
            for (x, y), distance in zip(self.wishes.tolist(), self.distances.tolist(), strict=True)
        ]
        ends = (Point.f1 <= least_f1, Point.f2 <= least_f2)
        return or_(Point.point % self.stride == 0, *ends, *near)


def archived_runs(connection: Connection, configuration: int) -> list[ArchivedRun]:
    """By seed. An unfinished run may have points too, but they are no result."""
    last, size = (
        select(column)
        .where(Generation.run_id == Run.id)
        .order_by(Generation.generation.desc())
        .limit(1)
        .scalar_subquery()
        for column in (Generation.generation, Generation.archive_size)
    )
    query = select(Run.id, Run.seed, last, Run.evaluations, size).where(
        Run.configuration_id == configuration, Run.status == "finished"
    )
    rows = connection.execute(query.order_by(Run.seed))
    return [ArchivedRun(*row) for row in rows if row[2] is not None]


def widths(connection: Connection, configuration: int) -> tuple[set[int], int]:
    """Of the finished runs: their numbers of objectives, and the most variables that one stores."""
    return widths_of(connection, Run.configuration_id == configuration, Run.status == "finished")


def median_run(
    connection: Connection, sample: Sample, runs: list[ArchivedRun], maximised: dict[str, bool]
) -> tuple[ArchivedRun, str | None]:
    """By the first indicator that all have, which is named. Of two middle runs, the worse.

    Without such an indicator, the first run.
    """
    query = select(Score.indicator, Score.run_id, Score.value).join(Run)
    own = (
        Run.configuration_id == sample.cell.configuration_id,
        Score.yardstick_id == sample.yardstick_id,
    )
    scores = {(name, run): value for name, run, value in connection.execute(query.where(*own))}
    for name, is_maximised in maximised.items():
        if all((name, run.id) in scores for run in runs):
            costs = np.array([scores[name, run.id] for run in runs]) * (-1 if is_maximised else 1)
            return runs[costs.argsort(kind="stable")[len(runs) // 2]], name
    return runs[0], None


def final_archive(
    connection: Connection, run: int, objectives: int, sieve: Sieve | None = None
) -> tuple[Ints, Floats]:
    """The points' numbers, and their objectives."""
    columns = [Point.point, *(Point.f1, Point.f2, Point.f3)[:objectives]]
    final = [Point.run_id == run, Point.left_generation.is_(None)]
    final += [sieve.condition()] if sieve else []
    numbers = select(*columns).where(*final).order_by(Point.point)
    table = number_rows(connection, numbers, len(columns))
    if objectives > 3:
        query = select(Point.further_objectives).where(*final).order_by(Point.point)
        further = json.loads(f"[{','.join(map(str, connection.scalars(query)))}]")
        table = np.hstack([table, np.reshape(further, (-1, objectives - 3))])
    return table[:, 0].astype(np.intp), table[:, 1:]


def evaluations_after(connection: Connection, run: int) -> dict[int, int | None]:
    """By generation."""
    query = select(Generation.generation, Generation.evaluations).filter_by(run_id=run)
    return {row.generation: row.evaluations for row in connection.execute(query)}
