"""Figures of objective space: combined fronts and attainment surfaces."""

from collections.abc import Mapping
from functools import partial
from itertools import combinations, islice
from typing import Any

import moocore
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from structures.support.arrays import Floats
from tracker.analysis.samples import Samples
from tracker.errors import InputError
from tracker.reporting.figures import style as look
from tracker.reporting.figures.scenes import Scene, drawable, scenes
from tracker.reporting.figures.windows import whole_view, zoom_views
from tracker.scoring.archives import pooled_front
from tracker.storage.database import Database

_MARKERS_ACROSS, _STEPS_ACROSS = 90, 1500
_MOST_PAIRS = 6


def fronts_figure(database: Database, samples: Samples) -> Figure:
    """Per problem, the non-dominated union of each algorithm's runs, with three zooms."""
    look.check_size(4 * len(samples.study.problems))
    problems = drawable(database, samples)
    figure = look.new_figure(9, 5 * len(problems) + 0.4)
    styles = look.styles(samples.study)
    handles: dict[str, Any] = {}
    rows = figure.add_gridspec(len(problems), 1)
    for index, scene in enumerate(scenes(database, samples, problems)):
        combined = {name: pooled_front(fronts) for name, fronts in scene.fronts.items()}
        draw = partial(_draw_fronts, scene=scene, combined=combined, styles=styles)
        whole, count = whole_view(scene, combined), len(scene.labels)
        pairs = list(islice(combinations(range(count), 2), _MOST_PAIRS))
        main, *others = map(figure.add_subplot, _places(rows[index], count))
        handles |= draw(main, whole, across=_MARKERS_ACROSS // (1 if count <= 3 else 4))
        main.set_title(look.plain(scene.name))
        for axis, pair in zip([main, *others], pairs, strict=False):
            x, y = (scene.labels[objective] for objective in pair)
            is_small = count > 3 or axis is not main
            axis.set(xlabel=x, ylabel=y.replace(", maximised", ",\nmaximised") if is_small else y)
            if axis is not main:
                draw(axis, whole, pair=pair)
        if count == 2:
            zooms = zoom_views(scene, combined).items()
            for axis, (title, view) in zip(others, zooms, strict=True):
                draw(axis, view)
                axis.set_title(title, fontsize=9)
                start, end = view * scene.signs
                main.add_patch(
                    Rectangle(tuple(start), *(end - start), fill=False, color="grey", lw=0.6)
                )
    look.add_legend(figure, handles, marker_scale=1.4)
    return figure


def attainment_figure(database: Database, samples: Samples) -> Figure:
    """What half of the runs attain, and the band from a quarter to three quarters of them."""
    problems = {p: y for p, y in drawable(database, samples).items() if len(y.ideal) == 2}
    if not problems:
        raise InputError("attainment surfaces need a problem with two objectives.")
    figure, axes = look.panels(len(problems), height=3.3)
    styles = look.styles(samples.study)
    handles: dict[str, Any] = {}
    for axis, scene in zip(axes, scenes(database, samples, problems), strict=True):
        view = whole_view(scene, {name: pooled_front(f) for name, f in scene.fronts.items()})
        handles |= _draw_backdrop(axis, scene, view, (0, 1))
        across = np.linspace(view[0, 0], scene.far_corner[0], _STEPS_ACROSS)
        for name, fronts in scene.fronts.items():
            best, median, worst = scene.signs[1] * np.minimum(
                attainment(fronts, across), 2 * view[1, 1] - view[0, 1]
            )
            colour, x = styles[name].colour, scene.signs[0] * across
            axis.fill_between(x, best, worst, step="post", color=colour, alpha=0.18, lw=0)
            (handles[name],) = axis.step(
                x, median, where="post", color=colour, ls=styles[name].line, lw=1
            )
        axis.set(title=look.plain(scene.name), xlabel=scene.labels[0], ylabel=scene.labels[1])
    look.add_legend(figure, handles)
    figure.suptitle("Attained by 50% of the runs, with the band from 25% to 75%", fontsize=9)
    return figure


def attainment(fronts: list[Floats], across: Floats) -> Floats:
    """The second objective on the 25%, 50% and 75% surfaces; infinite where not attained."""
    surfaces = np.full((3, len(across)), np.inf)
    reached = [front for front in fronts if len(front)]
    for surface, share in zip(surfaces, (0.25, 0.5, 0.75), strict=True):
        # Runs without a point count too, though moocore never sees them.
        if (needed := np.ceil(share * len(fronts))) <= len(reached):
            sets = np.repeat(np.arange(len(reached)), [len(front) for front in reached])
            level = 100 * (needed - 0.5) / len(reached)
            steps = moocore.eaf(np.vstack(reached), sets, percentiles=[level])
            steps = steps[steps[:, 0].argsort()]
            surface[:] = np.append(np.inf, steps[:, 1])[
                steps[:, 0].searchsorted(across, side="right")
            ]
    return surfaces


def _places(row: SubplotSpec, objectives: int) -> list[SubplotSpec]:
    """A large panel beside three zooms or two projections, or else six projections."""
    if objectives > 3:
        grid = row.subgridspec(2, _MOST_PAIRS // 2)
        return [grid[index] for index in range(_MOST_PAIRS)]
    count = 3 if objectives == 2 else 2
    grid = row.subgridspec(count, 2, width_ratios=(2.4 if objectives == 2 else 1.9, 1))
    return [grid[:, 0], *(grid[index, 1] for index in range(count))]


def _draw_backdrop(axis: Axes, scene: Scene, view: Floats, pair: tuple[int, int]) -> dict[str, Any]:
    yardstick, columns = scene.yardstick, list(pair)
    is_curve = scene.model.has_continuous_front
    signs = scene.signs[columns]
    count = len(yardstick.front)
    thinned = np.linspace(0, count - 1, min(count, 4000)).round().astype(int)
    front = yardstick.front[thinned][:, columns] * signs
    titles = {"best-known": "Best known front", "pooled": "Pooled front"}
    title = titles.get(yardstick.kind, "Given reference front")
    handles = {
        title: axis.plot(*front.T, "-" if is_curve else ".", color="#444444", lw=0.8, ms=1)[0]
    }
    corner, sides = yardstick.ideal[columns], (yardstick.nadir - yardstick.ideal)[columns]
    region = axis.add_patch(
        Rectangle(tuple(corner * signs), *sides * signs, color="#f3f3f3", zorder=0)
    )
    wishes = scene.wishes * scene.signs
    if len(wishes):
        (handles["Reference point"],) = axis.plot(
            *wishes[:, columns].T, "*", color="black", ms=11, mec="white", mew=0.6, zorder=4
        )
    limits = np.sort(view[:, columns] * signs, axis=0)
    axis.set(xlim=limits[:, 0], ylim=limits[:, 1])
    for ticks, (low, high) in zip((axis.xaxis, axis.yaxis), limits.T, strict=True):
        # Far from zero the labels are long, and two are all that fit.
        ticks.set_major_locator(MaxNLocator(4 if high - low > 1e-5 * abs(high) else 2))
    return {**handles, "Region of interest": region}


def _draw_fronts(
    axis: Axes,
    view: Floats,
    scene: Scene,
    combined: Mapping[str, Floats],
    styles: Mapping[str, look.Style],
    pair: tuple[int, int] = (0, 1),
    across: int = _MARKERS_ACROSS // 4,
) -> dict[str, Any]:
    handles, columns = _draw_backdrop(axis, scene, view, pair), list(pair)
    for index, (name, front) in enumerate(combined.items()):
        points = front.reshape(-1, view.shape[1])[:, columns]
        cells = (points - view[0, columns]) / np.ptp(view[:, columns], axis=0)
        visible = ((cells >= 0) & (cells <= 1)).all(axis=1)
        # One marker per small square, on a grid shifted for each algorithm so that all show.
        squares = np.floor(cells[visible] * across + index / len(combined))
        points, kept = points[visible], np.unique(squares, axis=0, return_index=True)[1]
        ends = points.argmin(axis=0) if len(points) else kept
        points = points[np.union1d(kept, ends)] * scene.signs[columns]
        style = styles[name]
        (handles[name],) = axis.plot(
            *points.T, ls="", marker=style.marker, ms=3.2, mfc="none", mew=0.7, color=style.colour
        )
    return handles
