"""The fastest bulk insert that each database has."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sqlalchemy import Connection

from structures.support.arrays import Ints
from tracker.storage.binary_copy import copy_rows
from tracker.storage.models import Base
from tracker.storage.page_filling import filling_pages

Item = TypeVar("Item")
_ROWS_PER_STATEMENT = 100
_ROWS_PER_CHUNK = 200 * _ROWS_PER_STATEMENT


def chunks(items: Sequence[Item], size: int = 500) -> Iterator[Sequence[Item]]:
    """Slices short enough for an SQL `IN` list."""
    return (items[start : start + size] for start in range(0, len(items), size))


def insert_columns(
    connection: Connection, model: type[Base], shared: Mapping[str, int], **columns: ArrayLike
) -> None:
    """Insert rows given as columns, each with the `shared` values. None and NaN become NULL."""
    arrays = {name: np.asarray(values) for name, values in columns.items()}
    driver: Any = connection.connection.driver_connection
    count = len(next(iter(arrays.values())))
    if connection.dialect.name != "sqlite":
        for part in _parts(arrays, np.arange(count)):
            copy_rows(driver, model, shared, part)
        return
    with filling_pages(driver, model, shared["run_id"], count) as order:
        for part in _parts(arrays, order):
            _insert_many(driver, model, shared, part)


def _parts(arrays: Mapping[str, Any], order: Ints) -> Iterator[dict[str, Any]]:
    for start in range(0, len(order), _ROWS_PER_CHUNK):
        rows = order[start : start + _ROWS_PER_CHUNK]
        yield {name: array[rows] for name, array in arrays.items()}


def _insert_many(
    driver: Any, model: type[Base], shared: Mapping[str, int], columns: Mapping[str, Any]
) -> None:
    # Many rows per statement take half the time of one each. SQLite stores NaN as NULL itself.
    width, parts = len(columns), list(columns.values())
    values: list[Any] = [None] * (width * len(parts[0]))
    for position, part in enumerate(parts):
        values[position::width] = part.tolist()
    # The same two statements serve every run, so that SQLite compiles them only once.
    keys, step = [int(value) for value in shared.values()], width * _ROWS_PER_STATEMENT
    start = f"INSERT INTO {model.__tablename__} ({', '.join([*shared, *columns])})"
    rows = ", ".join([f"({', '.join('?' * width)})"] * _ROWS_PER_STATEMENT)
    many = f"{start} SELECT {'?, ' * len(keys)}* FROM (VALUES {rows})"
    one = f"{start} VALUES ({', '.join('?' * (len(keys) + width))})"
    end = len(values) - len(values) % step
    driver.executemany(many, ([*keys, *batch] for batch in chunks(values[:end], step)))
    driver.executemany(one, ([*keys, *row] for row in chunks(values[end:], width)))
