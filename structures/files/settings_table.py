"""The table of settings: a key, then its values across the row."""

import logging
import re
from difflib import get_close_matches
from typing import Any

from structures.files.columns import BRACKETED, STRESSES, bare
from structures.files.grid import Draft, split_numbers
from structures.files.units import is_unit, statements
from structures.support.documents import key_spelling
from structures.support.errors import InputError, unknown
from structures.support.numbers import NumberReader
from structures.support.tables import NOTE_COLUMNS, Sheet, Source, Value, as_text
from structures.support.validation import Location

SCALARS = (
    "young_modulus",
    "density",
    "allowable_stress",
    "allowable_tension",
    "allowable_compression",
)
LISTS = ("area_bounds", "area_catalog", "weights")
NESTED = {
    **{f"{quantity}_unit": ("units", quantity) for quantity in ("length", "force", "weight")},
    **{f"roi_{corner}": ("roi", corner) for corner in ("ideal", "nadir")},
}
DESIGN: dict[str, tuple[str, ...]] = {
    "objectives": ("objectives",),
    "yield_stress": ("yield_stress",),
    "buckling": ("buckling", "rule"),
    "buckling_curve": ("buckling", "curve"),
    "gamma_m1": ("buckling", "gamma_m1"),
    "max_slenderness": ("buckling", "max_slenderness"),
    "radius_of_gyration": ("buckling", "radius_of_gyration"),
    "effective_length_factor": ("effective_length_factor",),
    "displacement_limit": ("displacement_limit", "value"),
    "displacement_axes": ("displacement_limit", "axes"),
    "displacement_nodes": ("displacement_limit", "nodes"),
    "displacement_measure": ("displacement_measure",),
    "min_load_factor": ("min_load_factor",),
    "sections": ("sections",),
    "self_weight": ("self_weight",),
}
"""The settings beyond the paper's model, and where each goes in the document."""
_SETTINGS = ("name", *SCALARS, *LISTS, *NESTED, "reference_point", *DESIGN)
_ALIASES = {"reference_points": "reference_point", "curve": "buckling_curve"} | {
    mark.join(path): name for name, path in (NESTED | DESIGN).items() for mark in "._"
}
_ALIASES = {alias: name for alias, name in _ALIASES.items() if alias not in _SETTINGS}
_WORDS = ("buckling", "buckling_curve", "displacement_measure")
_ONE_NUMBER = (
    *(*SCALARS, "yield_stress", "gamma_m1", "max_slenderness"),
    *("effective_length_factor", "displacement_limit", "min_load_factor"),
)
_LISTS_OF_WORDS = ("objectives", "sections", "displacement_nodes")
_UNIT_COLUMNS = ("unit", "units")
_NO_UNIT = ("-", "\u2013", "\u2014")
_WISH = ("reference_point", "roi_ideal", "roi_nadir")
_QUANTITIES = {
    **dict.fromkeys(STRESSES, ("stress",)),
    "density": ("density",),
    "displacement_limit": ("length",),
    **dict.fromkeys(("area_bounds", "area_catalog"), ("area",)),
    **dict.fromkeys(_WISH, ("weight", "length")),
}

log = logging.getLogger(__name__)


def read_settings(source: Source, draft: Draft) -> None:
    sheet = _find(source)
    draft.places[()] = sheet.source
    numbers = NumberReader((cell for line in sheet.lines for cell in line.cells), sheet.delimiter)
    header = sheet.lines[0].cells
    notes = [i for i, cell in enumerate(header) if as_text(cell).lower() in NOTE_COLUMNS]
    unit_column = next((i for i, c in enumerate(header) if bare(as_text(c)) in _UNIT_COLUMNS), None)
    for number, cells in sheet.lines:
        key, *values = [c for i, c in enumerate(cells) if c != "" and i not in notes] or ["#"]
        name, place = _name(as_text(key)), sheet.place(number)
        words = [word for v in values if (word := key_spelling(as_text(v))) not in _UNIT_COLUMNS]
        is_header = words[:1] == ["value"]
        headed = cells[unit_column] if unit_column and unit_column < len(cells) else ""
        values, units = _without_units(name, values, headed)
        if is_header or name.startswith("#") or (name in _SETTINGS and not values):
            continue
        if name not in _SETTINGS:
            raise InputError(f"{place}: {unknown('setting', as_text(key), _SETTINGS)}")
        value = _value(name, values, numbers, f"{place}, {name}")
        if name in _QUANTITIES and (unit := BRACKETED.search(as_text(key))):
            draft.units += statements(unit[1], _QUANTITIES[name], f"'{key}' ({place})")
        for text in units if name in _QUANTITIES else ():
            draft.units += statements(text, _QUANTITIES[name], f"{name} in '{text}' ({place})")
        if name.endswith("_unit"):
            quantity = name.removesuffix("_unit")
            draft.units += statements(value, [quantity], f"{name} '{value}' ({place})")
        if name == "reference_point":
            draft.append("reference_points", value, f"{place}, {name}")
        else:
            _store(name, value, place, draft)


def _name(text: str) -> str:
    return _ALIASES.get(bare(text), bare(text))


def _without_units(name: str, cells: list[Value], headed: Value) -> tuple[list[Value], list[str]]:
    """A row's values and units. `headed` is its cell under a heading `unit`, if there is one."""
    if name == "name" or name.endswith("_unit"):
        return cells, []
    is_numeric = name not in (*_WORDS, *_LISTS_OF_WORDS, "displacement_axes")
    values, units = [], []
    for position, cell in enumerate(cells):
        text = as_text(cell).strip("()[] ")
        # A list of numbers may run on through the column of units.
        is_word = text[:1].isalpha() and not text.lower().startswith("inf")
        is_headed = cell == headed and is_word and len(cells) > 1
        is_dash = text in _NO_UNIT and (cell == headed or 0 < position == len(cells) - 1)
        if is_dash or (is_numeric and isinstance(cell, str) and (is_headed or is_unit(text))):
            units.append(text)
        else:
            values.append(cell)
    return values, units


def _find(source: Source) -> Sheet:
    """Above a header all is title. Without one, a misspelt check must not pass for a title."""
    sheet, papers = source.find_table(_is_first_row), source.find_table(_is_first_of_papers)
    if sheet is None:
        raise InputError(f"{source.name}: found no header with the columns key, value.")
    if papers is None or "value" not in map(_name, map(as_text, papers.lines[0].cells)):
        return sheet
    if (number := sheet.lines[0].number) < papers.lines[0].number:
        log.warning(f"{sheet.place(number)}: this is above the header, and so is taken as a title.")
    return papers


def _is_first_of_papers(cells: list[str]) -> bool:
    names = [_name(cell) for cell in cells if cell]
    is_setting = len(names) > 1 and names[0] in _SETTINGS and names[0] not in DESIGN
    return is_setting or names[1:2] == ["value"] or {"key", "value"} <= set(names)


def _is_first_row(cells: list[str]) -> bool:
    names = [_name(cell) for cell in cells if cell]
    key = BRACKETED.sub("", next((cell for cell in cells if cell), ""))
    # Split at its decimal comma, `gamma_m1;1,1` would pass for a misspelt key and a value.
    is_whole = not re.search(r"[,;\t|(\[]", key)
    is_check = is_whole and len(names) > 1 and get_close_matches(names[0], DESIGN, cutoff=0.85)
    return bool(is_check) or _is_first_of_papers(cells)


def _store(name: str, value: Any, place: str, draft: Draft) -> None:
    location: Location = NESTED.get(name) or DESIGN.get(name) or (name,)
    if location in draft.places:
        raise InputError(f"{place}: '{name}' is repeated.")
    owner = draft.document
    if len(location) > 1:
        owner = owner.setdefault(str(location[0]), {})
        if name in DESIGN:
            draft.places.setdefault(location[:1], place)
    owner[str(location[-1])] = value
    draft.places[location] = f"{place}, {name}"


def _value(name: str, values: list[Value], numbers: NumberReader, place: str) -> Any:
    texts = [as_text(value) for value in values]
    if name == "name" or name.endswith("_unit"):
        return texts[0]
    if name in _WORDS:
        if len(texts) > 1:
            raise InputError(f"{place}: takes one value.")
        return texts[0]
    if name == "displacement_axes":
        return "".join(texts)
    if name in _LISTS_OF_WORDS:
        return [part for text in texts for part in re.split(r"\s*;\s*|,\s+", text) if part]
    if name not in _ONE_NUMBER and len(values) == 1 and isinstance(values[0], str):
        values = list(split_numbers(values[0]))
    read = [numbers.read(value, place) for value in values]
    if name in _ONE_NUMBER and len(read) > 1:
        raise InputError(f"{place}: takes one value. Is a comma both separator and decimal mark?")
    if name == "radius_of_gyration":
        if len(read) != 2:
            raise InputError(f"{place}: takes a and b, for r = a * area^b.")
        return {"a": read[0], "b": read[1]}
    return read[0] if name in _ONE_NUMBER else read
