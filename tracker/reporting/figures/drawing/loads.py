"""Loads as arrows, one for each component, and added masses as discs."""

from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrow

from structures.support.arrays import Floats
from tracker.reporting.figures.drawing.sheet import Sheet, around, text_size
from tracker.reporting.figures.drawing.subject import Subject
from tracker.reporting.figures.drawing.words import amount, number
from tracker.table import counted

_LOAD, _MASS = "#8A2B8F", "#9A6700"
_TEXT = 7.0
_MOST_VALUES = 24
"""Of more, each different value is written once."""


def draw_loads(sheet: Sheet, subject: Subject) -> dict[str, Any]:
    """Without self-weight, which would put an arrow on every node."""
    if subject.case is None:
        return {}
    loads = subject.design.specification.cases.loads[subject.case]
    places = np.argwhere(np.abs(loads) > 1e-12 * np.abs(loads).max())
    if not len(places):
        return {}
    forces, unit = loads[tuple(places.T)], subject.truss.units["force"]
    sizes, is_crowded = np.abs(forces), len(places) > _MOST_VALUES
    share, least = (0.4, 12) if is_crowded else (0.7, 24)
    longest = float(np.clip(share * sheet.bar_length, least, 32))
    lengths = longest * (0.5 + 0.5 * sizes / sizes.max())
    ways = [np.sign(f) * sheet.direction(a) for f, a in zip(forces, places[:, 1], strict=True)]
    ends = [
        _draw_arrow(sheet, sheet.nodes[node], way, length, is_crowded)
        for node, way, length in zip(places[:, 0], ways, lengths, strict=True)
    ]
    _write_values(sheet, np.array(ends), sizes, unit, _LOAD)
    handle = Line2D([], [], ls="", marker=r"$\downarrow$", ms=9, color=_LOAD, mew=0)
    return {_summary("load", sizes, unit): handle}


def draw_masses(sheet: Sheet, subject: Subject) -> dict[str, Any]:
    masses, unit = subject.design.specification.masses, subject.truss.units["weight"]
    if not len(nodes := np.flatnonzero(masses)):
        return {}
    places, size = sheet.nodes[nodes], float(np.clip(sheet.bar_length / 6, 3.5, 10))
    style: dict[str, Any] = {"ls": "", "marker": "o", "mfc": "#F0C050", "mec": _MASS, "mew": 0.7}
    sheet.line(places, **style, ms=size, zorder=7, gid="masses")
    for place in places:
        sheet.cover(place - (size / 2, 0), place + np.array([size / 2, 0]), size, block=True)
    if np.ptp(masses[nodes]):
        _write_values(sheet, places, masses[nodes], unit, _MASS)
    summary = _summary("added mass", masses[nodes], unit)
    return {summary: Line2D([], [], **style, ms=7)}


def _draw_arrow(sheet: Sheet, node: Floats, way: Floats, length: float, is_thin: bool) -> Floats:
    """It pushes the node or pulls it, whichever has more room. Returns its far end."""
    behind, ahead = (
        sheet.crowding(node + side * 6 * way, node + side * 1.5 * length * way, 7)
        for side in (-1, 1)
    )
    pulls = ahead < behind - 0.05 and (sheet.is_flat or not is_thin)
    tail = node + (3 if pulls else -3 - length) * way
    (x, y), (dx, dy) = sheet.data(tail), length * way / sheet.scale
    width = (0.55 if is_thin else 1.0) / sheet.scale
    heads: dict[str, Any] = {
        "head_width": 4.5 * width,
        "head_length": 6 * width,
        "length_includes_head": True,
    }
    arrow = FancyArrow(x, y, dx, dy, width=width, color=_LOAD, lw=0, zorder=8, gid="load", **heads)
    sheet.axis.add_artist(arrow)
    sheet.cover(tail, tail + length * way, 2 if is_thin else 4, block=not is_thin)
    return tail + length * way if pulls else tail


def _write_values(sheet: Sheet, places: Floats, values: Floats, unit: str, colour: str) -> None:
    texts, written = [amount(value, unit) for value in values], set[str]()
    is_crowded = len(texts) > _MOST_VALUES
    if is_crowded and len(set(texts)) == 1:
        return  # The legend says it all.
    # The outermost first, since they have the most room.
    for index in np.argsort(-np.abs(places - places.mean(axis=0)).sum(axis=1), kind="stable"):
        text = texts[index]
        if is_crowded and (text in written or len(written) == _MOST_VALUES):
            continue
        offsets = around(text_size(text, _TEXT), (2.5, 7)).reshape(2, 2, 4, 2)[:, ::-1]
        if sheet.label(text, places[index] + offsets.reshape(-1, 2), _TEXT, color=colour):
            written.add(text)
        elif not is_crowded:
            sheet.left_out += 1


def _summary(noun: str, values: Floats, unit: str) -> str:
    least, most = number(values.min()), number(values.max())
    span = most if least == most else f"{least} to {most}"
    return f"{counted(len(values), noun)} of {span} {unit}".strip()
