"""Commands that draw."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tracker.cli import options
from tracker.cli.context import Context, samples, say
from tracker.cli.drawing import design

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _write(figure: "Figure", output: Path, notes: Sequence[str] = ()) -> None:
    from tracker.reporting.figures.style import save

    save(figure, output)
    for note in notes:
        say(f"Note: {note}")
    say(f"Wrote {output}")


@click.group()
def plot() -> None:
    """Draw a figure as PNG, SVG or PDF."""


@plot.command()
@options.selecting
@options.yardstick
@options.output
@click.pass_obj
def fronts(context: Context, /, output: Path, **chosen: Any) -> None:
    """Each algorithm's combined front in the ROI, with zooms."""
    from tracker.reporting.figures.fronts import fronts_figure

    found = samples(database := context.open(), chosen)
    _write(fronts_figure(database, found), output, found.notes)


@plot.command()
@options.selecting
@options.yardstick
@options.output
@click.pass_obj
def attainment(context: Context, /, output: Path, **chosen: Any) -> None:
    """What a quarter, half and three quarters of the runs attain."""
    from tracker.reporting.figures.fronts import attainment_figure

    found = samples(database := context.open(), chosen)
    _write(attainment_figure(database, found), output, found.notes)


@plot.command()
@options.selecting
@options.measuring
@options.output
@click.pass_obj
def convergence(context: Context, /, output: Path, **chosen: Any) -> None:
    """Indicators over evaluations: the median and quartiles."""
    from tracker.reporting.figures.indicators import convergence_figure

    found = samples(database := context.open(), chosen)
    _write(convergence_figure(database, found), output, found.notes)


@plot.command()
@options.selecting
@options.measuring
@options.earlier
@options.output
@click.pass_obj
def box(context: Context, /, output: Path, **chosen: Any) -> None:
    """Box plots of the indicators."""
    from tracker.reporting.figures.indicators import box_figure

    found = samples(context.open(), chosen)
    _write(box_figure(found), output, found.notes)


@plot.command()
@options.selecting
@options.measuring
@options.earlier
@options.centre
@options.output
@click.pass_obj
def ranks(context: Context, /, centre: str, output: Path, **chosen: Any) -> None:
    """Critical-difference diagrams."""
    from tracker.analysis.across_problems import mean_ranks
    from tracker.reporting.figures.indicators import ranks_figure

    found = samples(context.open(), chosen)
    tests, table = mean_ranks(found, found.study.algorithms[0], centre)
    _write(ranks_figure(found, tests), output, table.notes[:-1])


plot.add_command(design)


@click.command()
@options.selecting
@options.measuring
@options.testing
@options.output
@click.pass_obj
def report(
    context: Context,
    /,
    baseline: str | None,
    correction: str | None,
    centre: str,
    output: Path,
    **chosen: Any,
) -> None:
    """Write the whole study as one HTML page."""
    from tracker.analysis.comparison import compare
    from tracker.outputs import check_output, replacing
    from tracker.reporting.report import render_report

    check_output(output, (".html", ".htm"))
    database = context.open()
    comparison = compare(samples(database, chosen), baseline=baseline, correction=correction)
    with replacing(output) as draft:
        draft.write_text(render_report(database, comparison, centre), "utf-8")
    say(f"Wrote {output}")


COMMANDS = (plot, report)
