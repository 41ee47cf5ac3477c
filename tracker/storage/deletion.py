"""Delete runs, and whatever only they needed."""

from collections.abc import Sequence

from sqlalchemy import Connection, delete, exists, select

from tracker.errors import InputError
from tracker.storage import models
from tracker.storage.bulk import chunks
from tracker.storage.database import lock_catalog
from tracker.storage.leases import current_runs
from tracker.storage.models import Configuration, Problem, Run, Scoring, Study


def delete_results(connection: Connection, run: int) -> None:
    for model in (
        models.Generation,
        models.Point,
        models.DesignBlock,
        models.Score,
        models.CurvePoint,
    ):
        connection.execute(delete(model).filter_by(run_id=run))


def drop_scoring(connection: Connection, cells: Sequence[int], name: str, yardstick: int) -> None:
    """Take a name from a yardstick, and with its last name its scores."""
    own = (Scoring.configuration_id.in_(cells), Scoring.yardstick_id == yardstick)
    connection.execute(delete(Scoring).where(*own, Scoring.name == name))
    still_named = select(Scoring.configuration_id).where(*own)
    runs = select(Run.id).where(
        Run.configuration_id.in_(cells), Run.configuration_id.not_in(still_named)
    )
    for model in (models.Score, models.CurvePoint):
        connection.execute(
            delete(model).where(model.run_id.in_(runs), model.yardstick_id == yardstick)
        )
    _delete_unnamed(connection, [yardstick])


def _delete_unnamed(connection: Connection, yardsticks: Sequence[int]) -> None:
    is_named = exists().where(Scoring.yardstick_id == models.Yardstick.id)
    for some in chunks(yardsticks):
        connection.execute(delete(models.Yardstick).where(models.Yardstick.id.in_(some), ~is_named))


def delete_runs(connection: Connection, runs: Sequence[int]) -> None:
    lock_catalog(connection)
    # One that has no name yet belongs to a rescoring in progress.
    named = connection.scalars(select(Scoring.yardstick_id).distinct()).all()
    view = current_runs(connection)
    for some in chunks(runs):
        running = select(view.c.run_id).where(view.c.status == "running", view.c.run_id.in_(some))
        if run := connection.scalar(running):
            raise InputError(f"run {run} is running. Stop its command first; nothing was deleted.")
        connection.execute(delete(Run).where(Run.id.in_(some)))
        connection.execute(delete(models.Point).where(models.Point.run_id.in_(some)))
    connection.execute(
        delete(Configuration).where(~exists().where(Run.configuration_id == Configuration.id))
    )
    connection.execute(delete(Study).where(~exists().where(Configuration.study_id == Study.id)))
    connection.execute(
        delete(Problem).where(~exists().where(Configuration.problem_id == Problem.id))
    )
    _delete_unnamed(connection, named)
