"""Read a run's blocks of designs, plain or packed, and name the run if one cannot be read."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from sqlalchemy import ColumnElement, Connection, LargeBinary, func, select

from algorithms.core.record import Designs
from structures.support.arrays import Ints
from tracker.errors import StorageError
from tracker.storage import packing
from tracker.storage.models import DesignBlock, Run

COLUMNS = (DesignBlock.points, DesignBlock.variables, DesignBlock.encoding)
"""Those of a `packing.Block`."""


def read_designs(connection: Connection, run: int) -> Designs:
    query = select(*COLUMNS).filter_by(run_id=run).order_by(DesignBlock.block)
    parts = [_unpacked(run, packing.Block(*row)) for row in connection.execute(query).all()]
    if len(parts) < 2:
        return parts[0] if parts else Designs(np.empty(0, np.int32), np.empty((0, 0)))
    if len({part.values.shape[1] for part in parts}) > 1:
        raise _damaged(run, "its blocks differ in width")
    return Designs(*map(np.concatenate, zip(*parts, strict=True)))


def designed_points(connection: Connection, run: int) -> Ints:
    """The `points` of `read_designs`, at a small part of the cost."""
    query = select(DesignBlock.points, DesignBlock.encoding).filter_by(run_id=run)
    parts = [np.empty(0, np.int32)]
    for points, encoding in connection.execute(query.order_by(DesignBlock.block)).all():
        with _explained(run, encoding):
            parts.append(packing.unpack_points(points, encoding))
    return np.concatenate(parts)


def most_variables(connection: Connection, *runs: ColumnElement[bool]) -> int:
    """That any of the chosen runs stores. It unpacks nothing."""
    header = func.substr(DesignBlock.points, 1, packing.HEADER.size, type_=LargeBinary)
    lengths = (func.length(DesignBlock.points), func.length(DesignBlock.variables))
    query = select(Run.id, DesignBlock.encoding, header, *lengths).join(DesignBlock)
    firsts = connection.execute(query.where(*runs, DesignBlock.block == 0)).all()
    most = 0
    for run, encoding, start, *sizes in firsts:
        with _explained(run, encoding):
            _, width = packing.packed_shape(start) if encoding else packing.plain_shape(*sizes)
        most = max(most, width)
    return most


def _unpacked(run: int, block: packing.Block) -> Designs:
    with _explained(run, block.encoding):
        return packing.unpack(block)


@contextmanager
def _explained(run: int, encoding: str | None) -> Iterator[None]:
    if encoding not in (None, packing.ENCODING):
        raise StorageError(
            f"the designs of run {run} are stored as '{encoding}', which this release cannot "
            "read. Install a newer truss-tracker."
        )
    try:
        yield
    except packing.Damaged as error:
        raise _damaged(run, str(error)) from None


def _damaged(run: int, reason: str) -> StorageError:
    return StorageError(
        f"a block of the designs of run {run} is damaged: {reason}. "
        "Go back to a backup, or delete the run and make it again."
    )
