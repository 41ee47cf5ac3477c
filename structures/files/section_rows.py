"""From a catalogue's columns to each section's name, area and least radius of gyration."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from structures.files.grid import by_column
from structures.files.section_headings import (
    BENDING,
    Heading,
    heading,
    parse_unit,
    used_headings,
)
from structures.files.weak_axes import (
    ROUNDING,
    UnreadColumns,
    axes_of,
    is_plausible,
    warn_of_one_axis,
)
from structures.hollow_sections import rounded, tube
from structures.support.errors import InputError
from structures.support.numbers import NumberReader
from structures.support.tables import Sheet, Value, as_text
from structures.support.units import metres_in

DIGITS = 12
"""Of a value that was computed or converted."""
_BLANKS = ("", "-", "\u2013", "\u2014")
_STANDARD = re.compile(
    r"\b(?:(?:EN|DIN|ISO|BS|AS|NZS|ASTM|JIS|GOST|IS) ?[AG]?|S(?=\d{3}))\d[\w:./-]*"
)


class SectionRow(NamedTuple):
    place: str
    values: Any
    """`[name, area, radius]`, as in a truss document."""
    axes: frozenset[str] = frozenset()
    """Those of the columns that gave the radius."""


def metres_of_truss(length_unit: str, what: str) -> float:
    if metres := metres_in(length_unit):
        return metres
    fault = f"'{length_unit}' cannot be converted" if length_unit else "it states none"
    raise InputError(
        f"{what} must be converted to the truss's unit of length, and {fault}. Give m, cm, mm, in "
        'or ft, as in units = { length = "mm" }, or as the setting length_unit.'
    )


def sheet_sections(sheet: Sheet, length_unit: str) -> list[SectionRow]:
    header = sheet.lines[0]
    rows = [(sheet.place(number), cells) for number, cells in by_column(sheet)]
    texts = [as_text(cell) for cell in header.cells]
    return table_sections(texts, rows, sheet.place(header.number), length_unit, sheet.delimiter)


def table_sections(
    texts: Sequence[str],
    rows: Sequence[tuple[str, Sequence[Value]]],
    place: str,
    length_unit: str,
    delimiter: str | None = None,
) -> list[SectionRow]:
    """`rows` have their place and a cell for each heading. The first may hold the units."""
    given = [heading(text) for text in texts]
    if rows and _is_row_of_units(given, rows[0][1]):
        units = (as_text(cell) if cell not in _BLANKS else "" for cell in rows[0][1])
        given = [h._replace(stated=u or h.stated) for h, u in zip(given, units, strict=True)]
        rows = rows[1:]
    rows = _without_families(given, rows)
    if not rows:
        raise InputError(f"{place}: no section follows these headings.")
    used = used_headings(given, place)
    name = next((column for column, one in used.items() if one.meaning == "name"), None)
    numeric = {column: one for column, one in used.items() if column != name}
    factors = _factors(numeric, place, length_unit)
    numbers = NumberReader((cells[column] for _, cells in rows for column in numeric), delimiter)
    has_one_case = "".join(texts).isupper() or "".join(texts).islower()
    sections, is_warned, unread = [], False, UnreadColumns(given, metres_in(length_unit))
    for where, cells in rows:
        values = {
            one: _positive(numbers, cells[column], f"{where}, {one.text}", factors[column])
            for column, one in numeric.items()
            if cells[column] not in _BLANKS
        }
        label = "" if name is None else as_text(cells[name])
        section = _section(label, values, where, has_one_case)
        sections.append(SectionRow(where, section, axes_of(values)))
        is_warned = is_warned or warn_of_one_axis(list(values), where)
        unread.warn(cells, numbers, section[1:], where)
    return sections


def _without_families(
    given: Sequence[Heading], rows: Sequence[tuple[str, Sequence[Value]]]
) -> Sequence[tuple[str, Sequence[Value]]]:
    """A row such as `HEA` only heads those below it. `HEA 140` has lost its values."""
    texts = [[as_text(cell) for cell in cells if cell not in _BLANKS] for _, cells in rows]
    kept = []
    for row, own, below in zip(rows, texts, [*texts[1:], []], strict=False):
        cells = zip(given, row[1], strict=True)
        has_size = any(c not in _BLANKS for h, c in cells if h.meaning not in ("", "name", "label"))
        is_family = len(own) == 1 and (
            not re.search(r"\d", _STANDARD.sub("", own[0]))
            or any(re.match(rf"{re.escape(own[0])} ?[x\u00d7*/]", text) for text in below)
        )
        if has_size or not is_family or len(rows) == 1:
            kept.append(row)
    return kept


def _is_row_of_units(given: Sequence[Heading], cells: Sequence[Value]) -> bool:
    sized = (c for h, c in zip(given, cells, strict=True) if h.meaning not in ("", "name", "label"))
    return any(isinstance(cell, str) and parse_unit(cell) for cell in sized)


def _factors(columns: Mapping[int, Heading], place: str, length_unit: str) -> dict[int, float]:
    factors = dict.fromkeys(columns, 1.0)
    for column, one in columns.items():
        if unit := one.unit:
            what = f"{place}: '{one.symbol}' in {one.stated}"
            factors[column] = rounded(unit.factor(metres_of_truss(length_unit, what)), 15)
    converted = [columns[column] for column, factor in factors.items() if factor != 1]
    if converted and (bare := [one for one in columns.values() if not one.unit]):
        raise InputError(
            f"{place}: '{converted[0].symbol}' is in {converted[0].stated} and the truss in "
            f"{length_unit}, but '{bare[0].text}' states no unit. Add it, in brackets."
        )
    return factors


def _positive(numbers: NumberReader, cell: Value, place: str, factor: float) -> float:
    value = numbers.read(cell, place)
    if not 1e-50 < value < 1e50:
        raise InputError(f"{place}: should be a finite number above 0 (got '{as_text(cell)}').")
    return value if factor == 1 else rounded(value * factor, DIGITS)


def _section(name: str, values: Mapping[Heading, float], place: str, one_case: bool) -> list[Any]:
    plain = {one.meaning: value for one, value in values.items()}
    area, stated, derived = plain.get("area"), [], []
    has_radius = bool(plain.keys() & set(BENDING))
    if {"diameter", "thickness"} <= plain.keys():
        diameter, wall = plain["diameter"], plain["thickness"]
        if 2 * wall > diameter:
            raise InputError(f"{place}: the thickness is more than half the diameter.")
        ring, radius = (rounded(value, DIGITS) for value in tube(diameter, wall))
        # A design thickness may be 7% under the nominal one. A square tube has 27% more area.
        if abs((area or ring) / ring - 1) < 0.1 and not re.match("(?i)[SR]HS", name):
            name, area, derived = name or f"CHS {diameter:g}x{wall:g}", area or ring, [radius]
        elif not (has_radius and area):
            raise InputError(
                f"{place}: this is not a round tube of that diameter and thickness, whose area is "
                f"{ring:.5g}. Check the units, or give the area and the radius of gyration."
            )
    if not name:
        raise InputError(f"{place}: the section has no name.")
    if name.lower() in ("total", "totals", "sum"):
        raise InputError(f"{place}: '{name}' looks like a sum, not a section. Remove or rename it.")
    if area is None:
        raise InputError(f"{place}: give the area, or a round tube's diameter and thickness.")
    for one, value in values.items():
        meaning = _told_apart(one, value, area, place, one_case) if one.meaning == "i" else None
        if (meaning or one.meaning) == "radius":
            stated.append(value)
        elif (meaning or one.meaning) == "moment":
            derived.append(rounded(math.sqrt(value / area), DIGITS))
            if not is_plausible(area, derived[-1]):
                raise InputError(
                    f"{place}, {one.text}: no section of area {area:g} has a second moment of "
                    f"{value:g}. State the units in the headings, as in 'A [cm2]' and 'I [cm4]'."
                )
    # A stated radius stands, unless another column is lower by more than a catalogue's rounding.
    radii = stated + [r for r in derived if r < ROUNDING * min(stated or [math.inf])]
    return [name, area, min(radii)] if radii else [name, area]


def _told_apart(one: Heading, value: float, area: float, place: str, one_case: bool) -> str:
    """`i` is a radius and `I` a second moment, if the size agrees and the case can be trusted."""
    fits = {
        "radius": is_plausible(area, value),
        "moment": is_plausible(area, math.sqrt(value / area)),
    }
    meaning = "radius" if one.symbol[0].islower() else "moment"
    if not fits[meaning] or (one_case and all(fits.values())):
        raise InputError(
            f"{place}, {one.text}: cannot tell whether {value:g}, beside an area of {area:g}, is a "
            "radius of gyration (i) or a second moment of area (I). State the units in the "
            "headings, as in 'A [cm2]' with 'i [cm]' or 'I [cm4]', or head the column "
            "radius_of_gyration or second_moment."
        )
    return meaning
