"""Pack the designs that are stored plain, and give free space back.

Each step is a transaction that changes no result, so a kill at any point loses only time.
"""

import logging
from contextlib import closing
from functools import partial
from typing import NamedTuple

from sqlalchemy import Connection, select, update

from tracker.errors import StorageError
from tracker.locations import Location
from tracker.progress import progress
from tracker.storage import packing, vacuuming
from tracker.storage.database import Database
from tracker.storage.design_blocks import COLUMNS
from tracker.storage.leases import current_runs
from tracker.storage.models import DesignBlock
from tracker.storage.schema import open_database, revision_at
from tracker.storage.status import stored_bytes

_IS_PLAIN = DesignBlock.encoding.is_(None)

log = logging.getLogger(__name__)


class Compaction(NamedTuple):
    packed_runs: int
    bytes_before: int
    bytes_after: int


def compact(location: Location) -> Compaction:
    if location.path and revision_at(location):
        vacuuming.require_sole_use(location.path)  # Before an upgrade changes anything.
    with closing(open_database(location, "write")) as database:
        database.read(partial(_require_idle, location=location))
        before = stored_bytes(database)
        packed = _pack_runs(database)
        try:
            vacuuming.vacuum(database)
        except StorageError as error:
            raise StorageError(
                f"the designs are packed, but not all free space was given back: {error}"
            ) from None
        return Compaction(packed, before, stored_bytes(database))


def _require_idle(connection: Connection, location: Location) -> None:
    view = current_runs(connection)
    if run := connection.scalar(select(view.c.run_id).where(view.c.status == "running").limit(1)):
        raise StorageError(
            f"another command is using {location}: run {run} is running. "
            "Repeat this once it has ended."
        )


def _pack_runs(database: Database) -> int:
    query = select(DesignBlock.run_id).where(_IS_PLAIN).distinct().order_by(DesignBlock.run_id)
    runs, packed = database.rows(query), 0
    with progress("Packing designs", len(runs)) as advance:
        for (run,) in runs:
            packed += database.write(partial(_pack_run, run=run))
            advance()
    return packed


def _pack_run(connection: Connection, run: int) -> bool:
    numbers = select(DesignBlock.block).filter_by(run_id=run).where(_IS_PLAIN).with_for_update()
    has_changed = False
    for number in connection.scalars(numbers).all():
        key = {"run_id": run, "block": number}
        old = packing.Block(*connection.execute(select(*COLUMNS).filter_by(**key)).one())
        try:
            new = packing.pack(packing.unpack(old))
        except packing.Damaged as error:
            log.warning(f"A block of run {run}'s designs is damaged, and stays as it is: {error}.")
            continue
        if new.encoding is None:
            continue
        if not _gives_back(new, old):
            raise StorageError(
                f"packing would have changed the designs of run {run}, so they stay as they are. "
                "This is a fault in truss-tracker, or in the computer's memory."
            )
        connection.execute(update(DesignBlock).filter_by(**key).values(new._asdict()))
        has_changed = True
    return has_changed


def _gives_back(new: packing.Block, old: packing.Block) -> bool:
    try:
        return packing.plain(packing.unpack(new)) == old
    except packing.Damaged:
        return False
