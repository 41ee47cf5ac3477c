"""Commands that turn runs into statistics."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tracker.cli import options
from tracker.cli.context import Context, emit, samples, say, selection, terminal_width
from tracker.errors import InputError

if TYPE_CHECKING:
    from tracker.analysis.comparison import Comparison


def emit_comparison(
    comparison: "Comparison", form: str, centre: str = "mean", effect: bool = False
) -> None:
    from tracker.reporting.comparison import render_comparison

    text = render_comparison(comparison, form, centre=centre, effect=effect, width=terminal_width())
    emit(comparison.table(), form, text)


@click.command()
@options.selecting
@options.measuring
@options.earlier
@options.testing
@click.option("--all-pairs", is_flag=True, help="Test all against all.")
@click.option("--effect-size", is_flag=True, help="Show A12 in the table.")
@click.option("--friedman", is_flag=True, help="Mean ranks over problems, with Nemenyi's test.")
@options.result_format
@click.pass_obj
def compare(
    context: Context,
    /,
    baseline: str | None,
    correction: str | None,
    centre: str,
    all_pairs: bool,
    effect_size: bool,
    friedman: bool,
    form: str,
    **chosen: Any,
) -> None:
    """The Wilcoxon table."""
    if friedman and (all_pairs or effect_size or correction):
        raise InputError(
            "--friedman has its own test: drop --all-pairs, --effect-size and --correction."
        )
    found = samples(context.open(), chosen)

    from tracker.analysis.across_problems import mean_ranks
    from tracker.analysis.comparison import choose_baseline, compare

    if friedman:
        emit(mean_ranks(found, choose_baseline(found, baseline), centre)[1], form)
    else:
        comparison = compare(found, baseline=baseline, all_pairs=all_pairs, correction=correction)
        emit_comparison(comparison, form, centre, effect_size)


@click.command()
@options.selecting
@options.measuring
@options.earlier
@click.option("--plot", type=options.PATH, help="Draw the curves to a PNG, SVG or PDF file.")
@options.result_format
@click.pass_obj
def profile(context: Context, /, plot: Path | None, form: str, **chosen: Any) -> None:
    """Performance profiles and their areas."""
    from tracker.analysis.across_problems import profiles

    found = samples(context.open(), chosen)
    curves, table = profiles(found)
    if plot:
        from tracker.reporting.figures.indicators import profile_figure
        from tracker.reporting.figures.style import save

        save(profile_figure(found, curves), plot)
        say(f"Wrote {plot}")
    emit(table, form)


@click.command()
@options.selecting
@click.option(
    "--front",
    type=click.Choice(["best-known", "pooled"]),
    default="best-known",
    help="The reference front.",
)
@click.option(
    "--width", type=options.above(1), help="Derive the ROI with this factor in place of 1.732."
)
@click.option("--ideal", type=options.POINT, metavar="V1,V2", help="The ROI's best corner.")
@click.option("--nadir", type=options.POINT, metavar="V1,V2", help="The ROI's worst corner.")
@click.option("--r-metric", is_flag=True, help="Add r_hypervolume and r_igd.")
@click.option(
    "--delta",
    type=options.above(0),
    default=0.2,
    show_default=True,
    help="The R-metric's extent, as a share of the ROI.",
)
@click.option(
    "--name", help="For --yardstick. `default` replaces the usual scores, which are kept too."
)
@options.data_format
@click.pass_obj
def rescore(
    context: Context,
    /,
    front: str,
    width: float | None,
    ideal: list[float] | dict[str, float] | None,
    nadir: list[float] | dict[str, float] | None,
    r_metric: bool,
    delta: float,
    name: str | None,
    form: str,
    **chosen: Any,
) -> None:
    """Score stored archives against another ROI or front."""
    if (ideal is None) != (nadir is None) or (ideal and width):
        raise InputError("give both --ideal and --nadir, or else --width.")

    from tracker.problems.steering import Corners
    from tracker.scoring.rescoring import Rescoring, rescore

    roi = Corners(ideal=ideal, nadir=nadir) if ideal and nadir else None
    request = Rescoring(name, front == "pooled", roi, width, delta if r_metric else None)
    emit(rescore(context.open("write"), selection(chosen), request), form)


COMMANDS = (compare, profile, rescore)
