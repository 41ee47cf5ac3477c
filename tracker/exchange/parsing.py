"""Read a table of other tools' results: indicator values in several layouts, or final fronts."""

import re
import shlex
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from structures.support.numbers import NumberReader
from structures.support.tables import NOTE_COLUMNS, Sheet, as_text, read_sources
from tracker.errors import InputError
from tracker.exchange import headings, wide
from tracker.exchange.columns import is_named, is_numbered, plain_objectives, stated_objectives
from tracker.exchange.named_fronts import parse_named
from tracker.exchange.request import Request
from tracker.exchange.rows import Parser, Record, cell_name, numbered, unexpected
from tracker.exchange.run_columns import with_a_row_per_run
from tracker.exchange.runs import Budget, Columns, ImportedFile, ImportedRun, RunKey, problem_name
from tracker.indicators.names import MAXIMISED, indicator_name, position

__all__ = ["Budget", "ImportedFile", "ImportedRun", "RunKey", "parse_results", "parse_table"]

Naming = Callable[[str | None, str | None], tuple[str, str]]
"""Completes a problem and an algorithm."""
_ONLY_INDICATORS = set(MAXIMISED) - {"seconds", "spread", "epsilon"}
"""The other three are objectives' names too."""


def parse_results(
    path: Path,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet_name: str | None = None,
    ignore: Sequence[str] = (),
) -> ImportedFile:
    """One table with the columns problem, algorithm and run."""
    sheet = headings.find_sheet(read_sources(path, encoding), sheet_name, headings.has_keys)
    if sheet is None:
        raise InputError(f"{path}: found no header with the columns {', '.join(headings.KEYS)}.")

    def refuse(problem: str | None, algorithm: str | None) -> tuple[str, str]:
        absent = "algorithm" if problem else "problem"
        raise InputError(f"{sheet.place(sheet.lines[0].number)}: no column named {absent}.")

    return parse_table(sheet, Request(ignore=ignore, decimal=decimal), refuse)


def parse_table(
    sheet: Sheet, request: Request, naming: Naming, *, is_alone: bool = True
) -> ImportedFile:
    """`is_alone` if no other file is imported with it."""
    sheet = with_a_row_per_run(sheet, request)
    if len(sheet.lines) < 2:
        raise InputError(f"{sheet.source} has a header but no rows.")
    meanings = headings.meanings(sheet, request.ignored, renaming=False)
    keys = set(meanings.values())
    titles = [t for t in headings.titles(sheet) if headings.spelling(t) in meanings]
    titles = [t for t in titles if meanings[headings.spelling(t)] not in headings.ABOUT_THE_RUN]
    header = sheet.place(sheet.lines[0].number)
    if (indicator := _wide_indicator(keys, titles, request)) is not None:
        sheet = wide.with_first_heading(sheet)
        file = wide.parse_wide(sheet, request, indicator, lambda: naming(None, "?")[0])
        return _checked(file, "wide table")
    names = _missing_names(keys, naming, header, titles, request, is_alone)
    problems = _problems(sheet, meanings, names)
    every = headings.titles(sheet)
    stated = {p: stated_objectives(every, request, request.layout_of(p)) for p in problems}
    if stated and all(stated.values()):
        return _checked(parse_named(sheet, request, stated, names), "table of fronts")
    records = _records(sheet, request, names)
    columns = [name for name in records[0][1] if name not in headings.ABOUT_THE_RUN]
    if not columns:
        raise InputError(f"{sheet.source} has no column of indicator values or objectives.")
    cells = (record[name] for _, record in records for name in columns)
    parser = Parser(numbers := NumberReader(cells, sheet.delimiter, request.decimal))
    # A truss's headings stand for f1 and f2, unless their names are what the user goes by.
    is_renamed = not any(re.fullmatch(r"f_?\d+", headings.spelling(title)) for title in titles)
    has_names = any(is_named(request.layout_of(problem)) for problem in problems)
    if {"f1", "f2"} <= set(columns):
        if is_renamed and (
            has_names or any(position(n, titles) is not None for n in request.directed)
        ):
            chosen = {p: stated[p] or plain_objectives(titles, request, header) for p in problems}
            return _checked(parse_named(sheet, request, chosen, names), "table of fronts")
        objectives, variables = numbered("f", columns), numbered("x_", columns)
        _refuse_others(columns, {*objectives, *variables}, header)
        for key, place, record in parser.keyed(records):
            parser.add_point(key, place, record, objectives, variables)
        if any(headings.spelling(title) in ("f0", "f_0") for title in titles):
            for run in parser.file.runs.values():
                width = len(run.objectives[0]) if run.objectives else 0
                run.columns = Columns(tuple(f"f{k}" for k in range(width)))
        return _checked(parser.file, "table of fronts")
    is_long = {"indicator", "value"} <= set(columns)
    if not is_long and _holds_fronts(Parser(numbers), records, columns, every, request, header):
        chosen = {p: stated[p] or plain_objectives(titles, request, header) for p in problems}
        return _checked(parse_named(sheet, request, chosen, names), "table of fronts")
    wide.refuse_summaries(sheet, {headings.spelling(t) for t in every} - set(columns))
    if is_long:
        _refuse_others(columns, {"indicator", "value"}, header)
    for key, place, record in parser.keyed(_with_runs(records)):
        values = [(name, record[name]) for name in columns]
        if is_long:
            name = indicator_name(cell_name(record, "indicator", place))
            values = [] if name in (*request.ignored, *NOTE_COLUMNS) else [(name, record["value"])]
        parser.add_values(key, place, record, values)
    return _checked(parser.file, "table of indicator values")


def _checked(file: ImportedFile, form: str) -> ImportedFile:
    solved = {key.problem for key, run in file.runs.items() if run.objectives or run.values}
    blank = [(key, run) for key, run in file.runs.items() if key.problem not in solved]
    if blank and solved:
        raise InputError(
            f"{blank[0][1].place}: no row of {blank[0][0].problem} has a value in the objectives' "
            "columns. If it has other objectives, import it from a file of its own."
        )
    file.formats[form] += 1
    return file


def _wide_indicator(keys: set[str], titles: list[str], request: Request) -> str | None:
    """None unless the columns are algorithms. Empty if a column names the indicators."""
    if request.objectives or {"indicator", "value"} <= keys or (is_numbered(titles) and titles):
        return None
    if request.indicator:
        is_a_column = position(request.indicator, titles) is not None
        return None if is_a_column else request.indicator
    if "algorithm" in keys or request.algorithm:
        return None
    if keys & set(wide.INDICATOR_COLUMNS):
        return ""
    directed = request.directed
    if len(directed) != 1 or position(directed[0], titles) is not None:
        return None
    # Without these columns it may as well be a front, and the name a slip.
    is_plain = "problem" in keys or indicator_name(directed[0]) in MAXIMISED
    return directed[0] if is_plain and not re.fullmatch(r"f\d+", directed[0]) else None


def _missing_names(
    keys: set[str], naming: Naming, header: str, titles: list[str], request: Request, alone: bool
) -> dict[str, str]:
    if {"problem", "algorithm"} <= keys:
        return {}
    is_open = "algorithm" not in keys and not (request.algorithm or request.names)
    is_front = request.objectives or is_numbered(titles)
    if is_open and "problem" in keys and alone and not is_front:
        raise InputError(
            f"{header}: no column named algorithm. Give --algorithm NAME or, if each column is an "
            "algorithm, say what the cells hold, as in --indicator hv."
        )
    found = naming(*("?" if key in keys else None for key in ("problem", "algorithm")))
    return {k: v for k, v in zip(("problem", "algorithm"), found, strict=True) if k not in keys}


def _problems(sheet: Sheet, meanings: Mapping[str, str], names: Mapping[str, str]) -> set[str]:
    if "problem" in names:
        return {problem_name(headings.unescaped(names["problem"]))}
    rows = sheet.records(
        lambda t: "problem" * (meanings.get(headings.spelling(t)) == "problem") or "note"
    )
    return {problem_name(headings.unescaped(as_text(row["problem"]))) for _, row in rows}


def _records(sheet: Sheet, request: Request, names: Mapping[str, str]) -> list[tuple[str, Record]]:
    meanings = headings.meanings(sheet, request.ignored)
    records = []
    for number, record in sheet.records(lambda text: meanings.get(headings.spelling(text), "note")):
        record.pop("note", None)
        records.append((sheet.place(number), {**names, **record}))
    if not records:
        raise InputError(f"{sheet.source} has a header but no rows.")
    return records


def _refuse_others(columns: Sequence[str], used: set[str], header: str) -> None:
    if extra := [name for name in columns if name not in used]:
        raise unexpected(header, extra[0])


def _holds_fronts(
    parser: Parser,
    records: list[tuple[str, Record]],
    columns: list[str],
    titles: list[str],
    request: Request,
    header: str,
) -> bool:
    """A run has one row of indicators, and several of objectives."""
    if request.objectives:
        return True
    if len(columns) < 2 or request.indicator or _ONLY_INDICATORS & set(columns):
        return False
    if not headings.has_keys(titles):
        return True
    rows: dict[RunKey, set[tuple[object, ...]]] = defaultdict(set)
    for key, _, record in parser.keyed(records):
        if all(record[name] != "" for name in columns[:2]):
            rows[key].add(tuple(record[name] for name in columns))
    # One run number typed twice does not turn a table of values into one of fronts.
    has_several = sum(map(len, rows.values())) >= 1.5 * len(rows) > 0
    if has_several and "run" not in records[0][1] and "algorithm" in map(headings.column, titles):
        raise InputError(
            f"{header}: no column named run. If an algorithm's rows are one front, say "
            f"--objectives {shlex.quote(','.join(columns))}. If they are runs, number them."
        )
    return has_several


def _with_runs(records: list[tuple[str, Record]]) -> list[tuple[str, Record]]:
    """Without a column of runs, the rows of a cell are its runs 1, 2 and so on."""
    seen: Counter[tuple[object, ...]] = Counter()
    for _, record in records:
        if "run" not in record:
            cell = tuple(record.get(k) for k in wide.TELL_CELLS_APART)
            seen[cell] += 1
            record["run"] = float(seen[cell])
    return records
