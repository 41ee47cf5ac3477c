"""Sets of points between blank lines or comments, as moocore reads and numpy.savetxt writes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

import numpy as np

from tracker.errors import InputError
from tracker.exchange.found import Found, FoundRun
from tracker.exchange.tools.plain import (
    Row,
    as_numbers,
    cells_of,
    delimiter_of,
    is_comment,
    is_number,
)
from tracker.studies.front_labels import is_index_header

TOOL = "sets of points"
_MOST_TITLE_ROWS = 50
# R's write.table quotes the names of rows, and gives them no heading.
_ROW_NAME = re.compile(r'"\d+"[\s,;][^"]+')
# A comment such as "Pareto front" has as many words as there are columns, and names none.
_PROSE = re.compile(
    r"(pareto|fronts?|sets?|results?|objectives|values|points|solutions|data|final|of|the|for|by|"
    r"on|report|nondominated|non-dominated|archive|population)|.*[:=].*",
    re.I,
)


@dataclass(frozen=True)
class Blocks:
    """A file, cut into sets of rows."""

    path: Path
    delimiter: str
    header: Row | None
    sets: list[list[Row]]
    has_tabs: bool = False

    @property
    def rows(self) -> list[Row]:
        return [row for rows in self.sets for row in rows]


def split(text: str, path: Path) -> Blocks | None:
    """None unless rows of numbers begin near the top."""
    lines = [line.strip() for line in text.split("\n")]
    if (start := _first_row(lines)) is None:
        is_empty = all(_is_gap(line) for line in lines)
        return Blocks(path, " ", None, []) if is_empty else None
    # With tabs, the empty heading of a data frame's index is stripped off.
    above, below = text.split("\n", start + 1)[max(start - 1, 0)], lines[start + 1 : start + 2]
    is_short = below and len(below[0].split()) > len(lines[start].split())
    if not start and is_short and is_index_header(above.rstrip().split("\t")):
        lines[0] = f"index\t{lines[0]}"
    delimiter = delimiter_of(lines[start])
    width = len(cells_of(lines[start], delimiter))
    header = _header(lines[:start], width, delimiter, path)
    is_quoted = _ROW_NAME.fullmatch(lines[start])
    if not header and (is_quoted or (start and above.startswith("\t"))):
        if short := _header(lines[:start], width - 1, delimiter, path):
            header = Row(short.number, ["", *short.cells])
        elif is_quoted:
            header = Row(start + 1, ["", *(f"V{k}" for k in range(1, width))])
    sets: list[list[Row]] = [[]]
    has_marks = False
    for number, line in enumerate(lines[start:], start=start + 1):
        cells = [] if _is_gap(line) else cells_of(line.partition(" #")[0], delimiter)
        if cells and not (header and cells == header.cells):
            sets[-1].append(Row(number, cells))
        else:
            has_marks |= bool(cells) or line.startswith("#")
            sets += [[]] if sets[-1] else []
    sets = [rows for rows in sets if rows]
    is_table = delimiter != " " and header and not lines[header.number - 1].startswith("#")
    is_double_spaced = len(sets) > 2 and len(sets[0][0].cells) > 1 and max(map(len, sets)) == 1
    if len(sets) > 1 and not has_marks and (is_table or is_double_spaced):
        raise InputError(
            f"{path}, line {sets[0][-1].number + 1}: do the empty lines separate runs? If so, put "
            "a # on them. If not, remove them."
        )
    return Blocks(path, delimiter, header, sets, has_tabs="\t" in lines[start])


def read(blocks: Blocks, *, decimal: str | None = None) -> Found:
    """A file without rows is one run that found nothing."""
    if not blocks.sets:
        return Found(TOOL, [FoundRun(str(blocks.path), points=np.empty((0, 0)))])
    values = as_numbers(blocks.rows, blocks.path, blocks.delimiter, decimal)
    fronts = np.split(values, list(accumulate(map(len, blocks.sets)))[:-1])
    names = blocks.header.cells if blocks.header else None
    runs = [
        FoundRun(f"{blocks.path}, line {rows[0].number}", points=points, objectives=names)
        for rows, points in zip(blocks.sets, fronts, strict=True)
    ]
    return Found(TOOL, runs)


def _is_gap(line: str) -> bool:
    return is_comment(line) or not line.strip(',;|" \t')


def _first_row(lines: Sequence[str]) -> int | None:
    """The first line that is mostly numbers. A slip in it must not make it a title."""
    titles = 0
    for index, line in enumerate(lines):
        if _is_gap(line):
            continue
        cells = cells_of(line, delimiter_of(line))
        numbers = sum(map(is_number, cells))
        is_set_off = index + 1 < len(lines) and not _starts_with_a_number(lines[index + 1])
        if numbers and (
            is_number(cells[0]) or 2 * numbers > len(cells) or not is_set_off or "" in cells
        ):
            return index
        if (titles := titles + 1) > _MOST_TITLE_ROWS:
            break
    return None


def _starts_with_a_number(line: str) -> bool:
    return is_number(re.split(r"[\s;|,]", line.lstrip('"'))[0])


def _header(above: Sequence[str], width: int, delimiter: str, path: Path) -> Row | None:
    """The last line of text before the rows, if it has a name for each column."""

    def names(number: int) -> Row | None:
        line = above[number - 1]
        # A title is set off by an empty line, and a header then has the rows' own delimiter.
        is_set_off = not is_comment(line) and not all(map(_has_text, above[number:]))
        for mark in (delimiter,) if is_set_off else (delimiter, ",", ";", "\t", " "):
            cells = cells_of(line.lstrip("#% \t"), mark)
            may_be_prose = width < 4 and (is_comment(line) or is_set_off)
            is_prose = may_be_prose and any(map(_PROSE.fullmatch, cells))
            if len(cells) == width and not any(map(is_number, cells)) and not is_prose:
                return Row(number, cells)
        return None

    texts = [number for number, line in enumerate(above, start=1) if _has_text(line)]
    plain = [number for number in texts if not is_comment(above[number - 1])]
    # Comments may follow a header, but one among comments must be the last of them.
    header = next(filter(None, map(names, (*plain[-1:], *texts[-1:]))), None)
    if header and {header.number - 1, header.number} <= set(plain) and names(header.number - 1):
        raise InputError(f"{path}, line {header.number}: a second line of headings. Keep one.")
    return header


def _has_text(line: str) -> bool:
    return bool(line.strip('#,;|" \t'))
