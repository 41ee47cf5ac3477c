"""A run's front as a small SVG. Matplotlib would take longer than many a run."""

import math
from collections.abc import Iterator
from html import escape
from typing import NamedTuple

import numpy as np

from structures.support.arrays import Floats
from tracker.layout import Objective
from tracker.mirror.archive import Archive
from tracker.mirror.names import fitted
from tracker.table import counted

_WIDTH, _HEIGHT, _TOP, _BOTTOM = 900, 460, 92, 400
_FRONT, _WISH, _ROI, _OTHER, _GRID = "#0072b2", "#d55e00", "#009e73", "#999", "#e4e4e4"
_BOX = f'fill="{_ROI}" fill-opacity=".12" stroke="{_ROI}"'
_FEW = 150
_FAR = 7e307  # An axis that reached further would overflow.


class _Axis(NamedTuple):
    low: float
    high: float
    start: float
    end: float

    @classmethod
    def around(cls, values: Floats, start: float, end: float) -> "_Axis":
        low, high = np.clip([values.min(), values.max()], -_FAR, _FAR).tolist()
        margin = max(0.06 * high - 0.06 * low, 1e-13 * abs(high))
        margin = margin if high > low and margin > 1e-300 else 0.05 * abs(high) + 1e-3
        return cls(low - margin, high + margin, start, end)

    def at(self, values: Floats | float) -> Floats:
        shares = (np.clip(values, self.low, self.high) - self.low) / (self.high - self.low)
        return np.asarray(self.start + shares * (self.end - self.start))

    def ticks(self) -> Iterator[tuple[float, str]]:
        size, rough = max(abs(self.low), abs(self.high)), (self.high - self.low) / 7.5
        power = math.floor(math.log10(rough))
        step = next(k * 10.0**power for k in (1, 2, 5, 10) if k * 10.0**power >= rough)
        digits = max(6, math.floor(math.log10(size)) - power + 1)
        numbers = range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        for number in numbers[:: 2 if digits > 7 else 1]:
            yield float(self.at(number * step)), f"{number * step:.{digits}g}"


def front_svg(archive: Archive, title: str) -> str:
    """In the user's names and signs. Beyond two objectives, as parallel coordinates."""
    total, is_plane = len(archive.points), len(archive.layout.objectives) == 2
    facts = counted(total, "point")
    if archive.region:
        facts += f", {archive.inside.sum():,} in the ROI"
    if not is_plane and len(archive.chosen) < total:
        facts += f"; {len(archive.chosen):,} are drawn, with the extremes"
    keys = [(_FRONT, "● front"), *[(_WISH, "★ wish")] * bool(len(archive.wishes))]
    keys += [(_ROI, "■ region of interest (ROI)")] * bool(archive.region)
    legend = "".join(f'<tspan dx="16" fill="{colour}">{key}</tspan>' for colour, key in keys)
    body = [_text(_WIDTH / 2, 230, "No feasible solution was found.")]
    if total:
        body = list(_planes(archive) if is_plane else _parallel(archive))
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{_HEIGHT}" '
            f'viewBox="0 0 {_WIDTH} {_HEIGHT}" font-family="sans-serif" font-size="12" '
            'fill="#222"><rect width="100%" height="100%" fill="#fff"/>',
            _text(20, 28, fitted(title, 90), "start", 'font-size="16" font-weight="bold"'),
            f'<text x="20" y="50">{facts}{legend}</text>',
            *body,
            "</svg>\n",
        ]
    )


def _shown(archive: Archive) -> tuple[Floats, Floats, Floats]:
    """The points, the wishes and the ROI's two corners, if any."""
    points, region = archive.points, archive.region
    corners = np.empty((0, points.shape[1]))
    if region:
        reach = np.vstack([points[archive.inside], region.nadir]).max(axis=0)
        corners = np.array([region.ideal, np.where(region.open_sides, reach, region.nadir)])
    flipped = archive.layout.flipped
    return flipped(points), flipped(archive.wishes), flipped(corners)


def _planes(archive: Archive) -> Iterator[str]:
    points, wishes, corners = _shown(archive)
    whole = np.vstack([points, wishes, corners])
    panels = [("", whole, 90, 870)]
    if len(corners) and not archive.inside.all():
        near = np.vstack([points[archive.inside], wishes, corners])
        panels = [("The whole front", whole, 90, 430), ("Around the ROI", near, 530, 870)]
    across, up = map(_label, archive.layout.objectives)
    for heading, extent, left, right in panels:
        x, y = _Axis.around(extent[:, 0], left, right), _Axis.around(extent[:, 1], _BOTTOM, _TOP)
        for place, label in x.ticks():
            yield f'<path d="M{place:.1f} {_TOP}V{_BOTTOM}" stroke="{_GRID}"/>'
            yield _text(place, _BOTTOM + 17, label)
        for place, label in y.ticks():
            yield f'<path d="M{left} {place:.1f}H{right}" stroke="{_GRID}"/>'
            yield _text(left - 6, place + 4, label, "end")
        yield f'<path d="M{left} {_TOP}V{_BOTTOM}H{right}" fill="none" stroke="#555"/>'
        yield _text((left + right) / 2, _TOP - 10, heading, more='font-weight="bold"')
        yield _text((left + right) / 2, _BOTTOM + 40, across)
        yield _text(-(_TOP + _BOTTOM) / 2, left - 66, up, more='transform="rotate(-90)"')
        if len(corners):
            yield _box(x.at(corners[:, 0]), y.at(corners[:, 1]))
        seen = points[((points >= (x.low, y.low)) & (points <= (x.high, y.high))).all(axis=1)]
        # One dot for each pixel that has points looks the same as one for each point.
        pixels = np.unique(x.at(seen[:, 0]).round() * _HEIGHT + y.at(seen[:, 1]).round())
        places = np.column_stack(np.divmod(pixels.astype(int), _HEIGHT)).ravel().tolist()
        yield (
            f'<path class="front" d="{"M%d %dh.01" * len(pixels) % tuple(places)}" '
            f'stroke="{_FRONT}" stroke-width="{7 if len(pixels) < _FEW else 4}" '
            'stroke-linecap="round"/>'
        )
        for first, second in wishes:
            yield _star(float(x.at(first)), float(y.at(second)))


def _parallel(archive: Archive) -> Iterator[str]:
    points, wishes, corners = _shown(archive)
    extent, objectives = np.vstack([points, wishes, corners]), archive.layout.objectives
    axes = [_Axis.around(column, _BOTTOM, _TOP) for column in extent.T]
    across = np.linspace(110, _WIDTH - 110, len(axes))

    def heights(rows: Floats) -> Floats:
        return np.column_stack([axis.at(column) for axis, column in zip(axes, rows.T, strict=True)])

    line = "M" + " ".join(f"{x:.0f},%d" for x in across)
    chosen = archive.chosen
    is_inside = archive.inside[chosen] | (archive.region is None)
    for rows, style in (
        (points[chosen[~is_inside]], f'stroke="{_OTHER}" stroke-opacity=".5"'),
        (points[chosen[is_inside]], f'class="front" stroke="{_FRONT}" stroke-opacity=".6"'),
        (wishes, f'stroke="{_WISH}" stroke-width="2" stroke-dasharray="6 4"'),
    ):
        path = line * len(rows) % tuple(heights(rows).round().ravel().tolist())
        yield f'<path d="{path}" fill="none" {style}/>'
    tiers = 1 + (len(axes) > 3) + (len(axes) > 6)
    halo = 'stroke="#fff" stroke-width="3" paint-order="stroke"'
    for k, (x, axis) in enumerate(zip(across.tolist(), axes, strict=True)):
        if len(corners):
            yield _box(np.array([x - 7, x + 7]), axis.at(corners[:, k]))
        yield f'<path d="M{x:.0f} {_TOP}V{_BOTTOM}" stroke="#555"/>'
        for place, label in axis.ticks():
            yield _text(x - 10, place + 4, label, "end", halo)
        yield from (_star(x, place) for place in axis.at(wishes[:, k]).tolist())
        yield _text(x, _BOTTOM + 20 + 15 * (k % tiers), _label(objectives[k]))


def _label(objective: Objective) -> str:
    unit = f" ({fitted(objective.unit, 15)})" if objective.unit else ""
    return (
        fitted(objective.title or objective.name, 36) + unit + ", maximised" * objective.maximised
    )


def _box(xs: Floats, ys: Floats) -> str:
    corners = f"M{xs[0]:.1f} {ys[0]:.1f}H{xs[1]:.1f}V{ys[1]:.1f}H{xs[0]:.1f}Z"
    return f'<path class="roi" d="{corners}" {_BOX}/>'


def _star(x: float, y: float) -> str:
    outline = "m0-9l2.4 5.8 6.2.4-4.8 4 1.5 6.1-5.3-3.3-5.3 3.3 1.5-6.1-4.8-4 6.2-.4z"
    return f'<path class="wish" d="M{x:.1f} {y:.1f}{outline}" fill="{_WISH}" stroke="#fff"/>'


def _text(x: float, y: float, text: str, anchor: str = "middle", more: str = "") -> str:
    legal = "".join(character if character.isprintable() else " " for character in text)
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" {more}>{escape(legal)}</text>'
