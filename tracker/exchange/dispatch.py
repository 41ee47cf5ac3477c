"""Give a file to the reader of its format."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from structures.support.tables import Line, Sheet, Source, read_sources
from structures.support.text import read_bytes
from tracker.errors import InputError
from tracker.exchange import headings
from tracker.exchange.columns import is_numbered, stated_objectives
from tracker.exchange.found import Found, FoundRun
from tracker.exchange.parsing import parse_table
from tracker.exchange.request import Request, positions
from tracker.exchange.runs import UNNUMBERED, ImportedFile
from tracker.exchange.sources import Candidate
from tracker.exchange.tools import jmetal, moea, optuna, platemo, sets
from tracker.exchange.tools.plain import cells_of, is_number, read_plain

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_TEXT_ENDINGS = (".xz", ".gz", ".bz2", ".txt", ".csv", ".tsv", ".dat")
_SQLITE = b"SQLite format 3\0"


def read_file(file: Candidate, request: Request, *, is_alone: bool) -> Found | ImportedFile | None:
    """None if it is of no known format."""
    path, reading = file.path, {"encoding": request.encoding, "decimal": request.decimal}
    if jmetal.recognises(path):
        return _from_jmetal(jmetal.read(path, **reading), file)
    if platemo.recognises(path):
        return platemo.read(path, **reading)
    start = _start(file)
    if start.startswith(_SQLITE) or path.suffix.lower() == ".mat":
        return optuna.read(path, **reading) if optuna.recognises(path) else None
    table = partial(_table, file, request, is_alone)
    if start.startswith(_WORKBOOKS):
        if optuna.recognises(path):
            return optuna.read(path, **reading)
        tests = (headings.has_keys, _names_objectives(request), _is_all_text)
        return table(headings.find_sheet(read_sources(path), request.sheet_name, *tests))
    try:
        text = read_plain(path, request.encoding)
    except InputError:
        if file.is_named or b"\0" not in start or path.suffix.lower() in _TEXT_ENDINGS:
            raise
        return None
    if moea.recognises(text):
        return moea.read(text, path, objectives=len(request.objectives))
    if re.search("value|State", text[:20_000]) and optuna.recognises(path):
        return optuna.read(path, **reading)
    sources = {path.stem: Source(str(path), text)}
    # Most files of a large folder are numbers from their first line on.
    if not all(map(is_number, cells_of(text.partition("\n")[0].replace(",", " "), " ") or [""])):
        if sheet := headings.find_sheet(sources, request.sheet_name, _is_keyed_header):
            return table(sheet)
        if sheet := _loose_table(text, str(path)):
            return table(sheet)
        if request.indicator and (sheet := headings.find_sheet(sources, None, _is_all_text)):
            return table(sheet)
    if file.where.run is not None and "\n" not in text.strip() and not re.search(r"\b\d", text):
        text = ""  # Only a header: the run found nothing.
    if (blocks := sets.split(text, path)) is None:
        return table(headings.find_sheet(sources, None, _names_objectives(request)))
    # Named columns may hold text, blanks or indicators, as in any table.
    if blocks.header and len(blocks.sets) == 1 and not is_numbered(blocks.header.cells):
        lines = [Line(*row) for row in (blocks.header, *blocks.rows)]
        return table(Sheet(str(path), lines, blocks.delimiter))
    return sets.read(blocks, decimal=request.decimal)


def _start(file: Candidate) -> bytes:
    try:
        if not file.path.is_file() and file.path.exists():
            return b""  # A pipe can be read only once.
        with file.path.open("rb") as stream:
            return stream.read(1024)
    except OSError:
        return read_bytes(file.path)  # For its message.


def _from_jmetal(found: Found, file: Candidate) -> Found:
    """The folders of an experiment are its names, and those above a loose file need not be."""
    if file.where.depth > 1 and file.where.request.names is None:
        return found
    return replace(found, runs=[_nameless(run) for run in found.runs])


def _nameless(run: FoundRun) -> FoundRun:
    return replace(run, problem=None, algorithm=None)


def _table(
    file: Candidate, request: Request, is_alone: bool, sheet: Sheet | None
) -> ImportedFile | None:
    if sheet is None:
        return None
    parsed = parse_table(sheet, request, file.where.names, is_alone=is_alone)
    if "run" not in headings.meanings(sheet, (), renaming=False).values():
        is_one_each = {key.run for key in parsed.runs} in ({UNNUMBERED}, {1})
        is_front = any(run.has_front for run in parsed.runs.values())
        number = file.where.run if is_front else file.where.stated_run
        if is_one_each and number is not None:
            parsed.runs = {key._replace(run=number): run for key, run in parsed.runs.items()}
    return parsed


def _is_keyed_header(cells: list[str]) -> bool:
    return headings.has_keys(cells) and not cells[0].startswith("#") and _is_all_text(cells)


def _is_all_text(cells: list[str]) -> bool:
    return sum(map(bool, cells)) > 1 and not any(map(is_number, cells))


def _names_objectives(request: Request) -> Callable[[list[str]], bool]:
    def test(cells: list[str]) -> bool:
        stored = (stated_objectives(cells, request, layout) for layout in request.layouts.values())
        return bool(positions(request.objectives, cells)) or any(stored)

    return test


def _loose_table(text: str, source: str) -> Sheet | None:
    """One with keys, whose header is a comment as in numpy or split by spaces as in R."""
    lines = [(n, line.strip()) for n, line in enumerate(text.split("\n"), start=1) if line.strip()]
    for index, (number, line) in enumerate(lines[:50]):
        body = [(n, row) for n, row in lines[index + 1 : index + 2] if not row.startswith("#")]
        for mark in (",", ";", "\t", " "):
            cells = cells_of(line.lstrip("# "), mark)
            if body and _is_keyed_header(cells) and len(cells) > 2:
                delimiter = next((m for m in (mark, ",", " ") if m in body[0][1]), " ")
                if len(cells_of(body[0][1], delimiter)) == len(cells):
                    rows = [Line(n, cells_of(row, delimiter)) for n, row in lines[index + 1 :]]
                    return Sheet(source, [Line(number, cells), *rows], delimiter)
    return None
