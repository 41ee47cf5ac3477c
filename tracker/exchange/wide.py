"""A table of one indicator, with a column for each algorithm or for each problem."""

import re
import shlex
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from structures.support.numbers import NumberReader
from structures.support.tables import Line, Sheet, as_text
from tracker.errors import InputError
from tracker.exchange import headings
from tracker.exchange.request import Request
from tracker.exchange.rows import Parser, Record, cell_name
from tracker.exchange.runs import ImportedFile
from tracker.indicators.names import MAXIMISED, indicator_name

_NUMBER = r"[+\u2212-]?[\d.,]+([eE][+-]?\d+)?"
_SUMMARY = re.compile(rf"{_NUMBER}\s*(\(\s*±?|\[|±|\+/?-|\$?\\pm\$?|_\{{)\s*{_NUMBER}.*")
_STATISTIC = re.compile(
    r"mean|average|avg|median|std|sd|st_?dev|iqr|variance|best|worst|min|max|total|sum|count|"
    r"((mean|average|avg)_)?rank(ing)?s?|p_?value|wins?|w/t/l|plus/_?/[=≈~]|"
    r".+_(mean|median|std|sd|iqr)"
)
_SIZES = ("n", "m", "d")
INDICATOR_COLUMNS = ("indicator", "metric")
TELL_CELLS_APART = ("problem", "algorithm", "indicator", "evaluations", *headings.BUDGET)


def refuse_summaries(sheet: Sheet, ignored: set[str]) -> None:
    header, *body = sheet.lines
    for number, cells in body[:50]:
        for title, cell in zip(header.cells, cells, strict=False):
            is_summary = isinstance(cell, str) and _SUMMARY.fullmatch(cell)
            if is_summary and headings.spelling(as_text(title)) not in ignored:
                raise InputError(
                    f"{sheet.place(number)}: '{cell}' sums up several runs, and a test needs the "
                    "value of each. Import the runs' own values or fronts."
                )


def with_first_heading(sheet: Sheet) -> Sheet:
    """A data frame leaves its index without a heading. If that is text, it names problems."""
    header, *body = sheet.lines
    if header.cells[0] != "" or "problem" in headings.meanings(sheet, ()).values():
        return sheet
    firsts = {as_text(line.cells[0]) for line in body}
    texts = [t for t in firsts if not re.fullmatch(r"\d*", t) and not is_statistic(t)]
    title = "problem" if texts else "note" if any(map(is_statistic, firsts)) else ""
    return replace(sheet, lines=[Line(header.number, [title, *header.cells[1:]]), *body])


def parse_wide(
    sheet: Sheet, request: Request, indicator: str | None, problem: Callable[[], str]
) -> ImportedFile:
    """Without a column of runs, a problem's rows are its runs 1, 2 and so on."""
    refuse_summaries(sheet, request.ignored)
    summaries = [line for line in sheet.lines[1:] if any(map(is_statistic, line.cells[:2]))]
    sheet = replace(sheet, lines=[line for line in sheet.lines if line not in summaries])
    meanings = headings.meanings(sheet, request.ignored, renaming=False)
    across = "problem" if "algorithm" in meanings.values() else "algorithm"

    def meaning(text: str) -> str:
        usual = meanings.get(headings.spelling(text), "note")
        if usual in INDICATOR_COLUMNS:
            return "indicator"
        return usual if usual in (*headings.ABOUT_THE_RUN, "note") else f"={text}"

    rows = list(sheet.records(meaning))
    if not rows:
        raise InputError(f"{sheet.source} holds only summaries, and no value of a single run.")
    titles = _titles(rows[0][1], sheet.place(sheet.lines[0].number), across)
    fixed = {} if across == "problem" or "problem" in rows[0][1] else {"problem": problem()}
    records: list[tuple[str, Record]] = []
    seen: Counter[tuple[object, ...]] = Counter()
    above: Record = {}
    for number, row in rows:
        about = {k: v for k, v in row.items() if k not in titles and k != "note"}
        # A merged cell holds its name in its first row only.
        about |= {k: above[k] for k in ("problem", "indicator") if about.get(k) == "" and above}
        above, cell = about, tuple(v for k, v in about.items() if k in TELL_CELLS_APART)
        seen[cell] += 1
        about = {"run": float(seen[cell]), "indicator": indicator or "", **fixed, **about}
        place = sheet.place(number)
        records += [(place, {across: t[1:], **about, "value": row[t], "of": t}) for t in titles]
    parser = Parser(
        NumberReader((r["value"] for _, r in records), sheet.delimiter, request.decimal)
    )
    for key, place, record in parser.keyed(records):
        name = indicator_name(cell_name(record, "indicator", place))
        if name not in request.ignored:
            where = f"{place}, {as_text(record['of'])[1:]}"
            parser.add_values(key, where, record, [(name, record["value"])])
    if summaries:
        parser.file.notes.append(
            f"Rows of summaries were left out, the first at {sheet.place(summaries[0].number)}."
        )
    if max(seen.values()) == 1 and "run" not in rows[0][1]:
        parser.file.notes.append(
            "Each cell counts as one run. If they are means, only `compare --friedman` applies."
        )
    return parser.file


def is_statistic(cell: object) -> bool:
    return isinstance(cell, str) and bool(_STATISTIC.fullmatch(indicator_name(cell)))


def _titles(row: Record, header: str, across: str) -> list[str]:
    titles = [name for name in row if name.startswith("=")]
    if not titles:
        raise InputError(f"{header}: no column holds values.")
    if across in row and len(titles) > 1:
        raise InputError(f"{header}: --indicator names one column of values, and there are more.")
    if known := [title[1:] for title in titles if indicator_name(title[1:]) in MAXIMISED]:
        raise InputError(
            f"{header}: {known[0]} is an indicator, and no {across}. Skip it with --ignore, or "
            "import the columns as the indicators that they name."
        )
    sizes = [title for title in titles if title[1:].lower() in _SIZES]
    # A, B, C and D are algorithms. M and D are a problem's sizes.
    odd = [t for t in titles if is_statistic(t[1:])] + (sizes if len(sizes) > 1 else [])
    if odd:
        word = shlex.quote(odd[0][1:])
        raise InputError(
            f"{header}: the column {word} does not hold the runs of one {across}. Skip it with "
            f"--ignore {word}, unless it tells problems apart (add it to their names)."
        )
    return titles
