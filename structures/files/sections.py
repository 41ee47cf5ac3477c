"""Resolve a document's `sections` to rows, so that a stored truss needs no other file."""

import logging
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from structures.definition import LIMITS
from structures.files.section_headings import is_section_header
from structures.files.section_rows import (
    DIGITS,
    SectionRow,
    metres_of_truss,
    sheet_sections,
    table_sections,
)
from structures.files.weak_axes import is_angle_too_stiff, is_plausible
from structures.hollow_sections import FAMILIES, HollowSection, hollow_sections, rounded
from structures.support.documents import key_spelling
from structures.support.errors import InputError, unknown
from structures.support.tables import Source, Value, read_sources
from structures.support.units import metres_in
from structures.support.validation import Locate, Location

NEEDED = "a name and an area, or a tube's diameter and thickness"

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Surroundings:
    """Where the names under `sections` are looked up, and the unit that the rows must have."""

    folder: Path
    length_unit: str
    encoding: str | None
    tables: Mapping[str, Source] = field(default_factory=dict)
    """The truss's own sheets or files, by the spelling of their names."""


class Resolved(NamedTuple):
    locate: Locate
    """It also finds each section in the file that it came from."""
    tables: dict[str, list[Any]]
    """The sections of each table that was named."""


def resolve_sections(document: dict[str, Any], locate: Locate, around: Surroundings) -> Resolved:
    """Changes the document."""
    given = document.get("sections")
    if not isinstance(given, str | list):
        return Resolved(locate, {})
    rows: list[SectionRow] = []
    members: dict[str, list[Any]] = {}
    if isinstance(given, list) and given and _is_headings(given[0]):
        rows = _under_headings(given, locate, around.length_unit)
    else:
        for index, entry in enumerate([given] if isinstance(given, str) else given):
            place = locate(("sections",) if isinstance(given, str) else ("sections", index))
            found = _entry(entry, place, around)
            if isinstance(entry, str):
                members[entry] = [row.values[0] for row in found]
            rows += found
            if len(rows) > LIMITS["sections"]:
                raise InputError(
                    f"{place}: more than the limit of {LIMITS['sections']:,} sections."
                )
    _check_sizes(rows, around.length_unit)
    document["sections"] = [row.values for row in rows]

    def locate_rows(location: Location) -> str:
        if location[:1] != ("sections",) or len(location) < 2:
            return locate(location)
        parts = (f"value {step + 1}" for step in location[2:] if isinstance(step, int))
        return ", ".join([rows[int(location[1])].place, *parts])

    return Resolved(locate_rows, members)


def _entry(entry: Any, place: str, around: Surroundings) -> list[SectionRow]:
    if isinstance(entry, str):
        return _named(entry.strip(), place, around)
    if isinstance(entry, dict):
        cells = [_cell(value) for value in entry.values()]
        return table_sections(list(entry), [(place, cells)], place, around.length_unit)
    return [SectionRow(place, entry)]


def _is_headings(row: Any) -> bool:
    is_text = isinstance(row, list) and all(isinstance(cell, str) for cell in row)
    return is_text and is_section_header(row)


def _cell(value: Any) -> Value:
    is_number = isinstance(value, float) or (type(value) is int and abs(value) < 2**53)
    return float(value) if is_number else "" if value is None else str(value).strip()


def _under_headings(given: list[Any], locate: Locate, length_unit: str) -> list[SectionRow]:
    header, rows = given[0], []
    for index, row in enumerate(given[1:], start=1):
        place = locate(("sections", index))
        if not isinstance(row, list) or len(row) != len(header):
            raise InputError(f"{place}: needs {len(header)} values: {', '.join(header)}.")
        rows.append((place, [_cell(value) for value in row]))
    return table_sections(header, rows, locate(("sections", 0)), length_unit)


def _named(name: str, place: str, around: Surroundings) -> list[SectionRow]:
    if source := around.tables.get(key_spelling(name)):
        return _from_sources({name: source}, source.name, around.length_unit)
    for path in (around.folder / name, around.folder / name.replace("\\", "/")):
        if len(name) < 250 and path.is_file():
            return _from_sources(read_sources(path, around.encoding), str(path), around.length_unit)
    if name.upper() in FAMILIES:
        sections = hollow_sections(name.upper())
    elif section := _shipped().get(_spelling(name)):
        sections = (section,)
    elif re.fullmatch(r"[csr]hs[\d.x]+", _spelling(name)):
        names = [section.name for section in _shipped().values()]
        raise InputError(f"{place}: {unknown('section', name, names)}")
    else:
        raise InputError(
            f"{place}: there is no file {around.folder / name}, and '{name}' is not a shipped "
            f"table: {', '.join(FAMILIES)}."
        )
    scale = 1e-3 / metres_of_truss(around.length_unit, f"{place}: '{name}', which is in mm,")
    return [
        SectionRow(place, [label, rounded(area * scale**2, DIGITS), rounded(r * scale, DIGITS)])
        for label, area, r in sections
    ]


def _from_sources(sources: Mapping[str, Source], name: str, length_unit: str) -> list[SectionRow]:
    titled = {title: s for title, s in sources.items() if key_spelling(title) == "sections"}
    found = (source.find_table(is_section_header) for source in (titled or sources).values())
    sheets = [sheet for sheet in found if sheet]
    if not sheets:
        raise InputError(f"{name}: found no header with {NEEDED}.")
    if len(sheets) > 1:
        raise InputError(f"{name}: several sheets hold sections. Name the one to use 'sections'.")
    if len(sheets[0].lines) > LIMITS["sections"] + 2:
        raise InputError(f"{name}: more than the limit of {LIMITS['sections']:,} sections.")
    return sheet_sections(sheets[0], length_unit)


def _spelling(name: str) -> str:
    text = re.sub(r"\s", "", name.lower()).replace("\u00d7", "x").replace(",", ".")
    return re.sub(r"\.0(?!\d)", "", text)


@cache
def _shipped() -> dict[str, HollowSection]:
    return {_spelling(s.name): s for family in FAMILIES for s in hollow_sections(family)}


def _check_sizes(rows: list[SectionRow], length_unit: str) -> None:
    """For a catalogue's numbers that were copied without their units, or for the wrong axis."""
    metres, odd, angles = metres_in(length_unit), [], []
    for place, values, axes in rows:
        sizes = values[1:] if isinstance(values, list) else []
        if not sizes or not all(type(size) in (int, float) and 0 < size < 1e100 for size in sizes):
            continue  # The document's own check says what is wrong.
        if metres and (known := _shipped().get(_spelling(str(values[0])))):
            scale = 1e-3 / metres
            for what, size, due in zip(
                ("an area", "a radius of gyration"),
                sizes,
                (known.area * scale**2, known.radius * scale),
                strict=False,
            ):
                if not 0.4 < size / due < 2.5:
                    raise InputError(
                        f"{place}: {known.name} has {what} of {due:.4g} in a truss in "
                        f"{length_unit}, not {size:g}. Convert the values, or state their units "
                        "in headings such as 'A [cm2]' and 'i [cm]'."
                    )
        if len(sizes) == 2 and not is_plausible(*sizes):
            odd.append((place, *sizes))
        elif len(sizes) == 2 and is_angle_too_stiff(str(values[0]), sizes[0], sizes[1], axes):
            angles.append((place, values[0], sizes[1]))
    for place, name, radius in angles[:1]:
        log.warning(
            f"{place}: '{name}' is an angle, whose radius of gyration about the weak principal "
            f"axis is lower than the {radius:g} given, so the buckling check is unsafe"
            + (f", as it is for {len(angles) - 1} more" if angles[1:] else "")
            + ". Give that radius, in a column iv or rmin."
        )
    for place, area, radius in odd[:1]:
        log.warning(
            f"{place}: a radius of gyration of {radius:g} is unlikely beside an area of {area:g}"
            + (f", and so are {len(odd) - 1} more" if odd[1:] else "")
            + ". Check that both are in the truss's unit of length."
        )
