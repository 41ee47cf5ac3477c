"""A large table as pieces that each fit a LaTeX page, which would otherwise cut it off."""

from collections.abc import Collection
from dataclasses import replace

from tracker.reporting.formats import table_grid
from tracker.table import Table

# For `article` at \footnotesize. The gap between two columns is as wide as three letters.
_LETTERS, _GAP, _ROWS = 81, 3, 40


def pieces(table: Table, keys: Collection[str]) -> list[Table]:
    """Each repeats the leading columns that are among `keys`. The last has the notes."""
    texts = [table.columns, *([entry.text for entry in row] for row in table_grid(table).rows)]
    sizes = [max(map(len, column)) + _GAP for column in zip(*texts, strict=True)]
    first = next((c for c, name in enumerate(table.columns) if name not in keys), len(sizes))
    repeated = list(range(first or 1))
    blocks = [repeated.copy()]
    for column in range(len(repeated), len(sizes)):
        if blocks[-1] != repeated and sum(sizes[c] for c in [*blocks[-1], column]) > _LETTERS:
            blocks.append(repeated.copy())
        blocks[-1].append(column)
    *others, last = (
        Table(
            [table.columns[c] for c in block],
            [[row[c] for c in block] for row in table.rows[start : start + _ROWS]],
            styles=table.styles,
        )
        for block in blocks
        for start in range(0, len(table.rows) or 1, _ROWS)
    )
    return [*others, replace(last, notes=table.notes)]
