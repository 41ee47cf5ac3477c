import pytest

from tracker.reporting.paging import pieces
from tracker.table import Table


@pytest.mark.parametrize(("columns", "widths"), [(0, [1]), (7, [8]), (8, [5, 5]), (15, [6, 6, 6])])
def test_columns_are_shared_evenly(columns, widths):
    names = ["key", *(f"name {column:02}" for column in range(columns))]
    found = pieces(Table(names, [names]), ())
    assert [len(piece.columns) for piece in found] == widths
    assert [name for piece in found for name in piece.columns[1:]] == names[1:]


@pytest.mark.parametrize(("rows", "heights"), [(0, [0]), (40, [40]), (41, [21, 20])])
def test_rows_are_shared_evenly(rows, heights):
    found = pieces(Table(["key"], [[row] for row in range(rows)]), ())
    assert [len(piece.rows) for piece in found] == heights
    assert [row[0] for piece in found for row in piece.rows] == list(range(rows))
