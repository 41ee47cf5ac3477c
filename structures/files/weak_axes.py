"""Warnings that a section's least radius of gyration may be lower than the one that was read."""

import logging
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress

from structures.files.section_headings import BENDING, Heading, parse_unit
from structures.support.errors import InputError
from structures.support.numbers import NumberReader
from structures.support.tables import Value

ROUNDING = 0.97
"""A radius below this part of another differs by more than a catalogue's rounding."""
_SHAPE_FACTORS = (0.02, 5.0)
"""Radius over the root of the area: 0.03 for a flat of 100 to 1, 2.8 for a tube of 200 walls."""
_ONE_OF_TWO = re.compile(r"[xyzunp]|[xz]0|max|major|strong|1|xi|eta|[\u03be\u03b7]")
_IN_WORDS = re.compile("g[iy]ra|giro|iner[tcz]i|tr(?:\u00e4|ae?)gheit|(?:second|2nd)moment")
_OTHER_PROPERTIES = re.compile(
    r"[ij](?:t|tor|d|k|p|o|0|m|\u03c9|omega|xy|yx|yz|zy|xz|zx|uv|np|12|\u03b7\u03b6)|[jck]"
    r"|r(?:[0-4aceikot]|ts|in|int|ext|out)"
    r"|.*(?:torsi|venant|warp|polar|product|centrifugal|root|toe|fillet|corner|inner|outer).*"
    r"|(?:item|index|inside|ref|rank|rat[ei]|row|range|rev|resist).*"
)
_SIZE = r"(?:\d+[- ](?=\d+/\d))?\d+(?:[.,]\d+)?(?:/\d+)?"
_ANGLE = re.compile(
    r"^(?:l|[\u2220\u221f\u2514]|l[nsu]?p|isa)[\s_-]*\d|(?<![a-z])(?:ea|ua|rsa|angle)(?![a-z])"
)
_BUILT_UP = re.compile(r"^2\s*x?\s*[a-wyz]|^2\s*[x/-]\s*\d+x\d+x|double|pair|back|star|[ls]lbb")

log = logging.getLogger(__name__)


def is_plausible(area: float, radius: float) -> bool:
    return _SHAPE_FACTORS[0] <= radius / math.sqrt(area) <= _SHAPE_FACTORS[1]


def axes_of(columns: Iterable[Heading]) -> frozenset[str]:
    bending = (one for one in columns if one.meaning in BENDING)
    return frozenset(axis for one in bending for axis in one.axis.split("="))


def warn_of_one_axis(columns: Sequence[Heading], place: str) -> bool:
    axes = axes_of(columns)
    if len(axes) != 1 or not _ONE_OF_TWO.fullmatch(min(axes)):
        return False
    text = next(one.text for one in columns if one.meaning in BENDING)
    log.warning(
        f"{place}: '{text}' is about one axis, which is taken as the weakest. If it is "
        "not, the buckling check is unsafe: add the other axis. If it is, head it rmin or Imin."
    )
    return True


class UnreadColumns:
    """The columns of a table that are not understood, but look like a radius or second moment."""

    def __init__(self, given: Sequence[Heading], metres: float | None) -> None:
        """`metres` is the size of the truss's unit of length."""
        used = (one.unit for one in given if one.meaning and one.unit)
        # A column without a unit may be in that of any other.
        scales = {unit.metres / metres for unit in used if metres} or {1.0}
        self._columns: dict[int, tuple[str, list[tuple[int, float]]]] = {}
        for column, one in enumerate(given):
            inside = re.findall(r"[(\[]([^()\[\]]*)[)\]]", one.text)
            unit = one.unit or next(filter(None, map(parse_unit, inside)), None)
            if powers := _powers(one, unit.power if unit else None):
                readings = [(power, scale**power) for power in powers for scale in scales]
                if unit and metres:
                    readings = [(unit.power, unit.factor(metres))]
                self._columns[column] = one.text, readings

    def warn(
        self, cells: Sequence[Value], numbers: NumberReader, sizes: Sequence[float], place: str
    ) -> None:
        """Once for each column. `sizes` are the row's area and, if it has one, its radius."""
        area, radius, *_ = (*sizes, math.inf)
        for column, (text, readings) in list(self._columns.items()):
            value = 0.0
            with suppress(InputError):
                value = abs(numbers.read(cells[column], place))
            radii = (value * f if n == 1 else math.sqrt(value * f / area) for n, f in readings)
            least = max((r for r in radii if is_plausible(area, r)), default=math.inf)
            if least < ROUNDING * radius:
                del self._columns[column]
                log.warning(
                    f"{place}: the column '{text}' is not used, but may give a radius of gyration "
                    f"of only {least:.3g}. If it does, the buckling check is unsafe: head it rmin, "
                    "or Imin for a second moment. If not, head it 'note'."
                )


def _powers(one: Heading, stated: int | None) -> tuple[int, ...]:
    """Of length: 1 if the column may be a radius, and 4 if it may be a second moment."""
    symbol = re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", one.symbol))
    letters = symbol.lower()
    is_warping = letters in ("iw", "jw") and stated is None
    if one.meaning or is_warping or _OTHER_PROPERTIES.fullmatch(letters):
        return ()
    in_words = bool(_IN_WORDS.search(letters))
    is_symbol = letters[:1] in tuple("irj\u03b9\u0456")
    if stated:
        is_note = letters.startswith("note")
        is_bending = (stated == 4 and not is_note) or (stated == 1 and (in_words or is_symbol))
        return (stated,) if is_bending else ()
    if re.search(r"\^?6|\u2076|/[a-z]|^(?:k?N|kg|kips?|[MG]Pa|ksi|%)$", one.stated):
        return ()  # The unit of something else.
    if in_words or (is_symbol and symbol.isupper() and letters[0] != "r"):
        return (1, 4)
    return () if not is_symbol else (1,) if symbol[0] in "irR" else (4,)


def is_angle_too_stiff(name: str, area: float, radius: float, axes: frozenset[str]) -> bool:
    """Whether it is a single angle whose radius is not about its weak principal axis.

    The sizes in its name tell, in any unit. Without them, the `axes` of its columns do.
    """
    name = name.lower().replace("\u00d7", "x")
    if not _ANGLE.search(name) or _BUILT_UP.search(name):
        return False
    if legs := _legs(name):
        # Fillets and nominal thicknesses make up to 5%. An axis along a leg makes 20% to 60%.
        return radius / math.sqrt(area) > 1.1 * _least_shape_factor(*legs)
    return 0 < len(axes) < 3 and axes <= set("xyz")


def _legs(name: str) -> tuple[float, float, float] | None:
    """Both legs and the thickness, from `L 80x80x8`, `L 80x8` or `L2-1/2x2x1/4`."""
    if not (found := re.search(rf"{_SIZE}(?:\"?\s*[x*]\s*{_SIZE}){{1,2}}", name[:100])):
        return None
    sizes = []
    for text in re.findall(_SIZE, found[0]):
        *whole, part = re.split("[- ]", text.replace(",", "."))
        above, _, below = part.partition("/")
        sizes.append(sum(map(float, whole)) + float(above) / (float(below or 1) or math.inf))
    a, b, t = sizes[0], sizes[-2], sizes[-1]
    return (a, b, t) if max(a, b) / 60 < t < min(a, b) / 2.5 and t < 1e4 else None


def _least_shape_factor(a: float, b: float, t: float) -> float:
    """The least radius over the root of the area, for two rectangles."""
    one, other = a * t, (b - t) * t
    area = one + other
    joint, dx, dy = one * other / area, (a - t) / 2, b / 2
    xx = (one * a**2 + other * t**2) / 12 + joint * dx**2
    yy = (one * t**2 + other * (b - t) ** 2) / 12 + joint * dy**2
    return math.sqrt((xx + yy) / 2 - math.hypot((xx - yy) / 2, joint * dx * dy)) / area
