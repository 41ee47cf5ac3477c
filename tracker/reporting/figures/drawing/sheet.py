"""The paper: a parallel projection at one scale, and a record of which parts of it are taken.

Places are in points. Matplotlib's 3-D axes are not used, since only at drawing time do they tell
where anything lands, which is too late to keep labels apart.
"""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from structures.support.arrays import Floats, Ints

INK = "#222222"
_USUAL_SIZE, _LARGEST_SIZE = np.array([600, 330]), np.array([920, 780])
_CLEAR_BAR = 34
"""A drawing grows until its median bar is so long."""
_MARGIN = 170


def text_size(text: str, size: float, weight: str = "normal") -> Floats:
    font, lines = FontProperties(size=size, weight=weight), text.split("\n")
    widths = [text_to_path.get_text_width_height_descent(line, font, False)[0] for line in lines]
    return np.array([1.03 * max(widths), 1.2 * size * len(lines)])


def around(size: Floats, gaps: Sequence[float]) -> Floats:
    """Offsets for the centre of a box that put it beside a point, the nearest first."""
    steps = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1), (0, 1), (0, -1), (1, 0), (-1, 0)])
    return np.vstack([steps * (size / 2 + gap) for gap in gaps])


def _oblique(at_rest: Floats, movement: Floats) -> Floats:
    """With z up. A dome or a slab is seen from higher up, so that its far side shows."""
    *base, height = np.ptp(at_rest, axis=0)
    tilt, turns = np.radians(40 if height < 0.4 * min(base) else 22), np.radians([24, 66])
    # A sway towards the eye would not show.
    usual, other = np.linalg.norm(movement[:, :2] @ [np.cos(turns), np.sin(turns)], axis=0)
    turn = turns[int(other > 2 * usual)]
    right = [np.cos(turn), np.sin(turn), 0]
    return np.array([right, [-right[1] * np.sin(tilt), right[0] * np.sin(tilt), np.cos(tilt)]])


class Sheet:
    def __init__(self, axis: Axes, coordinates: Floats, bars: Ints, at_rest: Floats) -> None:
        self.axis, self.is_flat = axis, coordinates.shape[1] == 2
        self.projection = np.eye(2) if self.is_flat else _oblique(at_rest, coordinates - at_rest)
        corners = list(product(*zip(at_rest.min(axis=0), at_rest.max(axis=0), strict=True)))
        flat = np.vstack([coordinates, corners]) @ self.projection.T
        extent = np.ptp(flat, axis=0) if np.ptp(flat, axis=0).any() else np.ones(2)
        extent = np.maximum(extent, 1e-6 * extent.max())
        lengths = np.linalg.norm(flat[bars[:, 0]] - flat[bars[:, 1]], axis=1)
        typical = float(np.median(lengths)) or float(extent.max())
        usual = _USUAL_SIZE if self.is_flat else _USUAL_SIZE + np.array([60, 190])
        scale = np.clip(_CLEAR_BAR / typical, min(usual / extent), min(_LARGEST_SIZE / extent))
        self.scale = float(scale)
        """Points per unit of length."""
        self.bar_length = typical * self.scale
        self._origin = flat.min(axis=0) - _MARGIN / self.scale
        self.nodes = self.page(coordinates)
        self.depths = np.zeros(len(coordinates))
        """Larger is nearer to the eye."""
        if not self.is_flat:
            self.depths = coordinates @ np.cross(*self.projection)
        cells = tuple((extent * self.scale).astype(int) + 2 * _MARGIN)
        self._lines, self._blocked = np.zeros(cells, dtype=bool), np.zeros(cells, dtype=bool)
        self.left_out = 0
        """Labels for which there was no room."""

    def page(self, coordinates: Floats) -> Floats:
        return np.asarray((coordinates @ self.projection.T - self._origin) * self.scale)

    def data(self, places: Floats) -> Floats:
        """In the axes' units, which are a flat truss's own coordinates."""
        return np.asarray(places / self.scale + self._origin)

    def direction(self, axis: int) -> Floats:
        return np.asarray(self.projection[:, axis] / np.linalg.norm(self.projection[:, axis]))

    def line(self, places: Floats, **style: Any) -> None:
        self.axis.plot(*self.data(places).T, **style)

    def cover(self, start: Floats, end: Floats, width: float, *, block: bool = False) -> None:
        """Note a line. Labels avoid it if they can, and always if it blocks."""
        (self._blocked if block else self._lines)[self._strip(start, end, width)] = True

    def crowding(self, start: Floats, end: Floats, width: float) -> float:
        """The share of a strip that is taken, where what blocks counts threefold."""
        strip = self._strip(start, end, width)
        return float(self._lines[strip].mean() + 3 * self._blocked[strip].mean())

    def label(self, text: str, centres: Floats, size: float, **style: Any) -> bool:
        """Write at the clearest of these places, if any is free. Earlier ones are preferred."""
        half = text_size(text, size) / 2 + (1.8 if "bbox" in style else 0.6)
        costs = {}
        for rank, centre in enumerate(centres):
            box = self._box(centre, half)
            if not self._blocked[box].any():
                costs[rank] = self._lines[box].mean() + 0.2 * rank / len(centres)
        if not costs:
            return False
        centre = centres[min(costs, key=costs.__getitem__)]
        box = self._box(centre, half)
        if self._lines[box].any():
            style.setdefault("bbox", {"fc": "white", "ec": "none", "alpha": 0.8, "pad": 0.4})
        self._blocked[box] = True
        x, y = self.data(centre)
        self.axis.text(x, y, text, size=size, ha="center", va="center", zorder=9, **style)
        return True

    def bounds(self) -> Floats:
        """The lower and upper corner of all that is drawn."""
        taken = np.argwhere(self._lines | self._blocked)
        return np.array([taken.min(axis=0) - 6, taken.max(axis=0) + 7], dtype=float)

    def _box(self, centre: Floats, half: Floats) -> tuple[slice, slice]:
        last = np.array(self._lines.shape) - 1
        (left, bottom), (right, top) = np.clip([centre - half, centre + half], 0, last).astype(int)
        return slice(left, right + 1), slice(bottom, top + 1)

    def _strip(self, start: Floats, end: Floats, width: float) -> tuple[Ints, Ints]:
        span = end - start
        length = float(np.hypot(*span))
        across = np.array([-span[1], span[0]]) / (length or 1.0)
        along = start + np.linspace(0, 1, int(1.5 * length) + 2)[:, None, None] * span
        offsets = np.linspace(-width / 2, width / 2, int(1.5 * width) + 2)[:, None] * across
        cells = np.clip((along + offsets).reshape(-1, 2), 0, np.array(self._lines.shape) - 1)
        return cells[:, 0].astype(np.intp), cells[:, 1].astype(np.intp)
