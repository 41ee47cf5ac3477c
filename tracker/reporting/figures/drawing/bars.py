"""Bars: thickness for area, colour for utilisation or stress, and dashes for compression."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, ListedColormap, Normalize
from matplotlib.lines import Line2D

from structures.support.arrays import Floats
from tracker.reporting.figures.drawing.sheet import INK, Sheet
from tracker.reporting.figures.drawing.subject import Subject
from tracker.reporting.figures.drawing.words import with_power
from tracker.table import counted

OVER, _HALO, _UNCHECKED, _GHOST = "#D7191C", "#FFC9A3", "#4A5A6A", "#BBBBBB"
# It darkens steadily, so it reads in grey and with any colour blindness.
_UTILISATION = ListedColormap(colormaps["YlGnBu"](np.linspace(0.37, 1, 10))).with_extremes(
    over=OVER
)
_COMPRESSION_TO_TENSION = LinearSegmentedColormap.from_list(
    "stress", ["#0050A0", "#B8B8B8", "#C84800"]
)
_FORCES = {1: ("Tension", ()), -1: ("Compression", (5.0, 1.8)), 0: ("No force", (1.0, 2.0))}


class Scale(NamedTuple):
    """What the colour bar explains."""

    bars: LineCollection
    label: str
    is_utilisation: bool


def draw_bars(sheet: Sheet, subject: Subject) -> tuple[Scale | None, dict[str, Any]]:
    """The colours' meaning, and entries for the legend."""
    truss, utilisation = subject.truss, subject.utilisation
    order = sheet.depths[truss.bars].sum(axis=1).argsort(kind="stable")
    ends, widths = sheet.nodes[truss.bars][order], _widths(sheet, subject)[order]
    for (start, end), width in zip(ends, widths, strict=True):
        sheet.cover(start, end, width + 1)
    bars = LineCollection(list(sheet.data(ends)), linewidths=widths, zorder=3, gid="bars")
    sheet.axis.add_collection(bars)
    legend: dict[str, Any] = {}
    scale = _colour(bars, subject, order)
    if (signs := subject.signs) is not None and subject.view.colour != "stress":
        shrink = min(1.0, sheet.bar_length / 30)
        bars.set_linestyle(
            [_dashes(s, w / shrink) for s, w in zip(signs[order], widths, strict=True)]
        )
        for sign, (name, _) in _FORCES.items():
            if sign in signs:
                legend[name] = Line2D([], [], color=INK, lw=2, ls=_dashes(sign, 2))
    else:
        bars.set_capstyle("round")
    if utilisation is not None and (over := utilisation[order] > 1).any():
        glow = min(6.0, sheet.bar_length / 7)
        halos = LineCollection(
            list(sheet.data(ends[over])), linewidths=widths[over] + glow, colors=_HALO, zorder=2
        )
        halos.set(capstyle="round", gid="overloaded")
        sheet.axis.add_collection(halos)
        core = [Line2D([], [], color=OVER, lw=2)] if scale and scale.is_utilisation else []
        name = f"Above the limit: {counted(int(over.sum()), 'bar')}"
        legend[name] = (Line2D([], [], color=_HALO, lw=7), *core)
    if subject.movement is not None:
        legend["At rest"] = _draw_at_rest(sheet, subject)
    if not subject.design.is_sound and len(collapsed := subject.design.collapsed_bars):
        ring: dict[str, Any] = {"ls": "", "marker": "o", "ms": 12, "mfc": "none", "mec": OVER}
        sheet.line(sheet.nodes[truss.bars[collapsed, 0]], **ring, mew=1.6, zorder=8)
        legend["Bar of no length"] = Line2D([], [], **ring, mew=1.6)
    joint = min(3.5, sheet.bar_length / 14)
    sheet.line(
        sheet.nodes, ls="", marker="o", ms=joint, mfc="white", mec=INK, mew=joint / 6, zorder=6
    )
    return scale, legend


def _widths(sheet: Sheet, subject: Subject) -> Floats:
    shares = subject.design.areas[subject.truss.bar_groups] / subject.design.areas.max()
    widest = np.clip(min(28 / np.sqrt(shares.sum()), sheet.bar_length / 7), 1.0, 6.0)
    return np.asarray(np.maximum(min(0.8, widest / 4), widest * shares))


def _dashes(sign: float, width: float) -> Any:
    """Matplotlib multiplies a pattern by the line's width."""
    pattern = _FORCES[int(sign)][1]
    return (0, tuple(length / width for length in pattern)) if pattern else "solid"


def _colour(bars: LineCollection, subject: Subject, order: Any) -> Scale | None:
    names, cases = subject.design.specification.cases.names, subject.coloured_cases
    where = f" in '{names[cases[0]]}'" if len(cases) == 1 and len(names) > 1 else ""
    if subject.view.colour == "stress" and (stresses := subject.stresses) is not None:
        peak, units = float(np.abs(stresses).max()) or 1.0, subject.truss.units
        bars.set(array=stresses[order], cmap=_COMPRESSION_TO_TENSION, norm=Normalize(-peak, peak))
        has_unit = units["force"] and units["length"]
        unit = f" ({units['force']}/{with_power(units['length'])})" if has_unit else ""
        if subject.case is not None and (subject.view.case is not None or not len(cases)):
            where = f" in '{names[subject.case]}'"
        elif len(cases) > 1:
            where = " in each bar's most critical case"
        return Scale(bars, f"Stress, tension positive{unit}{',' * bool(where)}{where}", False)
    if (utilisation := subject.utilisation) is None:
        bars.set_color(_UNCHECKED)
        return None
    bars.set(array=utilisation[order], cmap=_UTILISATION, norm=Normalize(0, 1))
    if len(cases) > 1:
        where = f", highest of {len(cases)} strength cases"
    return Scale(bars, f"Bar utilisation ({', '.join(subject.bar_checks)}){where}", True)


def _draw_at_rest(sheet: Sheet, subject: Subject) -> Line2D:
    ends = sheet.page(subject.design.coordinates)[subject.truss.bars]
    for start, end in ends:
        sheet.cover(start, end, 0)
    broken = np.concatenate([ends, np.full((len(ends), 1, 2), np.nan)], axis=1).reshape(-1, 2)
    sheet.line(broken, color=_GHOST, lw=min(0.7, sheet.bar_length / 70), zorder=1)
    return Line2D([], [], color=_GHOST, lw=0.7)
