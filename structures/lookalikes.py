"""Names that differ only in how they were typed, such as `rafter` and `Rafter`."""

import logging
import re
import unicodedata
from collections.abc import Iterator

from structures.model import Truss
from structures.validation import Locate

_MOST_WARNINGS = 5
# The Cyrillic letters, and then the Greek ones, that are drawn like Latin ones.
_TWINS = str.maketrans(
    "\u0410\u0412\u0415\u041a\u041c\u041d\u041e\u0420\u0421\u0422\u0425"
    "\u0430\u0435\u043e\u0440\u0441\u0443\u0445"
    "\u0391\u0392\u0395\u0396\u0397\u0399\u039a\u039c\u039d\u039f\u03a1\u03a4\u03a5\u03a7\u03bf",
    "ABEKMHOPCTXaeopcyxABEZHIKMNOPTYXo",
)
# A hyphen before a digit may be a minus sign, and `1 12` is not `11 2`.
_GAP = re.compile(r"[\s_]+|(?<=\w)-(?=[^\W\d])")
_GAP_NOT_IN_A_NUMBER = re.compile(r"(?<!\d) | (?!\d)")

log = logging.getLogger(__name__)


def lookalike_key(name: object) -> str:
    """Equal for names that differ in letter case, spacing, a closing stop or invisible ways."""
    text = _as_drawn(str(name).upper()).casefold().rstrip(".,;: ")
    return _GAP_NOT_IN_A_NUMBER.sub("", _GAP.sub(" ", text))


def warn_of_lookalikes(truss: Truss, locate: Locate) -> None:
    """They stay apart, as they may be meant to."""
    document = truss.definition
    groups = [bar[2] if len(bar) > 2 else None for bar in document["bars"]]
    cases = [case.get("name") for case in document["load_cases"]]
    for key, plural, names in (
        ("nodes", "nodes", [node[0] for node in document["nodes"]]),
        ("bars", "groups", groups),
        ("load_cases", "load cases", cases),
    ):
        pairs = list(_pairs(names))
        for row, first, second in pairs[:_MOST_WARNINGS]:
            show = ascii if _as_drawn(first) == _as_drawn(second) else repr
            log.warning(
                f"{locate((key, row))}: {show(first)} and {show(second)} look alike, but are two "
                f"{plural}. If they are meant to be one, "
                + {"nodes": "keep one and use its id throughout.", "bars": "spell them alike."}.get(
                    key, "list their loads together, under one name."
                )
            )
        if len(pairs) > _MOST_WARNINGS:
            log.warning(f"{len(pairs) - _MOST_WARNINGS} more pairs of {plural} look alike.")


def _pairs(names: list[object]) -> Iterator[tuple[int, str, str]]:
    """The row in which a second spelling first occurs, the first spelling, and the second."""
    first_rows: dict[str, int] = {}
    for row, name in enumerate(names):
        if name is not None:
            first_rows.setdefault(str(name), row)
    spellings: dict[str, str] = {}
    for text, row in first_rows.items():
        # Letter case can hide a twin, and a twin the letter case: both are tried.
        keys = (lookalike_key(text), lookalike_key(_as_drawn(text)))
        firsts = [spellings.setdefault(key, text) for key in keys]
        if others := [first for first in firsts if first != text]:
            yield row, others[0], text


def _as_drawn(text: str) -> str:
    if text.isascii():
        return text
    letters = unicodedata.normalize("NFKC", text).translate(_TWINS)
    kinds = map(unicodedata.category, letters)
    return "".join(
        "-" if kind == "Pd" else letter
        for letter, kind in zip(letters, kinds, strict=True)
        if kind != "Cf"
    )
