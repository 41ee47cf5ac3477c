"""Find a truss's tables among a workbook's sheets or a folder's files, and miss none silently."""

import logging
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from structures.files.columns import LAYOUTS, bare
from structures.files.grid import Grid
from structures.files.section_headings import is_section_header
from structures.files.stray_tables import Recogniser
from structures.files.table_names import MEANINGS, SETTINGS_ONLY, TABLES, resembled, slip_for
from structures.outline import is_plain
from structures.support.documents import key_spelling
from structures.support.errors import InputError, unknown
from structures.support.tables import Sheet, Source, read_sources

_TEXT = (".csv", ".tsv", ".txt")
_LARGEST_STRAY = 2_000_000
"""In bytes. A larger file under an unrelated name is not opened."""

log = logging.getLogger(__name__)


class Book:
    """A table that the paper's model does not need may be a user's own, with any content.

    So one that does not fit is a doubt: an error in a truss that goes beyond that model, and
    otherwise a warning.
    """

    def __init__(self, path: Path, encoding: str | None) -> None:
        self.path, self._encoding = path, encoding
        self.sources: dict[str, Source] = {}
        self._doubts: list[str] = []
        self._seen: set[str] = set()
        self._unread: dict[str, str] = {}
        for title, source in self._read():
            if self.sources.setdefault(key_spelling(title), source) is not source:
                raise InputError(f"{path} has two tables named '{key_spelling(title)}'.")

    def _read(self) -> Iterator[tuple[str, Source]]:
        if not self.path.is_dir():
            yield from read_sources(self.path, self._encoding).items()
            return
        taken: set[str] = set()
        files = sorted(self.path.iterdir())
        as_text = {key_spelling(file.stem) for file in files if file.suffix.lower() in _TEXT}
        for file in files:
            name, suffix = key_spelling(file.stem), file.suffix.lower()
            if name in TABLES and suffix in _TEXT:
                yield from read_sources(file, self._encoding).items()
            elif file.name.startswith((".", "~$")) or not resembled(name):
                continue
            elif suffix in (".xlsx", ".xlsm", ".xls", ".ods") and name not in as_text:
                self._unread[file.name] = f"{file}: a folder's tables are read only as CSV."
            elif suffix in _TEXT and name in taken:
                self._unread[file.name] = f"{self.path} has two tables named '{name}'."
            elif suffix in _TEXT:
                try:
                    yield from ((name, s) for s in read_sources(file, self._encoding).values())
                    taken.add(name)
                except InputError as error:
                    self._unread[file.name] = str(error)

    def absent(self, name: str) -> InputError:
        return InputError(f"{self.path} has no table '{name}'. A truss needs: {', '.join(TABLES)}.")

    def titles(self, name: str) -> list[str]:
        """The tables that go by this name. With one of the five spelt out, no other counts."""
        if name in TABLES and name in self.sources:
            return [name]
        return [title for title in self.sources if MEANINGS.get(title) == name]

    def needed(self, name: str) -> Grid:
        if not (titles := self.titles(name)):
            raise self.absent(name)
        self.claim(titles[0])
        source = self.sources[titles[0]]
        if sheet := source.find_table(LAYOUTS[name].is_header):
            return Grid(sheet, LAYOUTS[name])
        raise InputError(f"{source.name}: {_no_header(name)}")

    def sheet(self, name: str, is_header: Callable[[list[str]], bool]) -> Sheet | None:
        sheets = []
        for title in self.titles(name):
            self.claim(title)
            try:
                sheet = self.sources[title].find_table(is_header)
            except InputError as error:
                self.doubt(str(error))
                continue
            if sheet:
                sheets.append(sheet)
            else:
                self.doubt(f"{self.sources[title].name}: {_no_header(name)}")
        if len(sheets) > 1:
            raise InputError(f"{self.path} has two tables that mean '{name}'.")
        return sheets[0] if sheets else None

    def optional(self, name: str) -> Grid | None:
        sheet = self.sheet(name, LAYOUTS[name].is_header)
        return self.fitting(name, sheet) if sheet else None

    def fitting(self, name: str, sheet: Sheet) -> Grid | None:
        grid = Grid(sheet, layout := LAYOUTS[name])
        for text in layout.strangers(grid.headings):
            message = f"{grid.place}: {unknown('column', text, layout.columns)}"
            if get_close_matches(bare(text), layout.columns, cutoff=0.8):
                raise InputError(message)
            self.doubt(message)
            return None
        return grid

    def claim(self, name: str) -> None:
        """A table, or a file, that has been dealt with."""
        self._seen.add(key_spelling(name))
        if file := next((f for f in self.path.glob("*") if f.name == name), None):
            self._seen.add(key_spelling(file.stem))
            self._unread.pop(name, None)

    def is_claimed(self, title: str) -> bool:
        return title in self._seen

    def doubt(self, message: str) -> None:
        self._doubts.append(message)

    def settle(self, document: Mapping[str, Any]) -> None:
        """Report every table that was not used, but looks as if it was meant to be."""
        recogniser = Recogniser(document)
        for title, source in (*self.sources.items(), *self._unrelated_files()):
            if title in self._seen or title in TABLES or "unused" in title:
                continue
            meant = resembled(title)
            if meant and meant not in SETTINGS_ONLY:
                is_copy = self.titles(meant) or not slip_for(title) or re.search(r"\d", title)
                if not is_copy and _fits(meant, source):
                    raise InputError(f"{source.name}: unknown table. Did you mean '{meant}'?")
            if name := next(recogniser.tables(title, source), None):
                self._report_stray(name, source, document)
            elif meant in SETTINGS_ONLY:
                log.warning(f"{source.name} is not used: '{meant}' belongs in the settings.")
            elif meant:
                log.warning(f"{source.name} is not used. Is it meant as the table '{meant}'?")
        for message in (*self._doubts, *self._unread.values()):
            if not is_plain(document):
                raise InputError(f"{message} If the table is no part of the truss, rename it.")
            log.warning(f"{message} The table is not used.")

    def _unrelated_files(self) -> Iterator[tuple[str, Source]]:
        for file in sorted(self.path.iterdir()) if self.path.is_dir() else ():
            title, is_hidden = key_spelling(file.stem), file.name.startswith((".", "~$"))
            is_known = title in self._seen or title in TABLES or resembled(title)
            if file.suffix.lower() in _TEXT and not (is_hidden or is_known):
                with suppress(InputError, OSError):
                    if file.is_file() and file.stat().st_size <= _LARGEST_STRAY:
                        yield from ((title, s) for s in read_sources(file, self._encoding).values())

    def _report_stray(self, name: str, source: Source, document: Mapping[str, Any]) -> None:
        # A spare catalogue changes no result, and a second table may be an earlier version.
        is_spare = name == "sections" or bool(self.titles(name))
        advice = (
            "list it in the setting 'sections'" if name == "sections" else "move its rows there"
        )
        message = (
            f"{source.name} is not used. Is it meant as the table '{name}'? It has those columns. "
            f"If so, {advice if is_spare else f'rename it {name!r}'}. "
            "If not, put 'unused' in its name."
        )
        if not (is_spare or is_plain(document)):
            raise InputError(message)
        log.warning(message)


def _fits(name: str, source: Source) -> bool:
    def is_header(cells: Sequence[str]) -> bool:
        if name == "sections":
            return is_section_header(cells)
        is_matrix = name == "combinations" and LAYOUTS[name].name(cells[0]) == "combination"
        return (is_matrix and len(cells) > 1) or LAYOUTS[name].is_header(cells)

    try:
        return source.find_table(is_header) is not None
    except InputError:
        return False


def _no_header(name: str) -> str:
    layout = LAYOUTS[name]
    more = f", and one of {', '.join(layout.one_of)}" if layout.one_of else ""
    if name == "combinations":
        more = ", or with combination and a column for each load case"
    return f"found no header with the columns {', '.join(layout.needed)}{more}."
