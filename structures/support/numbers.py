"""Numbers with a decimal point or a decimal comma, without guessing at `1,234`."""

import re
from collections.abc import Iterable

from structures.support.errors import InputError
from structures.support.tables import Value

_SPACED_THOUSANDS = re.compile(r"(?<=\d)[ \u00a0\u202f'\u2019](?=\d{3}(?!\d))")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_WITH_MARK = {
    mark: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}([{other}]\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_INFINITY = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE)


class NumberReader:
    """Reads one file's numbers. The unambiguous ones settle how the others are meant."""

    def __init__(
        self, cells: Iterable[Value], delimiter: str | None, mark: str | None = None
    ) -> None:
        self._stated = self._mark = mark
        if mark is None:
            texts = {_tidy(cell) for cell in cells if isinstance(cell, str)}
            readings = (_marks(text) for text in texts if "," in text or "." in text)
            shown = {marks[0] for marks in readings if len(marks) == 1}
            self._mark = shown.pop() if len(shown) == 1 else None
            # Without evidence, only the mark that is usual with this delimiter is trusted.
            self._usual = None if shown else "," if delimiter == ";" else "."

    def read(self, cell: Value, place: str) -> float:
        if not isinstance(cell, str):
            return cell
        text = _tidy(cell)
        if _INFINITY.fullmatch(text):
            return float(text)
        marks = [mark for mark in _marks(text) if self._stated in (None, mark)]
        if not marks:
            raise InputError(
                f"{place}: " + (f"'{cell}' is not a number." if cell else "a number is missing.")
            )
        mark = marks[0]
        if len(marks) > 1 and _EITHER_WAY.match(text):
            if not (self._mark or (self._usual and self._usual in text)):
                raise InputError(
                    f"{place}: '{cell}' could be {re.sub('[.,]', '', text)} or "
                    f"{text.replace(',', '.')}. Write it without a thousands separator, or "
                    "with a fourth decimal."
                )
            mark = self._mark or self._usual or mark
        return float(text.replace("," if mark == "." else ".", "").replace(",", "."))


def _tidy(text: str) -> str:
    return _SPACED_THOUSANDS.sub("", text.replace("\u2212", "-"))


def _marks(text: str) -> list[str]:
    """The decimal marks under which `text` is a number."""
    return [mark for mark, pattern in _WITH_MARK.items() if pattern.fullmatch(text)]
