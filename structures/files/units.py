"""Whether the units that a truss's tables name can all be true. Nothing is ever converted."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import combinations, product
from typing import NamedTuple

from structures.support.errors import InputError
from structures.support.units import GRAVITY, INCH, METRES, POUND, by_spelling, look_up

# A mass stands for its weight, as it does in kg/cm2 and lb/in3.
_NEWTONS = by_spelling(
    {
        "un \u03bcn micronewton": 1e-6,
        "mN millinewton": 1e-3,
        "n newton": 1.0,
        "dan decanewton": 10.0,
        "kn kilonewton": 1e3,
        "MN meganewton": 1e6,
        "gn giganewton": 1e9,
        "mg milligram": 1e-6 * GRAVITY,
        "g gram gramme": 1e-3 * GRAVITY,
        "kg kgf kp kilogram kilogramme": GRAVITY,
        "t tf Mg tonne": 1e3 * GRAVITY,
        "lb lbf lbm pound": POUND,
        "kip kipf klb klbf kilopound": 1e3 * POUND,
    }
)
_NAMED = {
    "stress": by_spelling(
        {
            "pa pascal": 1.0,
            "kpa kilopascal": 1e3,
            "mpa megapascal": 1e6,
            "gpa gigapascal": 1e9,
            "psi": POUND / INCH**2,
            "ksi": 1e3 * POUND / INCH**2,
            "msi": 1e6 * POUND / INCH**2,
            "psf": POUND / (12 * INCH) ** 2,
            "ksf": 1e3 * POUND / (12 * INCH) ** 2,
        }
    ),
    "density": {"pci": POUND / INCH**3, "pcf": POUND / (12 * INCH) ** 3},
}
_DIMENSIONS = {
    "length": (None, 1),
    "area": (None, 2),
    "force": ("force", 0),
    "stress": ("force", -2),
    "weight": ("weight", 0),
    "density": ("weight", -3),
}
"""The base unit besides length that each quantity has, and its power of length."""


class Statement(NamedTuple):
    quantity: str
    size: float
    """In metres and newtons."""
    origin: str


def statements(text: str, quantities: Sequence[str], origin: str) -> list[Statement]:
    """What `text` says of each quantity: nothing, unless it is a known unit of that quantity."""
    units = re.split(r"[,;]", text) if len(quantities) > 1 else [text]
    sizes = map(_size, units, quantities) if len(units) == len(quantities) else ()
    return [Statement(q, size, origin) for q, size in zip(quantities, sizes, strict=False) if size]


def is_unit(text: str) -> bool:
    return all(any(_size(part, q) for q in _DIMENSIONS) for part in re.split("[,;]", text))


def is_distributed(text: str) -> bool:
    """Whether it is a force or a mass per length, area or volume."""
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").strip()
    if text.lower() in ("plf", "klf") or _size(text, "stress") or _size(text, "density"):
        return True
    found = re.fullmatch(r"(?i)(.+?)(?:(?:/|\sper\s)(.+)|[\s.*\u00b7]+\w+\^?-1)", text)
    if not (found and _size(found[1], "force")):
        return False
    # A running metre or foot has many spellings, such as `m'`, `lm` and `lin. ft`.
    words = re.findall(r"[^\W\d]+", (found[2] or "m").lower())
    return any(look_up(w, METRES) or w in ("lm", "ml", "lfm", "rm", "lf", "sqm") for w in words)


def check_units(stated: Iterable[Statement]) -> None:
    """Refuse units that no choice of a length, a force and a weight accounts for."""
    distinct: dict[tuple[str, float], Statement] = {}
    for statement in stated:
        distinct.setdefault((statement.quantity, statement.size), statement)
    if _agree(list(distinct.values())):
        return
    # The fewest statements that contradict each other make the plainest message.
    subsets = (s for n in range(2, len(distinct) + 1) for s in combinations(distinct.values(), n))
    *others, last = (statement.origin for statement in next(s for s in subsets if not _agree(s)))
    raise InputError(
        f"the units disagree: {', '.join(others)} and {last}. Values are not converted, so write "
        "them all in one set of units, such as mm, N and MPa, or m, N and Pa, and name those."
    )


def _agree(stated: Sequence[Statement]) -> bool:
    def holds(base: str | None, metres: float, newtons: float) -> bool:
        return all(
            math.isclose(size, newtons * metres ** _DIMENSIONS[quantity][1], rel_tol=1e-9)
            for quantity, size, _ in stated
            if _DIMENSIONS[quantity][0] == base
        )

    forces = set(_NEWTONS.values())
    return any(
        holds(None, metres, 1.0)
        and holds("force", metres, force)
        and holds("weight", metres, weight)
        for metres, force, weight in product(set(METRES.values()), forces, forces)
    )


def _size(text: str, quantity: str) -> float | None:
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-")
    text = re.sub(r"\^|\*\*|\.(?![A-Za-z])", "", text).strip()
    text = re.sub(r"(?i)^in\s+(?=[a-z])", "", text)  # As in `x (in mm)`.
    text = re.sub(r"(?i)\s+per\s+", "/", text)
    text = re.sub(r"(?i)\b(?:sq|square)[\s.]*([a-z]+)", r"\g<1>2", text)
    text = re.sub(r"(?i)\b(?:cu|cubic)[\s.]+([a-z]+)", r"\g<1>3", text)
    text = re.sub(r"[\s.*\u00b7]+(\w+)-(\d)$", r"/\1\2", text).replace(" ", "")
    if named := look_up(text, _NAMED.get(quantity, {})):
        return named
    base, power = _DIMENSIONS[quantity]
    if not power:
        return look_up(text, _NEWTONS)
    force, _, length = text.partition("/") if base else ("n", "", text)
    exponent = str(abs(power)) if abs(power) > 1 else ""
    newtons, metres = look_up(force, _NEWTONS), look_up(length.removesuffix(exponent), METRES)
    # `area_bounds [mm]` names the length that its areas are the square of.
    is_complete = length.endswith(exponent) or not base
    return newtons * metres**power if newtons and metres and is_complete else None
