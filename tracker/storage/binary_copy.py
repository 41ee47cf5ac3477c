"""Postgres's `COPY` in its binary format, which NumPy can lay out for all rows at once."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from sqlalchemy import BigInteger, Double, Integer

from tracker.errors import StorageError
from tracker.storage.models import Base

_START, _END = b"PGCOPY\n\xff\r\n\0" + bytes(8), b"\xff\xff"
_KINDS = {BigInteger: "int8", Integer: "int4", Double: "float8"}
_NUMBERS = {"int8": np.dtype(">i8"), "int4": np.dtype(">i4"), "float8": np.dtype(">f8")}


def copy_rows(
    driver: Any, model: type[Base], shared: Mapping[str, int], columns: Mapping[str, Any]
) -> None:
    count = len(next(iter(columns.values())))
    arrays = {**{name: np.full(count, value) for name, value in shared.items()}, **columns}
    kinds = [_KINDS.get(type(model.__table__.columns[name].type), "text") for name in arrays]
    statement = f"COPY {model.__tablename__} ({', '.join(arrays)}) FROM STDIN (FORMAT BINARY)"
    parts = list(arrays.values())
    with driver.cursor() as cursor, cursor.copy(statement) as copy:
        if "text" not in kinds and all(part.dtype.kind in "iuf" for part in parts):
            copy.write(_START + _rows(parts, kinds) + _END)
        else:
            copy.set_types(kinds)
            for row in zip(*map(_objects, parts, kinds), strict=True):
                copy.write_row(row)


def _rows(parts: Sequence[Any], kinds: Sequence[str]) -> bytes:
    """A row is its number of fields, then each one's length and bytes. NULL is a length of -1."""
    fields = [np.dtype([("length", ">i4"), ("value", _NUMBERS[kind])]) for kind in kinds]
    layout = np.dtype([("fields", ">i2"), *((str(k), field) for k, field in enumerate(fields))])
    rows = np.empty(len(parts[0]), layout)
    rows["fields"] = len(fields)
    is_sent = np.ones((len(rows), layout.itemsize), bool)
    end = 2
    for k, (part, field) in enumerate(zip(parts, fields, strict=True)):
        missing, size, end = np.isnan(part), field["value"].itemsize, end + field.itemsize
        if field["value"].kind == "i" and (np.abs(part) >= 2.0 ** (8 * size - 1)).any():
            raise StorageError("a whole number is too large for its column in Postgres.")
        rows[str(k)]["length"] = np.where(missing, -1, size)
        rows[str(k)]["value"] = np.where(missing, 0, part)
        is_sent[missing, end - size : end] = False
    return rows.view(np.uint8)[is_sent.ravel()].tobytes()


def _objects(part: Any, kind: str) -> list[Any]:
    if part.dtype.kind == "f":
        missing = np.isnan(part)
        numbers = part if kind == "float8" else np.where(missing, 0, part).astype(np.int64)
        part = np.where(missing, np.array(None), numbers)
    return list(part.tolist())
