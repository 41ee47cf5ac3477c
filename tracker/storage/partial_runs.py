"""What a computed run has stored while it has not finished, and the log that it resumes from.

Such a run has curves but no final values, so that no mean over `run_results` takes it in.
"""

from sqlalchemy import Connection, bindparam, delete, insert, select, update

from tracker.results import Log, LoggedBatch, Outcome, Resumption, Update
from tracker.storage import reader, writer
from tracker.storage.deletion import delete_results
from tracker.storage.leases import note_progress
from tracker.storage.models import CurvePoint, DesignBlock, EvaluationBatch, Generation, Point, Run


def store_update(connection: Connection, run: int, news: Update, yardstick: int | None) -> None:
    """Storing an update twice does no harm."""
    outcome = news.outcome
    note_progress(connection, run)
    _store_log(connection, run, outcome.log)
    if outcome.record is None:
        return
    writer.store_facts(connection, run, outcome)
    if news.first_generation == 0:
        delete_results(connection, run)
    else:
        _clear_from(connection, run, news)
    writer.store_record(connection, run, outcome.record, news.first_generation, news.first_point)
    if news.departures:
        own = update(Point).where(Point.run_id == run, Point.point == bindparam("number"))
        rows = [{"number": point, "left_generation": left} for point, left in news.departures]
        connection.execute(own, rows)
    if outcome.scores and yardstick is not None:
        writer.store_curves(connection, run, yardstick, outcome.scores.curves)


def store_failure(
    connection: Connection, run: int, outcome: Outcome, yardstick: int | None, owner: str
) -> bool:
    """As `store_outcome`, but a failure that brings no results leaves the stored ones."""
    if not writer.end_run(connection, run, outcome.error, owner):
        return False
    if outcome.record or reader.last_generation(connection, run) is None:
        writer.store_progress(connection, run, outcome, yardstick)
    _store_log(connection, run, outcome.log)
    return True


def resumption(connection: Connection, run: int) -> Resumption | None:
    columns = (getattr(EvaluationBatch, name) for name in LoggedBatch._fields)
    query = select(*columns).filter_by(run_id=run).order_by(EvaluationBatch.batch)
    if not (batches := [LoggedBatch(*row) for row in connection.execute(query)]):
        return None
    return Resumption(connection.scalar(select(Run.started_at).filter_by(id=run)), batches)


def _clear_from(connection: Connection, run: int, news: Update) -> None:
    for model, is_new in (
        (Generation, Generation.generation >= news.first_generation),
        (CurvePoint, CurvePoint.generation >= news.first_generation),
        (Point, Point.point >= news.first_point),
        (DesignBlock, DesignBlock.block >= 0),
    ):
        connection.execute(delete(model).filter_by(run_id=run).where(is_new))


def _store_log(connection: Connection, run: int, log: Log | None) -> None:
    if log is None:
        return
    # A log only grows at its end, where a resumed run may have dropped some batches.
    first = 0 if log.replaces else log.batches[0].batch
    connection.execute(
        delete(EvaluationBatch).filter_by(run_id=run).where(EvaluationBatch.batch >= first)
    )
    if log.batches:
        rows = [{"run_id": run, **row._asdict()} for row in log.batches]
        connection.execute(insert(EvaluationBatch), rows)
