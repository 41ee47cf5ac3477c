"""What the headings of a table of sections mean, and the units that they state."""

import re
import unicodedata
from collections.abc import Sequence
from difflib import get_close_matches
from typing import NamedTuple

from structures.support.errors import InputError
from structures.support.units import metres_in

BENDING = ("radius", "moment", "i")
_LETTER = r"[xyzuv\u03be\u03b7\u03b6\u03bd]"
_END = "max|major|strong|min|minor|weak"
_AXIS = (
    rf"(?:(?:{_END})??(?P<axis>[xyz][0o]|{_LETTER}|xi|z?eta|{_END}|[12])"
    rf"(?:(?<![12])(?P=axis))?(?:axis)?(?:{_END})?)"
)
_LEAST = "(?:least|min|minimum)?"
_MEANINGS = {
    "name": "(?:section|profile)?(?:name|designation)|sections?|profile?|aiscmanuallabel",
    "label": "size|serialsize|shape|label|id",
    "area": "a|ag|(?:gross|section|sectional|crosssection|crosssectional)?area(?:ofsection)?a?",
    "bare radius": "r|radius",
    "radius": rf"{_LEAST}(?:(?:radiusofgyration|gyrationradius|gyration)[ri]?|radius|r(?![12]))"
    rf"{_AXIS}?(?:axis)?",
    "moment": rf"{_LEAST}(?:(?:second|2nd)moment(?:ofarea)?|(?:momentof)?inertia)i?"
    rf"{_AXIS}?(?:axis)?",
    "i": rf"i{_AXIS}?",
    "diameter": "d|od|do|dia|\u00f8|(?:outer|outside|external)?diameterd?",
    "thickness": "t|wall|(?:wall)?thicknesst?",
    "not round": "b|h|bf|tw|tf|width|height|depth",
}
_POWERS = {"area": (2,), "moment": (4,), "i": (1, 4)}
_SPELT_OUT = ("radius_of_gyration", "second_moment", "diameter", "thickness", "area", "radius")
_SUPERSCRIPT = re.compile("[\u207b\u2070\u00b9\u00b2\u00b3\u2074-\u2079]+")
_MULTIPLE = re.compile(r"[x\u00d7*\u00b7]?\s*(?:10\^|1e)([+-]?\d{1,2})\s*[x\u00d7*\u00b7]?")


class Unit(NamedTuple):
    metres: float
    power: int
    multiple: float = 1.0

    def factor(self, metres: float) -> float:
        """From this unit to the same power of a length of `metres`."""
        return self.multiple * (self.metres / metres) ** self.power


class Heading(NamedTuple):
    text: str
    meaning: str
    """Empty for a column that is ignored, and `i` for a radius or a second moment."""
    symbol: str
    """The text without its unit."""
    stated: str
    """The unit as it is written."""
    axis: str

    @property
    def unit(self) -> Unit | None:
        return parse_unit(self.stated)


def parse_unit(text: str) -> Unit | None:
    """A power of a length, as in `cm2`, `in^4`, `sq in` or `x10^6 mm4`."""
    text = _SUPERSCRIPT.sub(lambda found: f"^{found[0]}", text)
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("**", "^").lower()
    exponents = _MULTIPLE.findall(text)
    text = re.sub(r"^in\s+(?=[a-z])", "", _MULTIPLE.sub("", text).strip(" ()[]"))
    found = re.fullmatch(r"(sq|square)?[\s.]*([^\s\d.^]+)\.?\s*\^?([124])?", text)
    if not found or len(exponents) > 1 or not (metres := metres_in(found[2])):
        return None
    multiple = float(f"1e{exponents[0]}") if exponents else 1.0
    return Unit(metres, 2 if found[1] else int(found[3] or 1), multiple)


def heading(text: str) -> Heading:
    symbol, stated = _split(text)
    if symbol.count("=") == 1:  # As in `Iy = Iz` or `iv = imin`.
        first, second = map(heading, symbol.split("="))
        if first.meaning == second.meaning and first.meaning in BENDING:
            is_pair = {first.axis, second.axis} <= set("xyz")
            axis = f"{first.axis}={second.axis}" if is_pair else first.axis
            return Heading(text, first.meaning, symbol, stated, axis)
    letters = re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", symbol).lower())
    for meaning, pattern in _MEANINGS.items():
        if found := re.fullmatch(pattern, letters):
            return Heading(text, meaning, symbol, stated, found.groupdict().get("axis") or "")
    return Heading(text, "", symbol, stated, "")


def _split(text: str) -> tuple[str, str]:
    text = re.sub(rf"(?i)[(\[]\s*({_END}|{_LETTER}(?:-{_LETTER})?)\.?\s*[)\]]", r" \1", text)
    text = re.sub(r"(?i)[(\[]\s*(least|gross|-)?\s*[)\]]", "", text).strip()
    if bracketed := re.fullmatch(r"(?s)(.*?)[(\[](.*)[)\]]", text):
        text, inside = bracketed[1].strip(), bracketed[2].strip()
        multiple = _MULTIPLE.search(text)  # As in `I x10^6 [mm4]`.
        start = multiple.start() if multiple else len(text)
        return text[:start].strip(), f"{text[start:]} {inside}".strip()
    for gap in re.finditer(r"[\s_,/]+", text):
        if parse_unit(text[gap.end() :]):
            return text[: gap.start()], text[gap.end() :]
    return text, ""


def is_section_header(cells: Sequence[str]) -> bool:
    meanings = {heading(cell).meaning for cell in cells}
    is_named = bool(meanings & {"name", "label"})
    return ("area" in meanings and is_named) or {"diameter", "thickness"} <= meanings


def used_headings(given: Sequence[Heading], place: str) -> dict[int, Heading]:
    """By column: those that say something of a section's name, area or least radius."""
    meanings, symbols = {h.meaning for h in given}, {h.symbol for h in given}
    idle = {""} | ({"label"} if "name" in meanings else set())
    if meanings & set(BENDING) or "not round" in meanings:
        idle.add("bare radius")  # Catalogues call the root or corner radius `r`.
    if "not round" in meanings or not {"diameter", "thickness"} <= meanings:
        idle |= {"not round", "diameter", "thickness"}
    used: dict[int, Heading] = {}
    for column, one in enumerate(given):
        if not one.meaning:
            _refuse_misspelt(one, place)
        # Beside `A` and `D`, the small letters are a side and a bore.
        if one.meaning in idle or (one.symbol in ("a", "d") and one.symbol.upper() in symbols):
            continue
        twin = next((other for other in used.values() if _kind(other) == _kind(one)), None)
        if twin and one.meaning == "label":
            continue
        if twin:
            raise InputError(f"{place}: two columns mean the same: '{twin.text}' and '{one.text}'.")
        used[column] = _checked(one, place)
    return used


def _kind(one: Heading) -> tuple[object, ...]:
    by_case = (one.symbol[0], one.unit and one.unit.power) if one.meaning == "i" else ()
    return one.meaning, one.axis, *by_case


def _refuse_misspelt(one: Heading, place: str) -> None:
    spelling = re.sub(r"[\W_]+", "_", one.symbol.lower())
    if close := get_close_matches(spelling, _SPELT_OUT, n=1, cutoff=0.82):
        raise InputError(
            f"{place}: unknown column '{one.text}'. Did you mean '{close[0]}'? "
            "If not, head it 'note'."
        )


def _checked(one: Heading, place: str) -> Heading:
    if one.meaning in ("name", "label"):
        return one._replace(meaning="name", stated="")
    powers = _POWERS.get(one.meaning, (1,))
    if one.stated and not (one.unit and one.unit.power in powers):
        examples = " or ".join(f"cm{power}".removesuffix("1") for power in powers)
        raise InputError(
            f"{place}: the unit '{one.stated}' of '{one.symbol}' cannot be converted. "
            f"Use one such as {examples}, in mm, cm, m, in or ft."
        )
    if one.meaning == "i" and one.unit:
        return one._replace(meaning="radius" if one.unit.power == 1 else "moment")
    return one._replace(meaning="radius") if one.meaning == "bare radius" else one
