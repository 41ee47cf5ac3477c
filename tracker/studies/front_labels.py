"""Tell a data frame's numbers for its columns and rows from the values of a front.

pandas heads unnamed columns with 0,1, and that is also a point of ZDT1's front.
"""

import re
from collections.abc import Callable, Sequence

import numpy as np

from structures.support.arrays import Floats
from structures.support.tables import Value, as_text
from tracker.indicators.regions import non_dominated

Rows = Sequence[Sequence[Value]]

_ROWS_SAMPLED = 300
_INDEX_HEADINGS = ("", "index", "Unnamed: 0")
_WHOLE = re.compile(r"[-+]?\d+")
_PADDED = re.compile(r"[-+]?\d+[.,]\d*0([eE].*)?")
_ROUNDED_DIGITS = 15
"""MATLAB, R and Excel write no more. pandas writes up to 17."""


def counts_from_zero(cells: Sequence[Value]) -> bool:
    """Such are the headings of a data frame without names."""
    return len(cells) > 1 and _counts(cells)


def is_index_header(cells: Sequence[Value]) -> bool:
    """As in `,0,1`, which cannot be a point."""
    return len(cells) > 1 and cells[0] in _INDEX_HEADINGS and _counts(cells[1:])


def names_nothing(cells: Sequence[Value]) -> bool:
    """Whether they are the headings that R or MATLAB makes up, after any for an index."""
    names = list(cells[1:] if cells and cells[0] in _INDEX_HEADINGS else cells)
    return bool(names) and any(
        names == [f"{stem}{k + 1}" for k in range(len(names))] for stem in ("V", "X", "Var")
    )


def is_header(
    rows: Rows, delimiter: str | None, all_start_so: Callable[[], bool] = lambda: False
) -> bool:
    """Whether a first row of 0, 1 and so on is no point. A workbook has no delimiter."""
    first, body = rows[0], rows[1 : _ROWS_SAMPLED + 1]
    columns = [list(map(as_text, column)) for column in zip(*body, strict=False)]
    cells = [cell for column in columns for cell in column]
    if (body and len(body[0]) == len(first) + 1) or _spoils(len(first), _values(body)):
        return True
    # pandas never writes 2 in a column that has 0.5.
    if delimiter == " " or any(0 < _wholes(column) < len(column) for column in columns):
        return False
    # Whoever writes 2.0 or 0.50 would have written 0.0,1.0.
    if any(map(_PADDED.fullmatch, cells)):
        return True
    digits = max(map(_digits, cells), default=0)
    if len(first) > 2 or (digits >= _ROUNDED_DIGITS and delimiter is None):
        return True
    if digits >= _ROUNDED_DIGITS:
        return digits > _ROUNDED_DIGITS and all(map(_is_as_python_writes, cells))
    return all_start_so()


def counts_rows(rows: Rows) -> bool:
    return bool(rows) and _counts([row[0] for row in rows])


def is_index(rows: Rows) -> bool:
    """Whether a first column without a heading is pandas' 0, 1, 2, and no objective."""
    if len(rows[0]) < 3 or not counts_rows(rows):
        return False
    others = [as_text(cell) for row in rows[:_ROWS_SAMPLED] for cell in row[1:]]
    is_from_python = all(map(_is_as_python_writes, others))
    if is_from_python and max(map(_digits, others)) > _ROUNDED_DIGITS:
        return True
    if len(rows) == 1:
        return False
    values = _values(rows[:_ROWS_SAMPLED])
    is_needed = values is not None and is_front(values) and not is_front(values[:, 1:])
    return not is_needed and (len(rows) > 4 or _wholes(others) < len(others))


def may_be_index(rows: Rows) -> bool:
    """As that of a sorted or filtered frame: different whole numbers that the front can spare."""
    firsts = [as_text(row[0]) for row in rows]
    if len(rows) < 2 or len(rows[0]) < 3 or not _wholes(firsts) == len(set(firsts)) == len(rows):
        return False
    values = _values(rows[:_ROWS_SAMPLED])
    return counts_rows(rows) or (values is not None and is_front(values[:, 1:]))


def needs_every_column(rows: Rows) -> bool:
    """Whether the rows are a front, and are none without any one of their columns."""
    values = _values(rows[:_ROWS_SAMPLED])
    if values is None or len(values) < 2 * values.shape[1] or not is_front(values):
        return False
    return not any(is_front(np.delete(values, k, axis=1)) for k in range(values.shape[1]))


def is_front(values: Floats) -> bool:
    """Whether no row dominates another, with at most one column maximised."""
    distinct = len(np.unique(values, axis=0))
    return any(len(non_dominated(values * signs)) == distinct for signs in _senses(values))


def _senses(values: Floats) -> Floats:
    width = values.shape[1]
    return 1 - 2 * np.eye(width + 1, width, k=-1)


def _spoils(width: int, values: Floats | None) -> bool:
    """Whether the point 0, 1... is at odds with a clean front, or wipes out half of any other."""
    if values is None or values.shape[1] != width:
        return False
    joined = np.vstack([np.arange(width), values])
    if is_front(values):
        return not is_front(joined)
    return 2 * len(non_dominated(joined)) <= len(non_dominated(values))


def _values(rows: Rows) -> Floats | None:
    try:
        values = np.array([[as_text(c).replace(",", ".") for c in row] for row in rows], float)
    except ValueError:
        return None
    return values if values.ndim == 2 and np.isfinite(values).all() else None


def _counts(cells: Sequence[Value]) -> bool:
    return all(as_text(cell) == str(k) for k, cell in enumerate(cells))


def _wholes(cells: Sequence[str]) -> int:
    return sum(bool(_WHOLE.fullmatch(cell)) for cell in cells)


def _digits(cell: str) -> int:
    return len(re.sub(r"[eE].*|\D", "", cell).lstrip("0"))


def _is_as_python_writes(cell: str) -> bool:
    try:
        return cell.isdecimal() or repr(float(text := cell.replace(",", "."))) == text
    except ValueError:
        return False
