"""Common hot-finished hollow sections, computed from their dimensions in mm."""

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

_DIGITS = 5
_SIZES = {
    "CHS": """
        21.3: 2.3 2.6 3.2; 26.9: 2.3 2.6 3.2; 33.7: 2.6 3.2 4; 42.4: 2.6 3.2 4 5;
        48.3: 2.6 3.2 4 5; 60.3: 2.6 3.2 4 5; 76.1: 2.6 3.2 4 5 6.3; 88.9: 3.2 4 5 6.3 8;
        101.6: 3.2 4 5 6.3 8 10; 114.3: 3.2 3.6 4 5 6.3 8 10; 139.7: 4 5 6.3 8 10 12.5;
        168.3: 4 5 6.3 8 10 12.5; 193.7: 5 6.3 8 10 12.5 16; 219.1: 5 6.3 8 10 12.5 16;
        244.5: 6.3 8 10 12.5 16; 273: 6.3 8 10 12.5 16; 323.9: 6.3 8 10 12.5 16;
        355.6: 8 10 12.5 16; 406.4: 10 12.5 16; 457: 10 12.5 16; 508: 10 12.5 16""",
    "SHS": """
        40x40: 2.6 3.2 4 5; 50x50: 2.6 3.2 4 5 6.3; 60x60: 3.2 4 5 6.3 8; 70x70: 3.2 4 5 6.3 8;
        80x80: 3.2 4 5 6.3 8; 90x90: 4 5 6.3 8; 100x100: 4 5 6.3 8 10; 120x120: 5 6.3 8 10 12.5;
        140x140: 5 6.3 8 10 12.5; 150x150: 5 6.3 8 10 12.5 16; 160x160: 5 6.3 8 10 12.5 16;
        180x180: 6.3 8 10 12.5 16; 200x200: 6.3 8 10 12.5 16; 250x250: 8 10 12.5 16;
        300x300: 10 12.5 16; 350x350: 10 12.5 16; 400x400: 12.5 16 20""",
    "RHS": """
        50x30: 2.6 3.2 4 5; 60x40: 2.6 3.2 4 5 6.3; 80x40: 3.2 4 5 6.3 8; 90x50: 3.2 4 5 6.3 8;
        100x50: 3.2 4 5 6.3 8; 100x60: 3.2 4 5 6.3 8; 120x60: 4 5 6.3 8 10; 120x80: 4 5 6.3 8 10;
        150x100: 5 6.3 8 10 12.5; 160x80: 5 6.3 8 10 12.5; 200x100: 6.3 8 10 12.5 16;
        200x120: 6.3 8 10 12.5; 250x150: 8 10 12.5 16; 300x200: 10 12.5 16; 400x200: 12.5 16;
        450x250: 12.5 16; 500x300: 16 20""",
}
FAMILIES = tuple(_SIZES)


class HollowSection(NamedTuple):
    name: str
    area: float
    """In mm2."""
    radius: float
    """The least radius of gyration, in mm."""


def rounded(value: float, digits: int) -> float:
    """To significant digits, so that no digest depends on a machine's last bits."""
    return float(f"{value:.{digits}g}")


def tube(diameter: float, thickness: float) -> tuple[float, float]:
    """The area and the radius of gyration."""
    bore = diameter - 2 * thickness
    area = math.pi * (diameter - thickness) * thickness
    return area, math.sqrt(diameter * diameter + bore * bore) / 4


@cache
def hollow_sections(family: str) -> tuple[HollowSection, ...]:
    return tuple(_sections(family))


def _sections(family: str) -> Iterator[HollowSection]:
    for entry in _SIZES[family].split(";"):
        outline, walls = entry.strip().split(":")
        for wall in walls.split():
            sides = [float(side) for side in outline.split("x")]
            values = tube(sides[0], float(wall)) if family == "CHS" else _box(sides, float(wall))
            yield HollowSection(
                f"{family} {outline}x{wall}", *(rounded(value, _DIGITS) for value in values)
            )


def _box(sides: list[float], wall: float) -> tuple[float, float]:
    """EN 10210-2 computes with corner radii of 1.5 walls outside and 1 inside."""
    wide, narrow = max(sides), min(sides)
    outer = _rounded_rectangle(wide, narrow, 1.5 * wall)
    inner = _rounded_rectangle(wide - 2 * wall, narrow - 2 * wall, wall)
    area = outer[0] - inner[0]
    return area, math.sqrt((outer[1] - inner[1]) / area)


def _rounded_rectangle(width: float, depth: float, radius: float) -> tuple[float, float]:
    """The area, and the second moment about the axis along the width."""
    # What each corner loses, with its moments about the line through the arc's centre.
    lost = (1 - math.pi / 4) * radius**2
    first, second = radius**3 / 6, (1 / 3 - math.pi / 16) * radius**4
    arm = depth / 2 - radius
    moment = width * depth**3 / 12 - 4 * (second + 2 * arm * first + arm**2 * lost)
    return width * depth - 4 * lost, moment
