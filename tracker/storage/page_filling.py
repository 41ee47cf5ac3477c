"""Insert a run's rows so that they fill SQLite's pages, which makes a table a tenth smaller.

Rows that come in the order of their key leave each page of a WITHOUT ROWID table 7/8 full, for
good. So every ninth row comes after the others, and goes into those gaps.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from structures.support.arrays import Ints
from tracker.storage.models import Base

_LATE_EVERY = 9
_RESPREAD_ROWS = 400
"""SQLite spreads the three pages before the new rows anew, and leaves the same gaps in them."""


@contextmanager
def filling_pages(
    driver: sqlite3.Connection, model: type[Base], run: int, count: int
) -> Iterator[Ints]:
    """Yields the order for `count` rows. The caller's transaction must end on an error."""
    lifted = _lift(driver, model, run) if count > _RESPREAD_ROWS else []
    yield (np.arange(count) % _LATE_EVERY == 0).argsort(kind="stable")
    if lifted:
        marks = ", ".join("?" * len(lifted[0]))
        driver.executemany(f"INSERT INTO {model.__tablename__} VALUES ({marks})", lifted)


def _lift(driver: sqlite3.Connection, model: type[Base], run: int) -> list[Any]:
    """Take out every ninth of the rows just before the run's, to come back late as well."""
    table, key = model.__tablename__, [column.name for column in model.__table__.primary_key]
    query = (
        f"SELECT {', '.join(key)}, * FROM {table} "
        f"WHERE run_id < ? AND {key[-1]} % {_LATE_EVERY} = 0 "
        f"ORDER BY {' DESC, '.join(key)} DESC LIMIT {_RESPREAD_ROWS // _LATE_EVERY}"
    )
    rows = driver.execute(query, [run]).fetchall()[::-1]
    deletion = f"DELETE FROM {table} WHERE {' = ? AND '.join(key)} = ?"
    driver.executemany(deletion, [row[: len(key)] for row in rows])
    return [row[len(key) :] for row in rows]
