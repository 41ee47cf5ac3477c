"""The axes of a 3-D drawing: three edges of the box around the truss, with their ends' values."""

import numpy as np

from structures.model import AXES
from structures.support.arrays import Floats
from tracker.reporting.figures.drawing.sheet import Sheet, around, text_size
from tracker.reporting.figures.drawing.words import number

_GREY, _TEXT, _GAP, _SHORT = "#777777", 7.0, 30, 45


def draw_rulers(sheet: Sheet, coordinates: Floats, unit: str) -> None:
    low, high = coordinates.min(axis=0), coordinates.max(axis=0)
    # Along the front and the right of the base, and up on the left.
    edges = (
        (low, -sheet.direction(1)),
        (np.array([high[0], *low[1:]]), sheet.direction(0)),
        (low, -sheet.direction(0)),
    )
    for axis, (corner, outward) in enumerate(edges):
        if low[axis] == high[axis]:
            continue
        corners = np.array([corner, corner])
        corners[1, axis] = high[axis]
        ends = sheet.page(corners) + (_GAP + 14 * (axis == 0)) * outward
        sheet.line(ends, color=_GREY, lw=0.6, zorder=0)
        sheet.cover(ends[0], ends[1], 1, block=True)
        for end in ends:
            sheet.line(np.array([end - 4 * outward, end + 2 * outward]), color=_GREY, lw=0.6)
        name = f"{AXES[axis]} ({unit})" if unit else AXES[axis]
        texts = [name, number(low[axis]), number(high[axis])]
        if np.linalg.norm(ends[1] - ends[0]) < _SHORT:
            texts = [f"{name}: {texts[1]} to {texts[2]}"]
        for text, place in zip(texts, (ends.mean(axis=0), *ends), strict=False):
            offsets = around(text_size(text, _TEXT), (3, 10, 20)).reshape(3, 8, 2)
            outer = np.argsort(-np.sign(offsets[0]) @ outward, kind="stable")[:3]
            sheet.label(text, place + offsets[:, outer].reshape(-1, 2), _TEXT, color=_GREY)
