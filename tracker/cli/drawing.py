"""The command that draws one design of a truss."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from tracker.cli import designs, options
from tracker.cli.context import Context, say
from tracker.errors import InputError


def _mode(_context: click.Context, _option: click.Parameter, text: str | None) -> int | str | None:
    if text is None or (text := text.strip().lower()) == "buckling":
        return text
    if not (text.isdecimal() and int(text) > 0):
        raise click.BadParameter(f"give a mode's number, from 1, or 'buckling', not '{text}'.")
    return int(text)


@click.command()
@click.argument("problem", required=False)
@designs.giving
@click.option("--run", "run_id", type=int, help="Draw this run's design nearest the wish.")
@click.option(
    "--near", type=options.POINT, metavar="V1,V2", help="Draw the stored design nearest this wish."
)
@click.option(
    "--max-displacement",
    type=options.above(0),
    help="Draw a stored design within this limit; the lightest without --near.",
)
@click.option("--lightest", is_flag=True, help="Draw the lightest stored design.")
@click.option("--case", metavar="NAME", help="The case to draw. [default: the governing one]")
@click.option("--deformed", is_flag=True, help="Draw the deformed shape, magnified.")
@click.option(
    "--mode", metavar="N|buckling", callback=_mode, help="Draw a natural or the buckling mode."
)
@click.option(
    "--colour",
    "--color",
    type=click.Choice(["utilisation", "stress"]),
    default="utilisation",
    show_default=True,
    help="What the bars' colour shows.",
)
@click.option(
    "--labels",
    type=click.Choice(["auto", "all", "nodes", "groups", "none"]),
    default="auto",
    show_default=True,
    help="What to label; auto goes by the truss's size.",
)
@options.study
@options.encoding
@options.output
@click.pass_obj
def design(
    context: Context,
    /,
    problem: str | None,
    areas: list[float] | None,
    sections: str | None,
    shape: list[float] | None,
    run_id: int | None,
    near: list[float] | dict[str, float] | None,
    max_displacement: float | None,
    lightest: bool,
    study: str | None,
    encoding: str | None,
    output: Path,
    **shown: Any,
) -> None:
    """A truss with its supports, loads, sizes and utilisation.

    The design is the one given, a stored one, or else the one with the largest sizes.
    """
    from structures.assessment import assess_against
    from tracker.analysis.picking import first_pick
    from tracker.problems.choice import choose_problem
    from tracker.problems.kinds.truss import as_truss
    from tracker.reporting.figures.design import View, assessment_figure
    from tracker.reporting.figures.style import save

    view = View(**shown)
    is_stored = lightest or any(x is not None for x in (run_id, near, max_displacement, study))
    if (problem is None) == (run_id is None):
        raise InputError("give PROBLEM, with --areas or --near if you like, or else --run.")
    if is_stored and any(x is not None for x in (areas, sections, shape)):
        raise InputError(
            "give a design with --areas, --sections and --shape, or else choose a stored one "
            "with --near, --max-displacement, --lightest, --study or --run."
        )
    if lightest and near is not None:
        raise InputError("give --lightest or --near, not both.")
    if is_stored:
        model, stored, title, limit = first_pick(
            context.open(), study, problem, run_id, near, max_displacement, lightest=lightest
        )
        arguments = model.space.arguments(stored)
        if limit is not None:
            title += f", sized for a displacement of {limit:g}"
    else:
        choice = choose_problem(problem, encoding)
        model, title, limit = as_truss(choice.model, choice.name), choice.name, None
        arguments = designs.given(model.truss, areas, sections, shape)
        if areas is None and sections is None:
            arguments = {**model.space.arguments(model.space.largest()), "shape": shape}
            title += ", with the largest sizes"
    limits = model.space.specification.within(limit)
    found = view.assessed(model.truss, partial(assess_against, limits, **arguments))
    save(assessment_figure(found, title, view), output)
    say(f"Wrote {output}")
