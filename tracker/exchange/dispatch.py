"""Give a file to the reader of its format."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from structures.support.tables import Line, Sheet, Source, read_sources
from structures.support.text import read_bytes
from tracker.errors import InputError
from tracker.exchange import headings
from tracker.exchange.columns import is_numbered, may_be_objectives, stated_objectives
from tracker.exchange.found import Found, FoundRun
from tracker.exchange.parsing import Naming, parse_table
from tracker.exchange.request import Request, positions
from tracker.exchange.runs import UNNUMBERED, ImportedFile
from tracker.exchange.sources import Candidate
from tracker.exchange.tools import arrays, frames, jmetal, moea, optuna, platemo, sets
from tracker.exchange.tools.frames import Company
from tracker.exchange.tools.optuna_names import StudyNaming
from tracker.exchange.tools.plain import cells_of, is_number, read_plain
from tracker.exchange.workbooks import read_sheets
from tracker.studies.front_arrays import is_array_file
from tracker.studies.front_labels import names_nothing, needs_every_column

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_TEXT_ENDINGS = (".xz", ".gz", ".bz2", ".txt", ".csv", ".tsv", ".dat")
_SQLITE = b"SQLite format 3\0"


def read_file(file: Candidate, request: Request, company: Company) -> Found | ImportedFile | None:
    """None if it is of no known format. The other files of the import may bear on it."""
    path, reading = file.path, {"encoding": request.encoding, "decimal": request.decimal}
    if jmetal.recognises(path):
        return _from_jmetal(jmetal.read(path, **reading), file)
    if platemo.recognises(path):
        return platemo.read(path, **reading)
    if is_array_file(path):
        return _from_array(file, request)
    start = _start(file)
    studies = partial(
        optuna.read,
        path,
        naming=StudyNaming(file.where),
        encoding=request.encoding,
        decimal=request.decimal,
    )
    if start.startswith(_SQLITE) or path.suffix.lower() == ".mat":
        return studies() if optuna.recognises(path) else None
    table = partial(_table, file, request, company.is_one_file)
    if start.startswith(_WORKBOOKS):
        return studies() if optuna.recognises(path) else _from_workbook(file, request, company)
    try:
        text = read_plain(path, request.encoding)
    except InputError:
        if file.is_named or b"\0" not in start or path.suffix.lower() in _TEXT_ENDINGS:
            raise
        return None
    if moea.recognises(text):
        return moea.read(text, path, objectives=len(request.objectives))
    if re.search("value|State", text[:20_000]) and optuna.recognises(path):
        return studies()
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
    return _from_blocks(blocks, file, request, company)


def _from_blocks(
    blocks: sets.Blocks,
    file: Candidate,
    request: Request,
    company: Company,
    *,
    is_sheet: bool = False,
) -> Found | ImportedFile | None:
    blocks, guesses = frames.unlabelled(blocks, request, company, is_sheet=is_sheet)
    file.where.guesses.update(dict.fromkeys(guesses))
    if not blocks.header or len(blocks.sets) != 1 or is_numbered(blocks.header.cells):
        return sets.read(blocks, decimal="." if is_sheet else request.decimal)
    # Named columns may hold text, blanks or indicators, as in any table.
    skip = int(blocks.header.cells[0] == "")
    names = blocks.header.cells[skip:]
    if may_be_objectives(names, request) and needs_every_column(
        [row.cells[skip:] for row in blocks.rows]
    ):
        request = replace(request, objectives=names)
        file.where.guesses[
            f"{', '.join(names)} were all read as objectives, since the points are a front only "
            "with all of them. If some are variables, name the others with --objectives."
        ] = None
    lines = [Line(*row) for row in (blocks.header, *blocks.rows)]
    return _table(
        file, request, company.is_one_file, Sheet(str(file.path), lines, blocks.delimiter)
    )


def _from_workbook(
    file: Candidate, request: Request, company: Company
) -> Found | ImportedFile | None:
    sources = read_sources(file.path)
    tests = (headings.has_keys, _names_objectives(request), _is_all_text)
    sheets = headings.find_sheets(sources, request.sheet_name, *tests)
    if sheets and not any(names_nothing(sheet.lines[0].cells) for sheet in sheets.values()):
        return read_sheets(sheets, file.where, partial(_parsed, file, request, company.is_one_file))
    found = {
        title: blocks
        for title, source in sources.items()
        if request.sheet_name in (None, title) and not isinstance(source.content, str)
        if (blocks := sets.split(frames.sheet_as_text(source.content), file.path)) and blocks.sets
    }
    if len(found) > 1:
        raise headings.several_sheets({title: Sheet(sources[title].name, []) for title in found})
    for blocks in found.values():
        return _from_blocks(blocks, file, request, company, is_sheet=True)
    return None


def _from_array(file: Candidate, request: Request) -> Found | None:
    try:
        return arrays.read(file.path, holds_values=bool(request.indicator))
    except InputError:
        if file.is_named or file.where.run is not None:
            raise
        return None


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
    return None if sheet is None else _parsed(file, request, is_alone, sheet, file.where.names)


def _parsed(
    file: Candidate, request: Request, is_alone: bool, sheet: Sheet, naming: Naming
) -> ImportedFile:
    parsed = parse_table(sheet, request, naming, is_alone=is_alone)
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
        stored = (stated_objectives(cells, request, layout) for layout in request.distinct_layouts)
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
