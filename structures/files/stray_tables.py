"""Tell by its columns which of a truss's tables a sheet is, without taking results for one."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from structures.files.columns import GRAVITIES, LAYOUTS, bare
from structures.files.grid import name_of
from structures.files.section_headings import is_section_header
from structures.support.errors import InputError
from structures.support.lookalikes import lookalike_key
from structures.support.numbers import NumberReader
from structures.support.tables import Sheet, Source, as_text

_OPTIONAL = (
    *("combinations", "cases", "shape_variables", "frequency_limits", "masses", "groups"),
    *("loads", "displacement_limits", "sections"),
)
_RESULT_TITLE = re.compile(
    "result|reaction|output|schedule|summary|(?:displacement|deflection)s?$|utili[sz]"
)
_RESULT_COLUMN = re.compile(
    "utili[sz]|govern|reaction|feasible|resultant|^(?:max_)?(?:stress|force|tension|compression"
    "|displacement|deflection)(?:_[xyz])?$|^(?:frequency|util|uc|ratio)$"
)
_PARTS = re.compile(r"(?:bar|member|element|node|joint|group|support|mode|section|run)(?:s|_.*)?")
_ANY_LABEL = ("", "id", "name", "label", "mark")
_LARGEST_FACTOR = 10


class Recogniser:
    def __init__(self, document: Mapping[str, Any]) -> None:
        bars = document["bars"]
        self._cases = _keys([c.get("name", "case 1") for c in document.get("load_cases", ())])
        self._nodes = _keys([node[0] for node in document["nodes"]])
        self._bars = _keys(document.get("bar_ids") or range(1, len(bars) + 1))
        self._groups = _keys([bar[2] or f"bar {n}" for n, bar in enumerate(bars, start=1)])

    def tables(self, title: str, source: Source) -> Iterator[str]:
        """The optional tables whose columns it has, and whose rows suit this truss."""
        if isinstance(text := source.content, str) and len(text) > 50_000:
            source = Source(source.name, text[: text.rfind("\n", 0, 50_000) + 1])
        for name in _OPTIONAL:
            is_like_a_result = name in ("groups", "loads", "displacement_limits", "sections")
            if not (is_like_a_result and _RESULT_TITLE.search(title)):
                with suppress(InputError):
                    if self._is(name, source):
                        yield name

    def _is(self, name: str, source: Source) -> bool:
        if name == "sections":
            sheet = source.find_table(is_section_header)
            return sheet is not None and not _has_results(_headings(sheet))
        if name == "combinations" and self._is_matrix(source):
            return True
        layout = LAYOUTS[name]
        if not (sheet := source.find_table(layout.is_header)) or not sheet.lines[1:]:
            return False
        headings = _headings(sheet)
        names, strangers = [layout.name(text) for text in headings], layout.strangers(headings)
        if _has_results(strangers):
            return False

        def listed(column: str) -> set[str]:
            return _keys(_column(sheet, names.index(column))) if column in names else set()

        match name:
            case "cases":
                has_weight = not {"self_weight", *GRAVITIES}.isdisjoint(names)
                return has_weight or ("node" not in names and bool(listed("case") & self._cases))
            case "groups":
                if set(names) & set(layout.one_of) <= {"area", "sections"}:
                    # One size for every group is a design that was noted down.
                    is_choice = not {"sections", "allowed_sections"}.isdisjoint(map(bare, headings))
                    if listed("group") >= self._groups and not is_choice:
                        return False
                return bool(listed("group") & self._groups)
            case "masses":
                is_by_node = bare(headings[names.index("node")]) != "id" or not strangers
                return is_by_node and bool(listed("node") & self._nodes)
            case "loads":
                is_new = not self._cases or bool(listed("case") - self._cases)
                return is_new and bool(listed("node") & self._nodes)
            case "displacement_limits":
                word = bare(headings[names.index("value")])
                is_placed = not {"nodes", "axes"}.isdisjoint(names)
                is_limit = word == "limit" or not strangers
                return word == "displacement_limit" or (is_placed and is_limit)
        return True

    def _is_matrix(self, source: Source) -> bool:
        """Factors under the load cases. Results by case have a row for each part of the truss."""
        layout = LAYOUTS["combinations"]

        def is_header(cells: list[str]) -> bool:
            others = [c for c in cells[1:] if c and lookalike_key(c) not in self._cases]
            cases = sum(lookalike_key(cell) in self._cases for cell in cells[1:])
            return cases > 0 and (
                cases >= len(layout.strangers(others)) or "combination" in map(bare, cells)
            )

        if not (sheet := source.find_table(is_header)):
            return False
        headings = _headings(sheet)
        columns = [c for c, text in enumerate(headings) if c and lookalike_key(text) in self._cases]
        others = [bare(t) for c, t in enumerate(headings) if c not in columns]
        if _has_results(others):
            return False
        cells = [t for c in columns for t in _column(sheet, c) if t not in ("-", "\u2013")]
        if any("comb" in text for text in others):
            return bool(cells)
        labels, parts = _keys(_column(sheet, 0)), (self._bars, self._nodes, self._groups)
        is_by_part = any(map(_PARTS.fullmatch, others)) or (
            others[0] in _ANY_LABEL and labels in parts
        )
        is_a_row = any(lookalike_key(headings[0]) in names for names in parts)
        if (is_by_part and "use" not in map(layout.name, others)) or is_a_row:
            return False
        numbers, factors = NumberReader(cells, sheet.delimiter), []
        for cell in cells:
            with suppress(InputError):  # A formula, or a remark under the table.
                factors.append(abs(numbers.read(cell, "")))
        is_typed = all(f < _LARGEST_FACTOR and abs(f - round(f, 5)) < 1e-12 for f in factors)
        return is_typed and any(factor >= 0.9 for factor in factors)


def _keys(names: Collection[object]) -> set[str]:
    return {lookalike_key(name_of(str(name))) for name in names}


def _headings(sheet: Sheet) -> list[str]:
    return [as_text(cell) for cell in sheet.lines[0].cells]


def _column(sheet: Sheet, column: int) -> list[str]:
    """Without its blanks."""
    cells = (cell for line in sheet.lines[1:] for cell in line.cells[column : column + 1])
    return [as_text(cell) for cell in cells if cell != ""]


def _has_results(headings: Sequence[str]) -> bool:
    return any(_RESULT_COLUMN.search(bare(text)) for text in headings)
