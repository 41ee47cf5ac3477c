"""Tables as people save them: CSV, TSV or xlsx, with titles, blank rows and stray spaces."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from structures.support.errors import InputError
from structures.support.text import MAX_FILE_BYTES, decode, read_bytes

Value: TypeAlias = str | float
"""A cell: trimmed text, or a number where a workbook stored one."""

MAX_ROWS = 2_000_000
NOTE_COLUMNS = ("note", "notes", "comment", "comments", "remark", "remarks", "description")
# But `#1` is an id, and `#N/A` or `#REF!` a spreadsheet's error.
_COMMENT = re.compile(r"#(?!\d+$|N/A$|[A-Z/0]+[!?]$)")
_DELIMITERS = (",", ";", "\t", "|")
_MOST_TITLE_ROWS = 50
_INVISIBLE = " \t\n\u00a0\u202f\u200b\ufeff"


class Line(NamedTuple):
    number: int
    cells: Sequence[Value]


@dataclass(frozen=True)
class Sheet:
    """A table from its header on, without blank rows."""

    source: str
    lines: list[Line]
    delimiter: str | None = None
    """None for a workbook."""

    def place(self, number: int) -> str:
        return f"{self.source}, {'line' if self.delimiter else 'row'} {number}"

    def records(self, name_column: Callable[[str], str]) -> Iterator[tuple[int, dict[str, Value]]]:
        """Each row's number and its cells by column name."""
        header, *body = self.lines
        names = [name_column(as_text(cell)) if cell != "" else "" for cell in header.cells]
        for name in filter(None, names):
            if names.count(name) > 1 and name not in NOTE_COLUMNS:
                raise InputError(f"{self.place(header.number)}: two columns mean '{name}'.")
        # A first column without a name is a data frame's index.
        unnamed = [i for i, name in enumerate(names) if i and not name and any(names[:i])]
        for number, cells in body:
            if cells == header.cells or _COMMENT.match(as_text(cells[0])):
                continue
            if len(cells) > len(names) or any(i < len(cells) and cells[i] != "" for i in unnamed):
                hint = (
                    " Is a comma both separator and decimal mark?" if self.delimiter == "," else ""
                )
                raise InputError(f"{self.place(number)}: a value has no column heading.{hint}")
            padded = [*cells, *[""] * (len(names) - len(cells))]
            yield number, {name: cell for name, cell in zip(names, padded, strict=True) if name}


class Source(NamedTuple):
    """A CSV file's text or a worksheet's rows, before its header is known."""

    name: str
    content: str | list[Line]

    def find_table(self, is_header: Callable[[list[str]], bool]) -> Sheet | None:
        """The table under the first row that passes, by whichever delimiter gives one."""
        for delimiter in _DELIMITERS if isinstance(self.content, str) else (None,):
            lines = self._lines(delimiter)
            try:
                starts = (
                    line
                    for line in islice(lines, _MOST_TITLE_ROWS)
                    if is_header(list(map(as_text, line.cells)))
                )
                header = next(starts, None)
            except InputError:
                continue
            if header:
                return Sheet(self.name, [header, *_limited(lines, self.name)], delimiter)
        return None

    def _lines(self, delimiter: str | None) -> Iterator[Line]:
        if not isinstance(self.content, str):
            yield from self.content
            return
        # Spaces after a closing quote are dropped first, so that quoting can be strict.
        text = re.sub(
            rf'" +(?={re.escape(delimiter or ",")}|$)', '"', self.content, flags=re.MULTILINE
        )
        reader = csv.reader(
            io.StringIO(text), delimiter=delimiter or ",", skipinitialspace=True, strict=True
        )
        start = 1
        try:
            for row in reader:
                if cells := _trimmed(row):
                    yield Line(start, cells)
                start = reader.line_num + 1
        except csv.Error as error:
            raise InputError(f"{self.name}, line {start}: broken quoting ({error}).") from None


def read_sources(path: Path, encoding: str | None = None) -> Mapping[str, Source]:
    """A workbook's sheets by title, or a text file under its stem."""
    data = read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or encrypted Excel file. Save it as .xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        return _read_workbook(data, path)
    return {path.stem: Source(str(path), decode(data, str(path), encoding))}


def as_text(value: Value) -> str:
    return value if isinstance(value, str) else repr(value).removesuffix(".0")


def _trimmed(row: Iterable[Any]) -> list[Value]:
    cells: list[Value] = [
        float(cell) if type(cell) in (int, float) else "" if cell is None else _tidy(cell)
        for cell in row
    ]
    while cells and cells[-1] == "":
        cells.pop()
    return cells


def _tidy(cell: object) -> str:
    return unicodedata.normalize("NFC", str(cell).strip(_INVISIBLE))  # macOS splits off accents.


def _limited(lines: Iterator[Line], source: str) -> list[Line]:
    taken = list(islice(lines, MAX_ROWS + 1))
    if len(taken) > MAX_ROWS:
        raise InputError(f"{source} has more rows than the limit of {MAX_ROWS:,}.")
    return taken


def _read_workbook(data: bytes, path: Path) -> dict[str, Source]:
    from openpyxl import load_workbook

    def lines(title: str) -> Iterator[Line]:
        sheets = [book[title] for book in (values, formulas)]
        for sheet in sheets:
            sheet.reset_dimensions()  # Some writers state a wrong size.
        rows = zip(*(sheet.iter_rows(values_only=True) for sheet in sheets), strict=True)
        for number, (row, typed) in enumerate(rows, start=1):
            # A formula without a saved result stays text, and is reported if a number is needed.
            if cells := _trimmed(t if v is None else v for v, t in zip(row, typed, strict=True)):
                yield Line(number, cells)

    try:
        if (
            sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
            > MAX_FILE_BYTES
        ):
            raise InputError(f"{path} unpacks to more than {MAX_FILE_BYTES // 10**6} MB.")
        with warnings.catch_warnings(action="ignore"):
            values, formulas = (
                load_workbook(io.BytesIO(data), read_only=True, data_only=saved)
                for saved in (True, False)
            )
            names = {sheet.title: f"{path}, sheet '{sheet.title}'" for sheet in values.worksheets}
            return {t: Source(name, _limited(lines(t), name)) for t, name in names.items()}
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise.
        raise InputError(f"{path} is not a readable xlsx workbook: {error}") from None
