"""One of a truss's tables: its rows, with cells that are read by column name."""

import logging
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from structures.files.columns import BRACKETED, Layout
from structures.files.units import Statement, is_distributed, statements
from structures.labels import as_label
from structures.support.errors import InputError, unknown
from structures.support.numbers import NumberReader
from structures.support.tables import Sheet, Value, as_text
from structures.support.validation import Location

log = logging.getLogger(__name__)


@dataclass
class Draft:
    """A truss document in the making, with where its parts stand and the units they state."""

    document: dict[str, Any] = field(default_factory=dict)
    places: dict[Location, str] = field(default_factory=dict)
    units: list[Statement] = field(default_factory=list)

    def append(self, key: str, entry: Any, place: str) -> Location:
        entries = self.document.setdefault(key, [])
        location = (key, len(entries))
        self.places[location] = place
        entries.append(entry)
        return location

    def locate(self, location: Location) -> str:
        prefixes = (location[:length] for length in range(len(location), -1, -1))
        return next(self.places[prefix] for prefix in prefixes if prefix in self.places)


@dataclass(frozen=True, slots=True)
class Row:
    place: str
    cells: Mapping[str, Value]
    numbers: NumberReader

    def text(self, column: str) -> str:
        return as_text(self.cells.get(column, ""))

    def needed_text(self, column: str) -> str:
        if not (text := self.text(column)):
            raise InputError(f"{self.place}: '{column}' is empty.")
        return text

    def number(self, column: str) -> float | None:
        return self.needed_number(column) if self.cells.get(column, "") != "" else None

    def needed_number(self, column: str) -> float:
        return self.numbers.read(self.cells.get(column, ""), f"{self.place}, {column}")

    def number_list(self, column: str) -> list[float]:
        place = f"{self.place}, {column}"
        return [self.numbers.read(part, place) for part in split_numbers(self.text(column))]

    def names(self, column: str, known: Collection[str]) -> list[str]:
        """One name, or several between semicolons, commas or spaces."""
        text = self.text(column)
        if not text or name_of(text) in known:
            return [text] if text else []
        parts = text.split(";") if ";" in text else re.split(r",\s+" if ", " in text else ",", text)
        if len(parts) == 1 and all(name_of(word) in known for word in text.split()):
            return text.split()
        return [part.strip() for part in parts if part.strip()]


class Grid:
    def __init__(self, sheet: Sheet, layout: Layout, names: Sequence[str] | None = None) -> None:
        """`names` replace the layout's, for a table whose columns depend on one another."""
        self.sheet, self.layout = sheet, layout
        self.headings = [as_text(cell) for cell in sheet.lines[0].cells]
        self.names = list(names or (layout.name(text) if text else "" for text in self.headings))
        self.place = sheet.place(sheet.lines[0].number)

    def rows(self, draft: Draft) -> list[Row]:
        for stranger in self.layout.strangers(self.names):
            text = self.headings[self.names.index(stranger)]
            raise InputError(f"{self.place}: {unknown('column', text, self.layout.columns)}")
        self._note_units(draft)
        names = iter([n for n, text in zip(self.names, self.headings, strict=True) if text])
        records = list(self.sheet.records(lambda _: next(names)))
        self._check_index({number for number, _ in records})
        # Without ids, since a node named 1.2 says nothing about the decimal mark.
        cells = (c for _, row in records for name, c in row.items() if name in self.layout.numbers)
        numbers = NumberReader(cells, self.sheet.delimiter)
        return [Row(self.sheet.place(number), record, numbers) for number, record in records]

    def _note_units(self, draft: Draft) -> None:
        for name, text in zip(self.names, self.headings, strict=True):
            quantity, unit = self.layout.numbers.get(name), BRACKETED.search(text)
            if unit and quantity == "frequency":
                if unit[1].strip().lower() not in ("hz", "hertz", "1/s"):
                    raise InputError(f"{self.place}: '{text}': frequencies must be in Hz.")
            elif unit and quantity in ("force", "weight") and is_distributed(unit[1]):
                log.warning(
                    f"{self.place}: '{text}' is per length or area, but each value is taken as the "
                    "whole at its node. Multiply it by the length or area that the node carries."
                )
            elif unit and quantity:
                draft.units += statements(unit[1], [quantity], f"'{text}' ({self.place})")

    def _check_index(self, numbers: set[int]) -> None:
        """Unnamed columns at the left are skipped, so they may hold only a data frame's index."""
        rows = [line.cells for line in self.sheet.lines[1:] if line.number in numbers]
        absent = [n for n in ("case", "group") if n in self.layout.columns and n not in self.names]
        for column in range(next(i for i, name in enumerate(self.names) if name)):
            cells = [as_text(row[column]) if column < len(row) else "" for row in rows]
            if not any(cells) or cells == [str(row) for row in range(len(rows))]:
                continue
            said = f"{self.place}: column {column + 1} has values but no heading"
            is_numbered = all(cell.isdecimal() for cell in cells)
            names_a_part = len(set(cells)) < len(cells) or ("case" in absent and not is_numbered)
            advice = f"Head it '{absent[0]}' if it is that, or" if absent else "Head it"
            message = f"{said}. {advice} 'note' if it is only a remark."
            if absent and names_a_part:
                raise InputError(message)
            # A sorted or filtered frame has any numbers as its index, but so may cases and groups.
            if absent or not is_numbered:
                log.warning(f"{message} It is ignored.")


def continued(rows: Iterable[Row], column: str) -> Iterator[tuple[str, Row]]:
    """Each row with its name in that column, where a blank continues the one above."""
    name = ""
    for row in rows:
        name = name_of(row.text(column) or name or row.needed_text(column))
        yield name, row


def by_column(sheet: Sheet) -> Iterator[tuple[int, list[Value]]]:
    """Each row's number, and a cell for each cell of the header."""
    header = sheet.lines[0].cells
    columns = iter([str(column) for column, cell in enumerate(header) if cell != ""])
    for number, record in sheet.records(lambda _: next(columns)):
        yield number, [record.get(str(column), "") for column in range(len(header))]


def split_numbers(text: str) -> list[str]:
    return re.split(r";\s*|,?\s+", text.strip("[]")) if text else []


def name_of(text: str) -> str:
    """As the checked document will spell it. That check also refuses a blank."""
    return str(as_label(text)) if text.strip() else text
