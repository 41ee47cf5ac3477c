"""Rows of numbers in plain text, which several tools write."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from structures.support.arrays import Floats
from structures.support.numbers import NumberReader
from structures.support.tables import MAX_ROWS
from structures.support.text import MAX_FILE_BYTES, decode, read_bytes
from tracker.errors import InputError

_PACKED = {".xz": lzma.open, ".gz": gzip.open, ".bz2": bz2.open}
_NUMBER = re.compile(r"[+\u2212-]?([.,]?\d[\d.,]*([eE][+-]?\d+)?|nan|inf(inity)?)", re.I)


class Row(NamedTuple):
    number: int
    cells: list[str]


def read_plain(path: Path, encoding: str | None) -> str:
    data = read_bytes(path)
    if unpack := _PACKED.get(path.suffix.lower()):
        try:
            with unpack(io.BytesIO(data)) as file:  # type: ignore[operator]
                data = file.read(MAX_FILE_BYTES + 1)
        except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
            raise InputError(f"cannot unpack {path}: {error}.") from None
        if len(data) > MAX_FILE_BYTES:
            raise InputError(f"{path} unpacks to more than {MAX_FILE_BYTES // 10**6} MB.")
    # Python's csv module ends lines so on Windows, which must not read as blank lines.
    text = decode(data.replace(b"\r\r\n", b"\n"), str(path), encoding)
    if text.count("\n") > MAX_ROWS + 1:
        raise InputError(f"{path} has more rows than the limit of {MAX_ROWS:,}.")
    return text


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def is_comment(line: str) -> bool:
    """But `#N/A` and `#DIV/0!` are a spreadsheet's errors."""
    return line.startswith("#") and not re.match(r"#(N/A|[A-Z/0]+[!?])", line)


def delimiter_of(line: str) -> str:
    """A space stands for any white space. Commas beside it are decimal marks."""
    if marks := [mark for mark in ";|" if mark in line]:
        return marks[0]
    has_gaps = any(len(cell.split()) > 1 for cell in line.split(","))
    return "," if "," in line and not has_gaps else " "


def cells_of(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.replace('"', "").split() or [line]
    return [cell.strip().strip('"').strip() for cell in line.rstrip(delimiter).split(delimiter)]


def as_numbers(rows: Sequence[Row], path: Path, delimiter: str, decimal: str | None) -> Floats:
    """Of equally long rows of finite numbers."""
    if not rows:
        return np.empty((0, 0))
    width = len(rows[0].cells)
    for number, cells in rows:
        if len(cells) != width:
            raise InputError(
                f"{path}, line {number}: {len(cells)} values, where line {rows[0].number} has "
                f"{width}."
            )
    try:
        if decimal == "," or (delimiter == ";" and decimal is None):
            raise ValueError
        values = np.array([cells for _, cells in rows], dtype=float)
    except ValueError:
        reader = NumberReader((cell for row in rows for cell in row.cells), delimiter, decimal)
        values = np.array([[reader.read(c, f"{path}, line {n}") for c in cs] for n, cs in rows])
    if not (finite := np.isfinite(values).all(axis=1)).all():
        line = rows[int(finite.argmin())].number
        raise InputError(f"{path}, line {line}: the values of a front must be finite.")
    return values
