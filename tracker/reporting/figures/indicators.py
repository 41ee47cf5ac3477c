"""Figures of indicator values: profiles, box plots, convergence and mean ranks."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from sqlalchemy import select

from structures.support.arrays import Floats
from tracker.analysis.across_problems import Profile
from tracker.analysis.samples import Sample, Samples
from tracker.errors import InputError
from tracker.indicators.names import indicator_title
from tracker.indicators.statistics import Friedman, quantile
from tracker.reporting.figures.style import Style, add_legend, new_figure, panels, plain, styles
from tracker.storage.database import Database
from tracker.storage.models import CurvePoint, Generation, Run

CURVE_INDICATORS = ("hypervolume", "igd_plus")
_CURVE_STEPS = 120


def profile_figure(samples: Samples, profiles: Mapping[str, Profile]) -> Figure:
    figure, axes = panels(len(profiles))
    style, handles = styles(samples.study), {}
    for axis, (indicator, profile) in zip(axes, profiles.items(), strict=True):
        end = profile.largest_ratio + max(0.03 * (profile.largest_ratio - 1), 1e-3)
        for name, ratios in zip(samples.study.algorithms, profile.ratios.T, strict=True):
            taus = np.unique([1.0, *ratios[np.isfinite(ratios)], end])
            shares = (ratios <= taus[:, None]).mean(axis=1)
            (handles[name],) = axis.step(
                taus, shares, where="post", color=style[name].colour, linestyle=style[name].line
            )
        axis.set(title=plain(indicator_title(indicator)), xlim=(1, end), ylim=(-0.02, 1.02))
        axis.set(xlabel=r"Ratio to the best, $\tau$", ylabel=r"Share of problems, $\rho(\tau)$")
    add_legend(figure, handles)
    return figure


def box_figure(samples: Samples) -> Figure:
    cells = [(i, problem) for i in samples.maximised for problem in samples.study.problems]
    figure, axes = panels(len(cells), height=3.2)
    style = styles(samples.study)
    for axis, (indicator, problem) in zip(axes, cells, strict=True):
        labels = []
        for position, name in enumerate(samples.study.algorithms):
            values = samples.values(problem, name, indicator)
            finite = values[np.isfinite(values)]
            labels.append(
                plain(name)
                + (f"\n({len(values) - len(finite)} infinite)" if len(finite) < len(values) else "")
            )
            if len(finite):
                colour = style[name].colour
                axis.boxplot(
                    finite,
                    positions=[position],
                    widths=0.6,
                    patch_artist=True,
                    boxprops={"facecolor": f"{colour}55", "edgecolor": colour},
                    medianprops={"color": colour, "linewidth": 1.6},
                    flierprops={
                        "marker": style[name].marker,
                        "markeredgecolor": colour,
                        "markersize": 3,
                    },
                )
        axis.set_xticks(range(len(labels)), labels, rotation=30, ha="right", rotation_mode="anchor")
        axis.set(
            title=plain(problem),
            ylabel=plain(indicator_title(indicator)),
            xlim=(-0.6, len(labels) - 0.4),
        )
    return figure


def convergence_figure(database: Database, samples: Samples) -> Figure:
    """The median run, and the band between the quartiles."""
    indicators = [name for name in samples.maximised if name in CURVE_INDICATORS]
    curves = {key: found for key, s in samples.by_cell.items() if (found := _curves(database, s))}
    if not (indicators and curves):
        raise InputError("convergence needs runs with a history of hypervolume or igd_plus.")
    problems = list(dict.fromkeys(problem for problem, _ in curves))
    cells = [(indicator, problem) for indicator in indicators for problem in problems]
    figure, axes = panels(len(cells))
    style, handles = styles(samples.study), {}
    for axis, (indicator, problem) in zip(axes, cells, strict=True):
        starts = []
        for (row, name), (evaluations, values) in curves.items():
            if row == problem:
                bands = _quartiles(values[CURVE_INDICATORS.index(indicator)])
                handles[name] = _draw_band(axis, evaluations, bands, style[name])
                starts.append(bands[0, bands.shape[1] // 8])
        axis.set(title=plain(problem), xlabel="Evaluations", ylabel=indicator_title(indicator))
        if indicator == "igd_plus" and axis.dataLim.y0 > 0 and np.isfinite(axis.dataLim.y0):
            axis.set_yscale("log")
        elif indicator == "hypervolume" and min(starts) > 0:
            # The first steep generations would flatten the part in which algorithms differ.
            top = axis.dataLim.y1
            axis.set_ylim(
                min(starts) - 0.2 * (top - min(starts)) - 1e-3,
                top + 0.05 * (top - min(starts)) + 1e-3,
            )
    add_legend(figure, handles)
    figure.suptitle("Median and quartiles over runs", fontsize=9)
    return figure


def _curves(database: Database, sample: Sample) -> tuple[Floats, Floats] | None:
    """Evaluations, and values by indicator, run and step. A run that ended keeps its last value."""
    if sample.cell.origin == "imported" or sample.yardstick_id is None:
        return None
    rows = database.rows(
        select(Run.id, Generation.evaluations, CurvePoint.hypervolume, CurvePoint.igd_plus)
        .join(Generation, Generation.run_id == Run.id)
        .join(
            CurvePoint,
            (CurvePoint.run_id == Run.id) & (CurvePoint.generation == Generation.generation),
        )
        .where(Run.configuration_id == sample.cell.configuration_id, Run.status == "finished")
        .where(CurvePoint.yardstick_id == sample.yardstick_id)
        .order_by(Run.id, Generation.generation)
    )
    if not rows:
        return None
    table = np.array(list(map(tuple, rows)), dtype=float)
    runs = np.split(table, np.flatnonzero(np.diff(table[:, 0])) + 1)
    steps = np.unique(table[table[:, 1] >= max(run[0, 1] for run in runs), 1])
    steps = steps[np.unique(np.linspace(0, len(steps) - 1, _CURVE_STEPS).round().astype(int))]
    values = [run[run[:, 1].searchsorted(steps, side="right") - 1, 2:] for run in runs]
    return steps, np.array(values).transpose(2, 0, 1)


def _quartiles(values: Floats) -> Floats:
    bands = np.array([[quantile(step, share) for step in values.T] for share in (0.25, 0.5, 0.75)])
    return np.where(np.isfinite(bands), bands, np.nan)


def _draw_band(axis: Axes, evaluations: Floats, bands: Floats, style: Style) -> Any:
    axis.fill_between(evaluations, bands[0], bands[2], color=style.colour, alpha=0.18, linewidth=0)
    marker = style.marker if len(evaluations) == 1 else None
    return axis.plot(
        evaluations, bands[1], color=style.colour, linestyle=style.line, marker=marker
    )[0]


def ranks_figure(samples: Samples, tests: Mapping[str, Friedman]) -> Figure:
    """Critical-difference diagrams. A bar joins algorithms that do not differ significantly."""
    names = samples.study.algorithms
    figure = new_figure(7.5, len(tests) * (1.7 + 0.22 * len(names)))
    for index, (indicator, test) in enumerate(tests.items()):
        axis = figure.add_subplot(len(tests), 1, index + 1)
        _draw_ranks(axis, names, test, styles(samples.study))
        title = f"{indicator_title(indicator)}: mean rank (Friedman p = {test.p_value:.2g})"
        axis.set_title(plain(title))
    return figure


def _draw_ranks(axis: Axes, names: list[str], test: Friedman, style: Mapping[str, Style]) -> None:
    count, order = len(names), test.mean_ranks.argsort(kind="stable")
    ranks = test.mean_ranks[order]
    reach = ranks.searchsorted(ranks + test.critical_difference + 1e-9, side="right") - 1
    groups = [(i, end) for i, end in enumerate(reach) if end > i and (i == 0 or end > reach[i - 1])]
    for level, (first, last) in enumerate(groups, start=1):
        axis.plot(
            [ranks[first] - 0.03, ranks[last] + 0.03],
            [0.45 * level] * 2,
            color="black",
            linewidth=3,
            zorder=3,
        )
    top = 0.45 * len(groups) + 0.8
    for place, column in enumerate(order):
        on_left = place < count / 2
        name, edge = names[column], 0.9 if on_left else count + 0.1
        depth = top + (place if on_left else count - 1 - place)
        axis.plot(
            [ranks[place], ranks[place], edge],
            [0, depth, depth],
            color=style[name].colour,
            clip_on=False,
        )
        label = f" {plain(name)} ({ranks[place]:.2f}) "
        axis.text(edge, depth, label, ha="right" if on_left else "left", va="center")
    bottom = top + (count + 1) // 2
    axis.plot([1, min(count, 1 + test.critical_difference)], [bottom] * 2, color="grey", marker="|")
    axis.text(
        1, bottom + 0.25, f"Critical difference (Nemenyi): {test.critical_difference:.2f}", va="top"
    )
    axis.set(xlim=(0.9, count + 0.1), ylim=(bottom + 1, 0), xticks=range(1, count + 1), yticks=[])
    axis.xaxis.tick_top()
    axis.spines[["left", "bottom"]].set_visible(False)
    axis.spines["top"].set(visible=True, bounds=(1, count))
