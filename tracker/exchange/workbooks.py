"""A workbook with a sheet for each problem."""

import re
from collections.abc import Callable, Mapping

from structures.support.tables import Sheet
from tracker.errors import InputError
from tracker.exchange import headings, wide
from tracker.exchange import known_names as known
from tracker.exchange.naming import Whereabouts
from tracker.exchange.parsing import Naming
from tracker.exchange.runs import ImportedFile
from tracker.indicators.names import MAXIMISED, indicator_name

_UNNAMED = re.compile(
    r"(sheet|tabelle|feuil|hoja|foglio|planilha|blad|arkusz|list|лист|工作表|table|run|seed|"
    r"summary|overview|raw|all) ?_?\d*",
    re.I,
)


def read_sheets(
    sheets: Mapping[str, Sheet], where: Whereabouts, parse: Callable[[Sheet, Naming], ImportedFile]
) -> ImportedFile:
    """Several are read together only if each one's title is its problem."""
    titled: list[str] = []

    def read(title: str) -> ImportedFile:
        def naming(problem: str | None, algorithm: str | None) -> tuple[str, str]:
            if problem is None and algorithm and _names_a_problem(title, where):
                titled.append(problem := title)
            return where.names(problem, algorithm)

        return parse(sheets[title], naming)

    first, *others = sheets
    if others and not all(_names_a_problem(title, where) for title in sheets):
        raise headings.several_sheets(sheets)
    try:
        whole, *parts = map(read, sheets)
    except InputError:
        if others and first not in titled:
            raise headings.several_sheets(sheets) from None
        raise
    if others and len(set(titled)) < len(sheets):
        raise headings.several_sheets(sheets)
    for part in parts:
        whole.runs |= part.runs
        whole.add_remarks(part)
    whole.formats = type(whole.formats)(dict.fromkeys(whole.formats, 1))
    if titled:
        whole.notes.append("A sheet's title names its problem, unless --problem does.")
    return whole


def _names_a_problem(title: str, where: Whereabouts) -> bool:
    request = where.request
    if request.problem or "problem" in (where.by_pattern or {}):
        return False
    is_other = (
        _UNNAMED.fullmatch(title)
        or known.says_nothing(title)
        or known.is_algorithm(title, request)
        or wide.is_statistic(title)
        or indicator_name(title) in (*MAXIMISED, indicator_name(request.indicator or "hv"))
    )
    return known.is_problem(title, request) or not (is_other or where.shows("problem"))
