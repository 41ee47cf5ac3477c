"""A truss from tables: the sheets of a workbook, or the CSV files of a folder."""

import logging
from pathlib import Path
from typing import Any

from structures.files import design_tables, frame_tables, load_tables
from structures.files.book import Book
from structures.files.columns import COLUMNS
from structures.files.grid import Draft, Grid, name_of
from structures.files.group_sections import match_sections
from structures.files.sections import Surroundings, resolve_sections
from structures.files.settings_table import LISTS, NESTED, SCALARS, read_settings
from structures.files.table_names import TABLES
from structures.files.units import check_units
from structures.outline import is_plain
from structures.support.errors import InputError
from structures.support.units import METRES
from structures.support.validation import Locate

__all__ = ["COLUMNS", "LISTS", "NESTED", "SCALARS", "TABLES", "read_tables"]

log = logging.getLogger(__name__)


def read_tables(path: Path, encoding: str | None) -> tuple[dict[str, Any], Locate]:
    """The truss document, and a function that finds its parts in the tables."""
    book, draft = Book(path, encoding), Draft()
    document = draft.document
    if "settings" not in book.sources:
        raise book.absent("settings")
    read_settings(book.sources["settings"], draft)
    nodes = frame_tables.read_nodes(book, draft)
    by_section = frame_tables.read_bars(book, draft)
    frame_tables.read_supports(book, draft, nodes)
    load_tables.read_load_cases(book, draft, nodes)
    load_tables.read_combinations(book, draft)
    design_tables.read_masses(book, draft, nodes)
    design_tables.read_frequency_limits(book, draft)
    design_tables.read_displacement_limits(book, draft)
    design_tables.read_shape_variables(book, draft)
    groups = book.optional("groups")
    if groups and _is_a_record_of_sizes(groups, draft):
        log.warning(
            f"{groups.sheet.source} is not used, as it would leave no group to size. "
            "To use it, remove area_bounds and area_catalog from the settings."
        )
        groups = None
    _choose_sections(book, draft, has_groups=groups is not None)
    around = Surroundings(
        path if path.is_dir() else path.parent, _length_unit(draft), encoding, book.sources
    )
    locate, tables = resolve_sections(document, draft.locate, around)
    sections = {name_of(row[0]) for row in document.get("sections", ())}
    if groups:
        design_tables.read_groups(groups, draft, {*sections, *tables})
        match_sections(document, tables)
    if by_section:
        _warn_of_free_sections(draft, sections)
    check_units(draft.units)
    book.settle(document)
    if not document.keys() & {"load_cases", "masses", "frequency_limits", "objectives"}:
        raise book.absent("loads")
    return document, locate


def _is_whole_without(draft: Draft) -> bool:
    """Whether it is a whole truss of the paper's model, to which any other table is a remark."""
    return is_plain(draft.document) and bool(
        draft.document.keys() & {"area_bounds", "area_catalog"}
    )


def _is_a_record_of_sizes(groups: Grid, draft: Draft) -> bool:
    """A sheet in which a result was noted down."""
    overrides = set(groups.names) & set(groups.layout.one_of)
    if not (_is_whole_without(draft) and overrides <= {"area", "sections"}):
        return False
    bars = enumerate(draft.document["bars"], start=1)
    names = {name_of(bar[2] or f"bar {number}") for number, bar in bars}
    rows = (row for row in groups.rows(Draft()) if row.text("area") or row.text("sections"))
    return names <= {name_of(row.text("group")) for row in rows if row.text("group")}


def _choose_sections(book: Book, draft: Draft, *, has_groups: bool) -> None:
    """The setting names the tables to use. Without it, the one named `sections` is."""
    document, titles = draft.document, book.titles("sections")
    if "sections" not in document and titles:
        source = book.sources[titles[0]].name
        if "area_catalog" in document or (_is_whole_without(draft) and not has_groups):
            sizes = "area_catalog" if "area_catalog" in document else "area_bounds"
            book.claim(titles[0])
            log.warning(
                f"{source} is not used, since the settings give {sizes}. To choose from it, "
                f"replace that by the setting 'sections' with the value '{titles[0]}'."
            )
        elif len(titles) > 1:
            raise InputError(f"{book.path} has two tables that mean 'sections'.")
        else:
            document["sections"], draft.places["sections",] = titles, source
    for name in document.get("sections", ()):
        book.claim(name)
    for title in titles if "sections" in document else ():
        if not book.is_claimed(title):
            book.claim(title)
            log.warning(
                f"{book.sources[title].name} is not used, since the setting 'sections' does not "
                f"list '{title}'."
            )


def _length_unit(draft: Draft) -> str:
    """The setting or, without it, the unit in a heading such as `x [mm]`."""
    sizes = {stated.size for stated in draft.units if stated.quantity == "length"}
    headed = next((unit for unit, size in METRES.items() if size in sizes), "")
    return str(draft.document.get("units", {}).get("length") or headed)


def _warn_of_free_sections(draft: Draft, sections: set[str]) -> None:
    groups = draft.document.get("groups", {})
    for row, (_, _, group) in enumerate(draft.document["bars"]):
        if group and name_of(group) in sections and name_of(group) not in groups:
            log.warning(
                f"{draft.places['bars', row]}: '{group}' names a group, which may be given any "
                "section. To keep this one, name it under 'sections' in a table 'groups'."
            )
            return
