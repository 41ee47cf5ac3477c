"""Split a front's file into rows of cells, with no header to tell its delimiter."""

import csv
import re
from collections.abc import Sequence

from structures.support.tables import Line, Sheet, Source, Value, as_text
from tracker.studies.front_labels import is_index_header

_SPACES = " "
# Commas go last, since they may be decimal marks between any of the others.
_DELIMITERS = ("\t", ";", "|", _SPACES, ",")
_MOST_TITLE_ROWS, _ROWS_SAMPLED = 50, 200
_COMMENT = re.compile(r"(#(?!N/A|[A-Z/0]+[!?])|%|//)[#%/ ]*")
_RULE = re.compile(r"[-=+|: ]*[-=]{2}[-=+|: ]*")
_NUMBER = re.compile(
    r"[-+\u2212]?([.,]?\d([\d.,'\u2019]|\s\d{3})*(?<!,)(e[-+]?\d+)?|inf(inity)?|nan)"
)


def has_numbers(source: Source) -> bool:
    return any(_numbers(line.cells) > 1 for line in split(source)[2].lines[:_ROWS_SAMPLED])


def split(source: Source) -> tuple[list[Line], list[Line], Sheet]:
    """Possible headers; the rows above the first point, less comments; and those from there on."""
    if not isinstance(source.content, str):
        lines = source.content
        start = next((i for i, line in enumerate(lines) if _is_point(line.cells)), len(lines))
        rows = [line for line in lines[start:] if not _COMMENT.match(as_text(line.cells[0]))]
        plain = [line for line in lines[:start] if not _COMMENT.match(as_text(line.cells[0]))]
        return lines[:start][-_MOST_TITLE_ROWS:], plain, Sheet(source.name, rows)
    stripped = enumerate((text.strip(" \ufeff\u200b") for text in source.content.split("\n")), 1)
    texts = [(n, t) for n, t in stripped if t.strip('\t ;,"\u00a0') and not _RULE.fullmatch(t)]
    body = [(n, text) for n, text in texts if not _COMMENT.match(text.lstrip('\t"'))]
    sample = [text for _, text in body[:_ROWS_SAMPLED]]
    delimiter = max(_DELIMITERS, key=lambda mark: _fit([_cells(t, mark) for t in sample]))
    lines = [Line(number, _cells(text, delimiter)) for number, text in body]
    start = next((i for i, line in enumerate(lines) if _is_point(line.cells)), len(lines))
    above = [(n, text) for n, text in texts if start == len(lines) or n < lines[start].number]
    # numpy.savetxt writes a header as a comment, with whatever delimiter the user typed.
    titles = [
        Line(number, _cells(text[m.end() :] if (m := _COMMENT.match(text)) else text, mark))
        for number, text in above[-_MOST_TITLE_ROWS:]
        for mark in (*(_DELIMITERS if _COMMENT.match(text) else ()), delimiter)
    ]
    return titles, lines[:start], Sheet(source.name, lines[start:], delimiter)


def _cells(text: str, delimiter: str) -> list[Value]:
    if delimiter == _SPACES:
        text = " ".join(text.split())
    try:
        row = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        row = [text[:60]]
    cells: list[Value] = [cell.strip().strip("\u200b\ufeff") for cell in row]
    while cells and cells[-1] == "":
        cells.pop()
    return cells


def _numbers(cells: Sequence[Value]) -> int:
    return sum(not isinstance(c, str) or bool(_NUMBER.fullmatch(c.lower())) for c in cells)


def _fit(rows: list[list[Value]]) -> tuple[int, int, int]:
    counts = [(_numbers(row), len(row)) for row in rows]
    full, several = sum(1 < n == size for n, size in counts), sum(n > 1 for n, _ in counts)
    return full, several, sum(n for n, _ in counts)


def _is_point(cells: Sequence[Value]) -> bool:
    """A first row with a slip in it must be reported, not skipped as a title."""
    if not cells or _COMMENT.match(as_text(cells[0])):
        return False
    count, filled = _numbers(cells), sum(cell != "" for cell in cells)
    return not is_index_header(cells) and count > 0 and (count > 1 or 2 * count >= filled)
