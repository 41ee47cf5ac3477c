"""Commands that turn runs into statistics."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tracker.cli import options
from tracker.cli.context import Context, emit, samples, say, selection, terminal_width
from tracker.errors import InputError

if TYPE_CHECKING:
    from tracker.analysis.comparison import Comparison
    from tracker.analysis.samples import Samples
    from tracker.storage.database import Database


def emit_comparison(
    comparison: "Comparison", form: str, centre: str = "mean", effect: bool = False
) -> None:
    from tracker.reporting.comparison import render_comparison
    from tracker.reporting.ranking import is_too_wide, render_turned

    render = render_turned if is_too_wide(comparison, form) else render_comparison
    text = render(comparison, form, centre=centre, effect=effect, width=terminal_width())
    emit(comparison.table(), form, text)


def emit_ranking(
    database: "Database", found: "Samples", form: str, centre: str, *, is_alone: bool = True
) -> None:
    from tracker.analysis.ranking import rank
    from tracker.analysis.twins import stand_ins
    from tracker.reporting.ranking import render_ranking

    ranking = rank(found, centre, database.read(partial(stand_ins, study=found.study)))
    text = render_ranking(ranking, form, terminal_width(), is_alone=is_alone)
    emit(ranking.table(), form, text if is_alone else f"\n{text}")


@click.command()
@options.selecting
@options.measuring
@options.earlier
@options.testing
@click.option("--all-pairs", is_flag=True, help="Test all against all.")
@click.option("--effect-size", is_flag=True, help="Show A12 in the table.")
@click.option("--friedman", is_flag=True, help="Mean ranks over problems, with Nemenyi's test.")
@click.option("--ranking", is_flag=True, help="The same ranks, best first, as after a sweep.")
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
    ranking: bool = False,
    **chosen: Any,
) -> None:
    """The Wilcoxon table."""
    if ranking and (friedman or all_pairs or effect_size or correction or baseline):
        raise InputError(
            "--ranking has its own test, against the best: drop --friedman, --all-pairs, "
            "--effect-size, --correction and --baseline."
        )
    if friedman and (all_pairs or effect_size or correction):
        raise InputError(
            "--friedman has its own test: drop --all-pairs, --effect-size and --correction."
        )
    found = samples(database := context.open(), chosen)

    from tracker.analysis.across_problems import mean_ranks
    from tracker.analysis.comparison import choose_baseline, compare

    if ranking:
        emit_ranking(database, found, form, centre)
    elif friedman:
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
    metavar="best-known|pooled|FILE",
    default="best-known",
    help="The reference front. [default: the problem's file, if it has one, else best-known]",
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
@options.encoding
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
    encoding: str | None = None,
    **chosen: Any,
) -> None:
    """Score stored archives against another ROI or front."""
    if (ideal is None) != (nadir is None) or (ideal and width):
        raise InputError("give both --ideal and --nadir, or else --width.")

    from tracker.problems.steering import Corners
    from tracker.scoring.rescoring import Rescoring, rescore

    roi = Corners(ideal=ideal, nadir=nadir) if ideal and nadir else None
    file = None if front in ("best-known", "pooled") else Path(front)
    if file and not file.exists():
        raise InputError(f"--front takes best-known, pooled or a file, and there is no {file}.")
    extent = delta if r_metric else None
    source = click.get_current_context().get_parameter_source("front")
    is_asked_for = front == "best-known" and source is not click.core.ParameterSource.DEFAULT
    request = Rescoring(name, front == "pooled", roi, width, extent, file, encoding, is_asked_for)
    emit(rescore(context.open("write"), selection(chosen), request), form)


COMMANDS = (compare, profile, rescore)
