"""Stacks a figure's parts from the top down, and makes the figure as large as they need."""

import math
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D, ScaledTranslation

from tracker.reporting.figures.drawing.bars import OVER, Scale
from tracker.reporting.figures.drawing.labels import MARK
from tracker.reporting.figures.drawing.sheet import INK, Sheet, text_size

_MARGIN, _LEAST_WIDTH, _SCALE_WIDTH = 12.0, 500.0, 260.0
_KEY_TEXT, _KEY_ROW, _KEY_GAP = 7.5, 12.0, 9.0


class Page:
    """Lengths are in points, from the top left corner."""

    def __init__(self, figure: Figure, sheet: Sheet) -> None:
        self._figure, self._sheet, self._bounds = figure, sheet, sheet.bounds()
        self._ticks = np.array([52.0, 32.0]) * sheet.is_flat
        self._width = max(_LEAST_WIDTH, np.ptp(self._bounds[:, 0]) + 1.3 * self._ticks[0])
        self._top = _MARGIN
        self._boxes: dict[Axes, tuple[float, float, float, float]] = {}
        whole: Any = figure.transFigure
        points = Affine2D().scale(1 / 72, -1 / 72) + figure.dpi_scale_trans
        self._corner = points + ScaledTranslation(0, 1, whole)

    def write(self, text: str, size: float, weight: str = "normal", colour: str = INK) -> None:
        lines = [" ".join(text.splitlines())] if text else []
        for columns in range(len(text), 10, -3):
            if all(text_size(line, size, weight)[0] <= self._width for line in lines):
                break
            lines = textwrap.wrap(text, min(columns, int(2.2 * self._width / size)))
        for line in lines:
            self._text(_MARGIN, self._top + 0.7 * size, line, size=size, weight=weight, c=colour)
            self._top += 1.45 * size

    def drawing(self) -> None:
        axis, (width, height) = self._sheet.axis, np.ptp(self._bounds, axis=0)
        across, up = self._sheet.data(self._bounds).T
        axis.set(xlim=across, ylim=up)
        axis.locator_params("x", nbins=max(1, int(width / 70)), min_n_ticks=1)
        axis.locator_params("y", nbins=max(1, int(height / 35)), min_n_ticks=1)
        left = _MARGIN + (self._width - width + 0.7 * self._ticks[0]) / 2
        self._boxes[axis] = (left, self._top + 6, width, height)
        self._top += height + self._ticks[1] + 12

    def legend(self, handles: Mapping[str, Any]) -> None:
        widths = [text_size(name, 8)[0] + 42 for name in handles]
        fits = sum(widths) <= self._width
        columns = max(1, len(handles) if fits else int(self._width / max(widths)))
        self._figure.legend(
            handles.values(),
            handles,
            loc="upper left",
            bbox_to_anchor=(_MARGIN, self._top),
            bbox_transform=self._corner,
            ncols=columns,
            fontsize=8,
            borderaxespad=0,
            handlelength=2.4,
            handletextpad=0.5,
            columnspacing=1.6,
            labelspacing=1.0,
        )
        self._top += 16.5 * math.ceil(len(handles) / columns) + 6

    def scale(self, scale: Scale) -> None:
        axis = self._figure.add_axes((0, 0, 1, 1))
        extend = "max" if scale.is_utilisation else "neither"
        self._figure.colorbar(scale.bars, cax=axis, orientation="horizontal", extend=extend)
        axis.tick_params(labelsize=7, length=2)
        self.write(scale.label, 8)
        self._boxes[axis] = (_MARGIN + 6, self._top + 1, _SCALE_WIDTH, 7)
        if scale.is_utilisation:
            self._text(_MARGIN + _SCALE_WIDTH + 10, self._top + 4.5, "above 1", size=7, c=OVER)
        self._top += 28

    def key(self, rows: list[list[str]]) -> None:
        """In as many blocks side by side as fit."""
        headings, *rows = rows
        widths = [
            max(
                text_size(heading, _KEY_TEXT, "bold")[0], *(text_size(c, _KEY_TEXT)[0] for c in own)
            )
            for heading, *own in zip(headings, *rows, strict=True)
        ]
        *starts, block = np.cumsum([0, *widths]) + _KEY_GAP * np.arange(len(widths) + 1)
        depth = math.ceil(len(rows) / max(1, (self._width + 20) // (block + 14)))
        depth = max(depth, min(len(rows), 4))
        for index, first in enumerate(range(0, len(rows), depth)):
            lefts = _MARGIN + 3 + index * (block + 14) + np.array(starts)
            for line, row in enumerate([headings, *rows[first : first + depth]]):
                for left, heading, cell in zip(lefts, headings, row, strict=True):
                    style = _cell_style(heading, cell) if line else {"weight": "bold"}
                    self._text(left, self._top + (line + 0.5) * _KEY_ROW, cell, **style)
        self._top += (depth + 1) * _KEY_ROW + 8

    def finish(self) -> None:
        size = np.array([self._width + 2 * _MARGIN, self._top + _MARGIN / 2])
        self._figure.set_size_inches(*size / 72)
        for axis, (left, top, width, height) in self._boxes.items():
            axis.set_position(
                tuple([left, size[1] - top - height, width, height] / np.tile(size, 2))
            )

    def _text(self, left: float, middle: float, text: str, **style: Any) -> None:
        style = {"size": _KEY_TEXT, "c": INK, "va": "center_baseline", **style}
        self._figure.text(left, middle, text, transform=self._corner, **style)


def _cell_style(heading: str, cell: str) -> dict[str, Any]:
    if heading == "Utilisation" and float(cell) > 1:
        return {"c": OVER, "weight": "bold"}
    return {} if heading else {"bbox": MARK, "size": 6.5}
