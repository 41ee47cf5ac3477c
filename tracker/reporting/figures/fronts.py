"""Figures of objective space: combined fronts and attainment surfaces."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import combinations, islice
from typing import Any

import moocore
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from structures.support.arrays import Floats
from tracker.analysis.samples import Samples
from tracker.errors import InputError
from tracker.problems.base import Problem
from tracker.problems.kinds import open_problem
from tracker.reporting.figures import style as look
from tracker.results import Yardstick
from tracker.scoring.archives import archived_runs, final_fronts, pooled_front
from tracker.storage import reader
from tracker.storage.database import Database

_ZOOMS = {"Left end": 0.06, "Middle": 0.5, "Right end": 0.94}
_ZOOM_SIDE = 0.1
_MARKERS_ACROSS, _STEPS_ACROSS = 90, 1500


@dataclass(frozen=True)
class _Scene:
    """One problem: each algorithm's final fronts inside the region of interest."""

    name: str
    definition: Mapping[str, Any]
    yardstick: Yardstick
    fronts: dict[str, list[Floats]]

    @property
    def far_corner(self) -> Floats:
        ideal, nadir = self.yardstick.ideal, self.yardstick.nadir
        return ideal + self.yardstick.hypervolume_corner * (nadir - ideal)

    @cached_property
    def model(self) -> Problem:
        return open_problem(self.definition)

    @property
    def wishes(self) -> Floats:
        stated = np.reshape(self.definition.get("reference_points", []), (-1, len(self.signs)))
        return np.asarray(stated * self.signs)

    @cached_property
    def signs(self) -> Floats:
        """Everything here is minimised, and is multiplied by these as it is drawn."""
        count = len(self.yardstick.ideal)
        return self.model.layout_for(count, 0).flipped(np.ones(count))

    @property
    def labels(self) -> list[str]:
        return look.objective_labels(self.definition, len(self.yardstick.ideal))


def fronts_figure(database: Database, samples: Samples) -> Figure:
    """Per problem, the non-dominated union of each algorithm's runs, with three zooms."""
    look.check_size(4 * len(samples.study.problems))
    problems = _drawable(database, samples)
    figure = look.new_figure(9, 5 * len(problems) + 0.4)
    styles = look.styles(samples.study)
    handles: dict[str, Any] = {}
    rows = figure.add_gridspec(len(problems), 1)
    for index, scene in enumerate(_scenes(database, samples, problems)):
        combined = {name: pooled_front(fronts) for name, fronts in scene.fronts.items()}
        draw = partial(_draw_fronts, scene=scene, combined=combined, styles=styles)
        grid = rows[index].subgridspec(3, 2, width_ratios=(2.4, 1))
        main = figure.add_subplot(grid[:, 0])
        handles |= draw(main, _whole_view(scene, combined))
        main.set(title=look.plain(scene.name), xlabel=scene.labels[0], ylabel=scene.labels[1])
        if len(scene.labels) == 2:
            for row, (title, along) in enumerate(_ZOOMS.items()):
                along = along if scene.signs[0] > 0 else 1 - along
                axis, view = figure.add_subplot(grid[row, 1]), _zoom_view(scene, combined, along)
                draw(axis, view)
                axis.set_title(title, fontsize=9)
                view = view * scene.signs
                main.add_patch(
                    Rectangle(
                        tuple(view[0]), *(view[1] - view[0]), fill=False, color="grey", lw=0.6
                    )
                )
        else:
            for row, pair in enumerate(islice(combinations(range(len(scene.labels)), 2), 1, 4)):
                axis = figure.add_subplot(grid[row, 1])
                draw(axis, _whole_view(scene, combined), pair=pair)
                axis.set(xlabel=scene.labels[pair[0]], ylabel=scene.labels[pair[1]])
    look.add_legend(figure, handles, marker_scale=1.4)
    return figure


def attainment_figure(database: Database, samples: Samples) -> Figure:
    """What half of the runs attain, and the band from a quarter to three quarters of them."""
    problems = {p: y for p, y in _drawable(database, samples).items() if len(y.ideal) == 2}
    if not problems:
        raise InputError("attainment surfaces need a problem with two objectives.")
    figure, axes = look.panels(len(problems), height=3.3)
    styles = look.styles(samples.study)
    handles: dict[str, Any] = {}
    for axis, scene in zip(axes, _scenes(database, samples, problems), strict=True):
        view = _whole_view(scene, {name: pooled_front(f) for name, f in scene.fronts.items()})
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


def _drawable(database: Database, samples: Samples) -> dict[str, Yardstick]:
    found = {}
    for (problem, _), sample in samples.by_cell.items():
        if problem not in found and sample.yardstick_id:
            yardstick = database.read(partial(reader.yardstick, yardstick_id=sample.yardstick_id))
            if len(yardstick.ideal):
                found[problem] = yardstick
    if not found:
        raise InputError("these runs have no fronts: only their indicator values were imported.")
    return found


def _scenes(
    database: Database, samples: Samples, problems: Mapping[str, Yardstick]
) -> Iterator[_Scene]:
    for problem, yardstick in problems.items():
        fronts, problem_id = {}, samples.study.on(problem)[0].problem_id
        for cell in samples.study.on(problem):
            if runs := archived_runs(database, [cell.configuration_id]):
                whole = (f.reshape(-1, len(yardstick.ideal)) for f in final_fronts(database, runs))
                fronts[cell.algorithm] = [f[yardstick.contains(f)] for f in whole]
                problem_id = cell.problem_id
        definition = database.read(partial(reader.problem_definition, problem_id=problem_id))
        yield _Scene(problem, definition, yardstick, fronts)


def _whole_view(scene: _Scene, combined: Mapping[str, Floats]) -> Floats:
    """The lower and upper corner."""
    shown = [scene.yardstick.ideal, scene.far_corner, *scene.wishes]
    shown += [front.min(axis=0) for front in combined.values() if len(front)]
    low, high = np.min(shown, axis=0), np.max(shown, axis=0)
    return np.array([low - 0.03 * (high - low), high + 0.03 * (high - low)])


def _zoom_view(scene: _Scene, combined: Mapping[str, Floats], along: float) -> Floats:
    """A window on the reference front, widened to take in the nearest algorithm."""
    yardstick = scene.yardstick
    front = yardstick.normalise(yardstick.front)
    position = front[:, 0] - front[:, 1]
    centre = front[np.abs(position - position.min() - along * np.ptp(position)).argmin()]
    gaps = [
        np.abs(yardstick.normalise(f) - centre).max(axis=1).min()
        for f in combined.values()
        if len(f)
    ]
    half = max(_ZOOM_SIDE / 2, 1.5 * min(gaps, default=0))
    return np.asarray(
        yardstick.ideal
        + np.array([centre - half, centre + half]) * (yardstick.nadir - yardstick.ideal)
    )


def _draw_backdrop(
    axis: Axes, scene: _Scene, view: Floats, pair: tuple[int, int]
) -> dict[str, Any]:
    yardstick, columns = scene.yardstick, list(pair)
    is_curve = scene.model.has_continuous_front
    signs = scene.signs[columns]
    front = yardstick.front[:: max(1, len(yardstick.front) // 3000), columns] * signs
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
        (handles["Reference point"],) = axis.plot(*wishes[:, columns].T, "*", color="black", ms=9)
    limits = np.sort(view[:, columns] * signs, axis=0)
    axis.set(xlim=limits[:, 0], ylim=limits[:, 1])
    for ticks, (low, high) in zip((axis.xaxis, axis.yaxis), limits.T, strict=True):
        # Far from zero the labels are long, and two are all that fit.
        ticks.set_major_locator(MaxNLocator(4 if high - low > 1e-5 * abs(high) else 2))
    return {**handles, "Region of interest": region}


def _draw_fronts(
    axis: Axes,
    view: Floats,
    scene: _Scene,
    combined: Mapping[str, Floats],
    styles: Mapping[str, look.Style],
    pair: tuple[int, int] = (0, 1),
) -> dict[str, Any]:
    handles, columns = _draw_backdrop(axis, scene, view, pair), list(pair)
    across = _MARKERS_ACROSS if axis.get_subplotspec().colspan.start == 0 else _MARKERS_ACROSS // 4  # type: ignore[union-attr]
    for index, (name, front) in enumerate(combined.items()):
        points = front.reshape(-1, view.shape[1])[:, columns]
        cells = (points - view[0, columns]) / np.ptp(view[:, columns], axis=0)
        visible = ((cells >= 0) & (cells <= 1)).all(axis=1)
        # One marker per small square, on a grid shifted for each algorithm so that all show.
        squares = np.floor(cells[visible] * across + index / len(combined))
        points = points[visible][np.unique(squares, axis=0, return_index=True)[1]]
        points = points * scene.signs[columns]
        style = styles[name]
        (handles[name],) = axis.plot(
            *points.T, ls="", marker=style.marker, ms=3.2, mfc="none", mew=0.7, color=style.colour
        )
    return handles
