"""Delete runs, and whatever only they needed."""

from collections.abc import Sequence

from sqlalchemy import Connection, delete, exists, select

from tracker.errors import InputError
from tracker.storage import models
from tracker.storage.bulk import chunks
from tracker.storage.database import lock_catalog
from tracker.storage.leases import current_runs
from tracker.storage.models import Configuration, Problem, Run, Study


def delete_results(connection: Connection, run: int) -> None:
    for model in (
        models.Generation,
        models.Point,
        models.DesignBlock,
        models.Score,
        models.CurvePoint,
    ):
        connection.execute(delete(model).filter_by(run_id=run))


def delete_runs(connection: Connection, runs: Sequence[int]) -> None:
    lock_catalog(connection)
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
