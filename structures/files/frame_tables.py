"""The tables of nodes, bars and supports."""

import logging
from collections.abc import Sequence

from structures.files.book import Book
from structures.files.columns import FLAGS, RESTRAINTS, bare
from structures.files.grid import Draft, Grid, Row, name_of
from structures.labels import axis_letters
from structures.support.errors import InputError

_HELD = {"1", "true", "yes", "y", "x", "fixed", "fix", "held", "restrained", "\u2713", "\u2714"}
_FREE = {"", "0", "false", "no", "n", "free", "-", "\u2013"}
# A spreadsheet writes its truth values in its own language.
_HELD |= {"wahr", "vrai", "verdadero", "vero", "waar", "ja", "oui"}
_FREE |= {"falsch", "faux", "falso", "onwaar", "nein", "non"}

log = logging.getLogger(__name__)


def read_nodes(book: Book, draft: Draft) -> list[Row]:
    """The rows may also hold supports, masses and loads."""
    grid = book.needed("nodes")
    rows = grid.rows(draft)
    draft.document["nodes"], draft.places["nodes",] = [], grid.sheet.source
    for row in rows:
        node = [row.needed_text("id"), row.needed_number("x"), row.needed_number("y")]
        draft.append("nodes", [*node, row.number("z")], row.place)
    return rows


def read_bars(book: Book, draft: Draft) -> bool:
    """Whether the groups are named by a column of sections."""
    grid = book.needed("bars")
    names = list(grid.names)
    ids = [column for column, name in enumerate(names) if name == "id"]
    ids.sort(key=lambda column: not bare(grid.headings[column]).endswith("id"))
    for column in ids[1:]:
        names[column] = "note"
    by_section = "section" in names and "group" not in names
    if by_section:
        names[names.index("section")] = "group"
    rows = Grid(grid.sheet, grid.layout, names).rows(draft)
    if not by_section and any(row.text("section") for row in rows):
        log.warning(
            f"{grid.place}: the bars' sections are ignored, since each group is sized. To fix a "
            "group's section, name it under 'sections' in a table 'groups'."
        )
    draft.document["bars"], draft.places["bars",] = [], grid.sheet.source
    for row in rows:
        ends = [row.needed_text("start"), row.needed_text("end")]
        draft.append("bars", [*ends, row.text("group") or None], row.place)
    if any(row.text("id") for row in rows) and _are_ids(rows):
        draft.document["bar_ids"] = [row.text("id") for row in rows]
    return by_section


def _are_ids(rows: Sequence[Row]) -> bool:
    seen: set[str] = set()
    for row in rows:
        text = row.text("id").strip()
        if not text or name_of(text) in seen:
            fault = f"the bar id {text} is repeated" if text else "the bar has no id"
            log.warning(f"{row.place}: {fault}, so the bars are numbered from 1 instead.")
            return False
        seen.add(name_of(text))
    return True


def read_supports(book: Book, draft: Draft, nodes: Sequence[Row]) -> None:
    axes = "xyz" if nodes and nodes[0].text("z") else "xy"
    in_nodes = _supports(nodes, "id", axes)
    has_columns = bool(nodes) and not nodes[0].cells.keys().isdisjoint(
        ("fixed", *FLAGS, *RESTRAINTS)
    )
    supports, draft.places["supports",] = in_nodes, draft.places["nodes",]
    if book.titles("supports") or not has_columns:
        grid = book.needed("supports")
        if listed := _supports(grid.rows(draft), "node", axes):
            _check_agreement(in_nodes, listed)
        supports, draft.places["supports",] = listed or in_nodes, grid.sheet.source
    draft.document["supports"] = []
    for place, node, held in supports:
        draft.append("supports", [node, held], place)


def _supports(rows: Sequence[Row], key: str, axes: str) -> list[tuple[str, str, str]]:
    """The place, node and held axes of each row that holds any."""
    columns = rows[0].cells.keys() if rows else set()
    flags = [c for c in FLAGS if c in columns] or [c for c in RESTRAINTS if c in columns]
    if flags and "fixed" in columns:
        raise InputError(f"{rows[0].place}: give the fixed axes as letters or as flags, not both.")
    rotations = [column for column in RESTRAINTS if column in columns and column not in flags]
    if turned := next((row for row in rows if any(_flag(row, c) for c in rotations)), None):
        log.warning(f"{turned.place}: held rotations are ignored, since a truss's joints are pins.")
    supports = []
    for row in rows:
        if flags:  # A planar truss is held out of its plane anyway.
            held = "".join(c[-1] for c in flags if _flag(row, c) and c[-1] in axes)
        elif key == "node":
            held = row.needed_text("fixed")
        else:
            held = "" if row.text("fixed").lower() in _FREE else row.text("fixed")
        if held:
            supports.append((row.place, row.needed_text(key), held))
    if flags and not supports and key == "node":
        raise InputError(f"{rows[0].place}: no flag is set. Write 1 for held and 0 for free.")
    return supports


def _flag(row: Row, column: str) -> bool:
    word = row.text(column).lower()
    if word[1:2] in (".", ",") and not word[2:].strip("0"):
        word = word[0]
    if word not in _HELD | _FREE | {column[-1]}:
        raise InputError(
            f"{row.place}, {column}: '{row.text(column)}' is not a flag. Write 1 for held and 0 "
            "for free. Springs and imposed displacements are not modelled."
        )
    return word not in _FREE


def _check_agreement(*tables: Sequence[tuple[str, str, str]]) -> None:
    held: list[dict[str, str]] = [{}, {}]
    for by_node, supports in zip(held, tables, strict=True):
        for _, node, letters in supports:
            by_node[name_of(node)] = axis_letters(by_node.get(name_of(node), "") + letters)
    for place, node, _ in (*tables[0], *tables[1]) if all(tables) else ():
        if held[0].get(name_of(node)) != held[1].get(name_of(node)):
            raise InputError(
                f"{place}: the tables of nodes and of supports disagree about node {node}. "
                "Give the supports in one of them."
            )
