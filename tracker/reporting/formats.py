"""Flat records in each output format."""

import csv
import io
import json
import math
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from tracker.reporting.grid import (
    Entry,
    Grid,
    as_latex,
    as_markdown,
    as_text,
    markdown_text,
    printable,
)
from tracker.table import Table

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
MACHINE_FORMATS = ("csv", "json")


def render_table(table: Table, form: str, width: int | None = None) -> str:
    """CSV and JSON hold the records alone; the other formats end with the notes."""
    if form == "csv":
        return csv_text([table.columns, *table.rows])
    if form == "json":
        records = ({k: _plain(v) for k, v in record.items()} for record in table.records())
        lines = ",\n".join(json.dumps(record, default=str) for record in records)
        return f"[\n{lines}\n]\n" if lines else "[]\n"
    return render_grids([table_grid(table)], table.notes, form, width)


def table_grid(table: Table, title: str = "") -> Grid:
    styles = [table.styles.get(name) for name in table.columns]
    writers = [_writer(style, table, place) for place, style in enumerate(styles)]
    rows = [[Entry(write(v)) for write, v in zip(writers, row, strict=True)] for row in table.rows]
    return Grid(title, table.columns, rows)


def _writer(style: str | None, table: Table, place: int) -> Callable[[Any], str]:
    if style != "distinct":
        return str if style == "literal" else readable
    values = [v for row in table.rows if isinstance(v := row[place], float) and math.isfinite(v)]
    size, spread = max(map(abs, values), default=0), max(values, default=0) - min(values, default=0)
    # Whole digits are all shown, and at least two of those in which the values differ.
    needed = math.log10(size / min(spread / 100 or math.inf, 1, size)) if size else 0
    digits = math.ceil(needed) if 6 < needed <= 15 else 6
    return lambda v: f"{v:.{digits}g}" if isinstance(v, float) and v == v else readable(v)


def render_grids(
    grids: Sequence[Grid], remarks: Sequence[str], form: str, width: int | None = None
) -> str:
    if form == "latex":
        return "\n".join(as_latex(grid, remarks) for grid in grids)
    if form == "markdown":
        parts = [*map(as_markdown, grids), "".join(f"- {markdown_text(r)}\n" for r in remarks)]
    else:
        parts = [as_text(grid, width) for grid in grids]
        parts.append("".join(f"{printable(remark)}\n" for remark in remarks))
    return "\n".join(filter(None, parts))


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows(map(_csv_value, row) for row in rows)
    return output.getvalue()


def readable(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.6g}"
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M:%S}"
    return "" if value is None else str(_plain(value))


def _plain(value: Any) -> Any:
    if isinstance(value, Decimal):
        value = int(value) if value.is_finite() and value == value.to_integral() else float(value)
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, date):
        return value.isoformat()
    return bytes(value).hex() if isinstance(value, bytes | memoryview) else value


def _csv_value(value: Any) -> Any:
    if isinstance(value, float):
        return None if math.isnan(value) else float(value)
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, str) and value.startswith(FORMULA_STARTS) and not _is_number(value):
        return f"'{value}"  # Else a spreadsheet would run it as a formula.
    return _plain(value)


def _is_number(text: str) -> bool:
    try:
        return math.isfinite(float(text))
    except ValueError:
        return False
