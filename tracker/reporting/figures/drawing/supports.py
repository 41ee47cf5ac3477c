"""Supports by their kind: a filled triangle for a pin, an open one on wheels for a roller."""

from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from structures.model import AXES, Truss
from structures.support.arrays import Bools, Floats
from tracker.reporting.figures.drawing.sheet import INK, Sheet

_DOWN = np.array([0.0, -1.0])
_HEIGHT = 1.6
"""Of a symbol, in heights of its triangle."""


def draw_supports(sheet: Sheet, truss: Truss) -> dict[str, Any]:
    """Entries for the legend. A roller's triangle points along an axis that it holds."""
    size = float(np.clip(sheet.bar_length / 4.5, 5, 10))
    legend: dict[str, Any] = {}
    nodes = np.flatnonzero(truss.fixed.any(axis=1)).tolist()
    is_on_wall = sheet.is_flat and len(nodes) > 1 and np.ptp(truss.coordinates[nodes, 0]) == 0
    sides = [_side(sheet, node, truss.fixed[node], size, is_on_wall) for node in nodes]
    for node, side in zip(nodes, sides, strict=True):
        held, place = truss.fixed[node], sheet.nodes[node]
        free = " and ".join(AXES[axis] for axis in np.flatnonzero(~held))
        name = f"Roller, free in {free}" if free else "Pin"
        slides = [] if sheet.is_flat else [sheet.direction(int(a)) for a in np.flatnonzero(~held)]
        sheet.line(place[None], **_marker(_symbol(held, side, slides), size, held), gid=name)
        sheet.cover(place, place + _HEIGHT * size * side, 1.9 * size, block=True)
        centred = _symbol(held, side, slides).transformed(Affine2D().translate(*(-0.8 * side)))
        legend.setdefault(name, Line2D([], [], **_marker(centred, 7.5, held)))
    return legend


def _side(sheet: Sheet, node: int, held: Bools, size: float, is_on_wall: bool) -> Floats:
    """Where the ground is: below if that may be, and else away from the bars."""
    if held[-1] and not sheet.is_flat:
        return _DOWN
    axes = np.flatnonzero(held)[:: 1 if is_on_wall else -1]
    sides = [sign * sheet.direction(axis) for axis in axes for sign in (-1, 1)]
    place = sheet.nodes[node]
    costs = [
        sheet.crowding(place + 0.6 * size * side, place + _HEIGHT * size * side, 1.4 * size)
        + 0.04 * rank
        for rank, side in enumerate(sides)
    ]
    return sides[int(np.argmin(costs))]


def _symbol(held: Bools, side: Floats, slides: list[Floats]) -> Path:
    """Its tip is at the origin. In 3-D, double arrows take the wheels' place to show the axes."""
    parts = [Path([(0, 0), (-0.6, -1), (0.6, -1), (0, 0)], closed=True)]
    if not slides:
        ground = -1.0 if held.all() else -1.36
        if not held.all():
            parts += [Path.circle((x, -1.18), 0.18) for x in (-0.33, 0.33)]
        parts.append(Path([(-0.9, ground), (0.9, ground)]))
        parts += [
            Path([(x, ground), (x - 0.25, ground - 0.28)]) for x in np.linspace(-0.65, 0.9, 6)
        ]
    turn = Affine2D().rotate(float(np.arctan2(side[0], -side[1])))
    parts = [part.transformed(turn) for part in parts]
    for along in slides:
        across = 0.15 * np.array([-along[1], along[0]])
        for tip in (along, -along):
            lines = [(0 * tip, tip), (tip, 0.72 * tip + across), (tip, 0.72 * tip - across)]
            parts += [Path(1.5 * side + np.array(line)) for line in lines]
    return Path.make_compound_path(*parts)


def _marker(symbol: Path, size: float, held: Bools) -> dict[str, Any]:
    # Matplotlib scales a marker's farthest coordinate to half of its size.
    return {
        "ls": "",
        "marker": symbol,
        "ms": 2 * size * np.abs(np.asarray(symbol.vertices)).max(),
        "mfc": "#555555" if held.all() else "white",
        "mec": INK,
        "mew": size / 13,
        "zorder": 5,
    }
