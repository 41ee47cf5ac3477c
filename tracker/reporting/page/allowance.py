"""How much of each cell the page holds, so that its size hardly depends on the study's."""

import math
from collections.abc import Sequence
from typing import NamedTuple

_POINT_BYTES, _DESIGN_BYTES, _CURVE_STEPS = 1_700_000, 4_000_000, 5_000
"""In the whole page, before Base64 adds a third."""
_MOST_POINTS, _FEWEST_POINTS, _MOST_FRAMES, _MOST_STEPS = 160, 8, 16, 90
_MOST_DESIGNS = 400
_ENOUGH_POINTS = 40
"""A final front is thinned to this many so that all have their designs, but no further."""


class Allowance(NamedTuple):
    frames: int
    """Positions of the slider."""
    points: int
    """In a front of an earlier generation."""
    final_points: int
    designs: int
    steps: int
    """Of a curve."""


class Demand(NamedTuple):
    """One problem's."""

    cells: int
    objectives: int
    design_bytes: int


def allowances(demands: Sequence[Demand]) -> list[Allowance]:
    """For each cell of each problem. What small designs do not need goes to the large ones."""
    cells = max(1, sum(demand.cells for demand in demands))
    shares, left, waiting = {}, float(_DESIGN_BYTES), cells
    for demand in sorted(demands, key=lambda demand: demand.design_bytes):
        shares[demand] = min(left / max(1, waiting), _MOST_DESIGNS * demand.design_bytes)
        left, waiting = left - shares[demand] * demand.cells, waiting - demand.cells
    steps = min(max(_CURVE_STEPS // cells, 6), _MOST_STEPS)
    found = []
    for demand in demands:
        total = _POINT_BYTES // (cells * (8 * demand.objectives + 6))
        frames = min(max(math.isqrt(total // 6), 2), _MOST_FRAMES)
        points = min(max(total // (frames + 1), _FEWEST_POINTS), _MOST_POINTS)
        designs = int(shares[demand] / max(1, demand.design_bytes))
        final = min(points, max(designs // 2, _ENOUGH_POINTS)) if demand.design_bytes else points
        found.append(Allowance(frames, points, final, designs, steps))
    return found
