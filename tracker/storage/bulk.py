"""The fastest bulk insert that each database has."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sqlalchemy import Connection

from tracker.storage.binary_copy import copy_rows
from tracker.storage.models import Base

Item = TypeVar("Item")
_ROWS_PER_STATEMENT = 100
_ROWS_PER_CHUNK = 200 * _ROWS_PER_STATEMENT
_LATE_EVERY, _LATE_AT_START = 9, 15


def chunks(items: Sequence[Item], size: int = 500) -> Iterator[Sequence[Item]]:
    """Slices short enough for an SQL `IN` list."""
    return (items[start : start + size] for start in range(0, len(items), size))


def insert_columns(
    connection: Connection, model: type[Base], shared: Mapping[str, int], **columns: ArrayLike
) -> None:
    """Insert rows given as columns, each with the `shared` values. None and NaN become NULL."""
    arrays = [np.asarray(values) for values in columns.values()]
    driver: Any = connection.connection.driver_connection
    is_sqlite, count = connection.dialect.name == "sqlite", len(arrays[0])
    order = _page_filling_order(count) if is_sqlite else np.arange(count)
    for start in range(0, count, _ROWS_PER_CHUNK):
        rows = order[start : start + _ROWS_PER_CHUNK]
        parts = {name: array[rows] for name, array in zip(columns, arrays, strict=True)}
        (_insert_many if is_sqlite else copy_rows)(driver, model, shared, parts)


def _page_filling_order(count: int) -> Any:
    """Rows that come in the order of their key leave SQLite's pages 7/8 full, for good.

    So every ninth comes after the others, into the gaps, and so do the first few, for the gaps in
    the pages before. The table gets a tenth smaller.
    """
    rows = np.arange(count)
    turns = np.where(rows < _LATE_AT_START, 2, rows % _LATE_EVERY == 0).astype(np.uint8)
    return turns.argsort(kind="stable")


def _insert_many(
    driver: Any, model: type[Base], shared: Mapping[str, int], columns: Mapping[str, Any]
) -> None:
    # Many rows per statement take half the time of one each. SQLite stores NaN as NULL itself.
    width, parts = len(columns), list(columns.values())
    values: list[Any] = [None] * (width * len(parts[0]))
    for position, part in enumerate(parts):
        values[position::width] = part.tolist()
    target = f"{model.__tablename__} ({', '.join([*shared, *columns])})"
    row = f"({', '.join([*(str(int(value)) for value in shared.values()), *'?' * width])})"
    for batch in chunks(values, width * _ROWS_PER_STATEMENT):
        rows = ", ".join([row] * (len(batch) // width))
        driver.execute(f"INSERT INTO {target} VALUES {rows}", batch)
