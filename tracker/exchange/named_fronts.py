"""A table of fronts whose objectives and variables have names of their own."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress

from structures.support.numbers import NumberReader
from structures.support.tables import Sheet, Value, as_text
from tracker.errors import InputError
from tracker.exchange import headings
from tracker.exchange.columns import own_names, roles
from tracker.exchange.request import Request
from tracker.exchange.rows import Parser, Record, is_missing
from tracker.exchange.runs import Columns, ImportedFile, RunKey
from tracker.indicators.names import position
from tracker.layout import Layout, Variable

_OWN = "="
"""Before a heading, so that a user's `status` or `time` is not ours."""


def parse_named(
    sheet: Sheet,
    request: Request,
    objectives: Mapping[str, list[str]],
    names: Mapping[str, str],
) -> ImportedFile:
    """`objectives` has each problem's headings, and `names` what no column gives."""
    meanings = headings.meanings(sheet, request.ignored, renaming=False)
    chosen_ones = [name for chosen in objectives.values() for name in chosen]
    if lost := [name for name in chosen_ones if headings.spelling(name) in request.ignored]:
        raise InputError(f"{lost[0]} is an objective, and cannot be ignored.")
    declared = {name for problem in objectives for name in own_names(request.layout_of(problem))}
    declared |= set(chosen_ones)

    def meaning(text: str) -> str:
        title, spelt = headings.unescaped(text), headings.spelling(text)
        if title in declared and spelt not in request.ignored:
            return _OWN + title
        usual = meanings.get(spelt, "note")
        return usual if usual in (*headings.ABOUT_THE_RUN, "note") else _OWN + title

    records = [(sheet.place(n), {**names, **record}) for n, record in sheet.records(meaning)]
    if not records:
        raise InputError(f"{sheet.source} has a header but no rows.")
    if as_text(sheet.lines[-1].cells[0]).lower() in ("total", "sum", "mean", "average"):
        raise InputError(f"{records[-1][0]}: this row sums up the others. Remove it.")
    own = [column for column in records[0][1] if column.startswith(_OWN)]
    cells = (record[column] for _, record in records for column in own)
    parser = Parser(numbers := NumberReader(cells, sheet.delimiter, request.decimal))
    by_problem: dict[str, list[tuple[RunKey, str, Record]]] = defaultdict(list)
    for row in parser.keyed(records):
        by_problem[row[0].problem].append(row)
    for problem, rows in by_problem.items():
        # Problems in one file leave each other's columns empty.
        used = [c[len(_OWN) :] for c in own if any(record[c] != "" for _, _, record in rows)]
        layout, header = request.layout_of(problem), sheet.place(sheet.lines[0].number)
        found = roles(used, objectives[problem], layout, header)
        coded = [
            _variable(name, [record[_OWN + name] for _, _, record in rows], numbers, layout)
            for name in found.variables
        ]
        columns = Columns(tuple(found.objectives), (), tuple(variable for variable, _ in coded))
        for index, (key, place, record) in enumerate(rows):
            design = [values[index] for _, values in coded]
            point = [_OWN + name for name in found.objectives]
            parser.add_named_point(key, place, record, point, design).columns = columns
    return parser.file


def _variable(
    name: str, cells: Sequence[Value], numbers: NumberReader, layout: Layout
) -> tuple[Variable, list[float]]:
    """A column's variable, and its values as that stores them."""
    texts = [headings.unescaped(as_text(cell)) for cell in cells]
    place = position(name, own_names(layout)[len(layout.objectives) :])
    choices = layout.variables[place].choices if place is not None else ()
    labels = {"" if choice is None else str(choice): choice for choice in choices}
    if labels.keys() >= set(texts):
        order = {text: float(index) for index, text in enumerate(labels)}
        return Variable(name, "choice", choices=tuple(labels.values())), [order[t] for t in texts]
    with suppress(InputError):
        values = [math.nan if is_missing(cell) else numbers.read(cell, name) for cell in cells]
        if not any(map(math.isinf, values)):
            is_whole = all(re.fullmatch(r"(-?\d+)?", text) for text in texts)
            return Variable(name, "integer" if is_whole else "real"), values
    order = {text: float(index) for index, text in enumerate(sorted(set(texts) - {""}))}
    return Variable(name, "choice", choices=tuple(order)), [order.get(t, math.nan) for t in texts]
