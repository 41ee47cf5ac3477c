"""Sets of points without the labels that pandas, R and MATLAB add to them."""

import fnmatch
import glob
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from itertools import groupby, islice
from pathlib import Path

from structures.support.tables import Line, as_text, read_sources
from tracker.errors import InputError
from tracker.exchange.request import Request
from tracker.exchange.tools.plain import Row, cells_of, delimiter_of
from tracker.exchange.tools.sets import Blocks
from tracker.studies import front_labels as labels

SHEET_DELIMITER = "|"
_FILES_SAMPLED = 8
_OTHERWISE = {"header": "point", "point": "header", "index": "objective", "objective": "index"}
_AS = {
    "header": "column numbers, as pandas writes them",
    "point": "a point",
    "index": "row numbers, as pandas writes them",
    "objective": "an objective",
}


def sheet_as_text(lines: Sequence[Line]) -> str:
    """Each row on the line of its number, without the empty columns to the left."""
    start = min((next(k for k, c in enumerate(line.cells) if c != "") for line in lines), default=0)
    texts = {n: SHEET_DELIMITER.join(map(as_text, cells[start:])) for n, cells in lines}
    numbers = range(1, max(texts, default=0) + 1)
    return "\n".join(texts.get(number, "").replace("\n", " ") for number in numbers)


def unlabelled(
    blocks: Blocks, request: Request, company: "Company", *, is_sheet: bool
) -> tuple[Blocks, list[str]]:
    """With the guesses that it took."""
    if not blocks.sets:
        return blocks, []
    guesses, first = [], blocks.sets[0][0]
    if blocks.header and not labels.names_nothing(blocks.header.cells):
        return blocks, []
    headings = blocks.header.cells if blocks.header else None
    if headings is None and (request.first_row == "header" or labels.is_index_header(first.cells)):
        headings = first.cells
    elif headings is None and not request.first_row and labels.counts_from_zero(first.cells):
        rows = [row.cells for row in blocks.sets[0]]
        delimiter = None if is_sheet else "\t" if blocks.has_tabs else blocks.delimiter
        is_header = labels.is_header(rows, delimiter, partial(company.all_start_so, blocks.path))
        headings = first.cells if is_header else None
        taken = "header" if is_header else "point"
        guesses.append(_guess("A first row of 0, 1...", "--first-row", taken))
    sets = blocks.sets
    if headings is first.cells:
        sets = _between(sets, first, is_repeated=not request.first_row)
    tables = [[row.cells for row in rows] for rows in sets]
    if request.first_column or headings is not None or not sets:
        is_labelled = headings is not None and (
            labels.is_index_header(headings) or not re.search(r"\d$", headings[0])
        )
        has_index = request.first_column == "index" if request.first_column else is_labelled
    else:
        has_index = all(map(labels.is_index, tables)) and len(request.objectives) != len(
            first.cells
        )
        if has_index or all(map(labels.may_be_index, tables)):
            taken = "index" if has_index else "objective"
            guesses.append(_guess("A first column of whole numbers", "--first-column", taken))
    if has_index:
        sets = [[Row(number, cells[1:]) for number, cells in rows] for rows in sets]
    return replace(blocks, header=None, sets=sets), guesses


def _guess(what: str, option: str, taken: str) -> str:
    return f"{what} was read as {_AS[taken]}. If that is wrong, say {option} {_OTHERWISE[taken]}."


def _between(sets: list[list[Row]], header: Row, *, is_repeated: bool) -> list[list[Row]]:
    """Frames that were appended to one file each bring their header."""

    def is_header(row: Row) -> bool:
        return row is header or (is_repeated and row.cells == header.cells)

    return [list(part) for rows in sets for skip, part in groupby(rows, is_header) if not skip]


class Company:
    """The files of one import, and what is known of them together."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self.is_one_file, self._paths = len(paths) == 1, paths
        self._listing, self._sample_starts_so = cache(_listing), cache(self._ask)

    def all_start_so(self, path: Path) -> bool:
        """Whether the files like this one start with a row of 0, 1..."""
        return self._sample_starts_so(path.parent, _any_number(path.name), path.suffix)

    def _ask(self, folder: Path, pattern: str, suffix: str) -> bool:
        # Those beside it come first, so that it reads alike when it is imported alone.
        beside = fnmatch.filter(self._listing(folder), pattern)
        alike = [folder / name for name in beside[:_FILES_SAMPLED]]
        if len(alike) < 2:
            alike = list(islice((p for p in self._paths if p.suffix == suffix), _FILES_SAMPLED))
        return len(alike) > 1 and all(map(_starts_so, alike))


def _listing(folder: Path) -> list[str]:
    with suppress(OSError):
        return [path.name for path in folder.iterdir()]
    return []


def _any_number(name: str) -> str:
    return re.sub(r"\d+", "[0-9]*", glob.escape(name))


def _starts_so(path: Path) -> bool:
    try:
        content = next(iter(read_sources(path).values())).content if path.is_file() else ""
    except InputError:
        return False
    line = (content if isinstance(content, str) else sheet_as_text(content[:1])).partition("\n")[0]
    return labels.counts_from_zero(cells_of(line.strip(), delimiter_of(line)))
