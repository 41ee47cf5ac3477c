"""The engineer's one command."""

from dataclasses import replace
from typing import Any

import click

from tracker.cli import designs, options, schedules
from tracker.cli.context import Context, say


@click.command()
@click.argument("problem", metavar="TRUSS")
@click.option(
    "--max-displacement",
    type=options.above(0),
    help="For every node, beside the file's own limits.",
)
@schedules.showing
@click.option("--study", default="size", show_default=True, metavar="NAME")
@click.option("--seed", type=int, default=1, show_default=True, help="Another gives other starts.")
@click.option("--no-mlflow", is_flag=True, help="Do not mirror.")
@options.encoding
@options.result_format
@click.pass_obj
def size(
    context: Context,
    /,
    problem: str,
    max_displacement: float | None,
    study: str,
    seed: int,
    no_mlflow: bool,
    encoding: str | None,
    form: str,
    **shown: Any,
) -> int:
    """Find the lightest design within a truss's limits, and store it as a run."""
    from tracker.analysis.sized import sized_tables
    from tracker.execution.sizing import size_truss

    view = schedules.view(shown, form)
    sized = size_truss(
        context.location,
        None if no_mlflow else context.mirror_location,
        problem,
        max_displacement=max_displacement,
        study=study,
        seed=seed,
        encoding=encoding,
    )
    *tables, last = sized_tables(sized, view)
    advice = designs.how_to_evaluate(sized.problem, sized.design, form, "this design")
    schedules.emit_all([*tables, replace(last, notes=[*last.notes, *advice])], form)
    if sized.obstacle:
        say(f"Error: {sized.obstacle}")
        return 1
    drawing = context.command("plot", "design", "--run", str(sized.run), "-o", "design.png")
    say(f"To draw it: `{drawing}`")
    return 0


COMMANDS = (size,)
