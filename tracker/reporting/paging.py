"""A large table as pieces that each fit a LaTeX page, which would otherwise cut it off."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import pairwise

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
    room = _LETTERS - sum(sizes[: len(repeated)])
    blocks = [[*repeated, *run] for run in _runs(sizes, len(repeated), room)] or [repeated]
    pages = -(-len(table.rows) // _ROWS) or 1
    cuts = [-(-len(table.rows) * page // pages) for page in range(pages + 1)]
    *others, last = (
        Table(
            [table.columns[c] for c in block],
            [[row[c] for c in block] for row in table.rows[start:stop]],
            styles=table.styles,
        )
        for block in blocks
        for start, stop in pairwise(cuts)
    )
    return [*others, replace(last, notes=table.notes)]


def _runs(sizes: Sequence[int], first: int, room: int) -> list[range]:
    """The columns from `first` on, in the fewest runs that fit, and as even as they can be."""

    def cost(runs: list[range]) -> tuple[int, int, int]:
        widths = (sum(sizes[run.start : run.stop]) for run in runs)
        return len(runs), sum(len(run) == 1 for run in runs), sum(width**2 for width in widths)

    best: dict[int, list[range]] = {first: []}
    for stop in range(first + 1, len(sizes) + 1):
        starts = [s for s in range(first, stop) if sum(sizes[s:stop]) <= room] or [stop - 1]
        best[stop] = min(([*best[start], range(start, stop)] for start in starts), key=cost)
    return best.get(len(sizes), [])
