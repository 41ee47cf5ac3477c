"""A table of one indicator with a column for each run."""

import re
from dataclasses import replace

from structures.support.tables import Line, Sheet, Value, as_text
from tracker.errors import InputError
from tracker.exchange import headings, wide
from tracker.exchange.request import Request

_RUN = re.compile(r"(?:run|seed|rep|trial)[_#-]*(\d{1,15})")
_NAMES = ("problem", "algorithm", *wide.INDICATOR_COLUMNS)


def with_a_row_per_run(sheet: Sheet, request: Request) -> Sheet:
    """Any other table comes back as it is. Columns of means and the like are left out."""
    header, *body = sheet.lines
    spelt = [headings.spelling(as_text(cell)) for cell in header.cells]
    runs = {k: match[1] for k, name in enumerate(spelt) if (match := _RUN.fullmatch(name))}
    if len(runs) < 2 or request.objectives:
        return sheet
    meanings = headings.meanings(sheet, request.ignored, renaming=False)
    about = {
        k: meanings[name]
        for k, name in enumerate(spelt)
        if name in meanings and k not in runs and not wide.is_statistic(name)
    }
    place = sheet.place(header.number)
    if odd := [k for k in about if about[k] not in (*headings.ABOUT_THE_RUN, *_NAMES)]:
        raise InputError(
            f"{place}: the column '{header.cells[odd[0]]}' is no run. Skip it with --ignore."
        )
    if not spelt[0] and not all(as_text(line.cells[0]).isdecimal() for line in body):
        is_known = "algorithm" in about.values() or request.algorithm
        about[0] = "problem" if is_known else "algorithm"
    titles = ["indicator" if name in wide.INDICATOR_COLUMNS else name for name in about.values()]
    stated = [request.indicator] if request.indicator else request.directed
    if "indicator" not in titles and len(stated) != 1:
        raise InputError(
            f"{place}: each column is a run. Say what the cells hold, as in --indicator hv."
        )
    lines = [Line(header.number, [*titles, "run", "value" if "indicator" in titles else stated[0]])]
    above: dict[int, Value] = {}
    for number, cells in body:
        if cells == header.cells or as_text(cells[0]).startswith("# "):
            continue
        if len(cells) > len(spelt):
            raise InputError(f"{sheet.place(number)}: a value has no column heading.")
        row = [*cells, *[""] * len(spelt)]
        # A merged cell holds its name in its first row only.
        above = {
            k: above.get(k, "") if row[k] == "" and about[k] in _NAMES else row[k] for k in about
        }
        if not any(wide.is_statistic(above[k]) for k in about if about[k] in _NAMES[:2]):
            taken = (k for k in runs if spelt[k] in meanings)
            lines += [Line(number, [*above.values(), float(runs[k]), row[k]]) for k in taken]
    return replace(sheet, lines=lines)
