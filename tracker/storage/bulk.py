"""The fastest bulk insert that each database has."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sqlalchemy import BigInteger, Connection, Double, Integer

from tracker.storage.models import Base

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
    arrays = [np.asarray(values) for values in columns.values()]
    target = f"{model.__tablename__} ({', '.join([*shared, *columns])})"
    driver: Any = connection.connection.driver_connection
    for start in range(0, len(arrays[0]), _ROWS_PER_CHUNK):
        parts = [array[start : start + _ROWS_PER_CHUNK] for array in arrays]
        if connection.dialect.name == "sqlite":
            _insert_many(driver, target, list(shared.values()), parts)
        else:
            kinds = [_postgres_type(model, name) for name in (*shared, *columns)]
            _copy(driver, target, kinds, list(shared.values()), parts)


def _insert_many(driver: Any, target: str, shared: list[int], parts: list[Any]) -> None:
    # Many rows per statement take half the time of one each. SQLite stores NaN as NULL itself.
    width = len(parts)
    values: list[Any] = [None] * (width * len(parts[0]))
    for position, part in enumerate(parts):
        values[position::width] = part.tolist()
    row = f"({', '.join([*(str(int(value)) for value in shared), *'?' * width])})"
    for batch in chunks(values, width * _ROWS_PER_STATEMENT):
        rows = ", ".join([row] * (len(batch) // width))
        driver.execute(f"INSERT INTO {target} VALUES {rows}", batch)


def _copy(driver: Any, target: str, kinds: list[str], shared: list[int], parts: list[Any]) -> None:
    lists = [[value] * len(parts[0]) for value in shared]
    for part, kind in zip(parts, kinds[len(shared) :], strict=True):
        if part.dtype.kind == "f":
            missing = np.isnan(part)
            numbers = part if kind == "float8" else np.where(missing, 0, part).astype(np.int64)
            part = np.where(missing, np.array(None), numbers)
        lists.append(part.tolist())
    with (
        driver.cursor() as cursor,
        cursor.copy(f"COPY {target} FROM STDIN (FORMAT BINARY)") as copy,
    ):
        copy.set_types(kinds)
        for row in zip(*lists, strict=True):
            copy.write_row(row)


def _postgres_type(model: type[Base], name: str) -> str:
    kinds = {BigInteger: "int8", Integer: "int4", Double: "float8"}
    return kinds.get(type(model.__table__.columns[name].type), "text")
