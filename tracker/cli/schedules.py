"""The options that choose what is shown of a truss's design, and its printing."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import click

from tracker.cli.context import emit
from tracker.cli.options import Command
from tracker.errors import InputError
from tracker.table import Table

if TYPE_CHECKING:
    from tracker.analysis.evaluation import View

_FLOATS = 10
"""LaTeX stops when too many tables wait for a page."""
_PARTS = {
    "checks": "A row per check, with its worst place.",
    "groups": "A row per group, in the order of the areas.",
    "bars": "The member schedule: a row per bar.",
    "nodes": "Displacements and reactions: a row per case and node.",
}


def showing(command: Command) -> Command:
    for option in (
        click.option("--stability", is_flag=True, help="Add the whole truss's load factor."),
        click.option(
            "--modes", type=click.IntRange(min=0), metavar="N", help="Give at least N frequencies."
        ),
        *(click.option(f"--{p}", is_flag=True, help=text) for p, text in reversed(_PARTS.items())),
    ):
        command = option(command)
    return command


def view(values: Mapping[str, Any], form: str) -> "View":
    """From the values of `showing`."""
    from tracker.analysis.evaluation import View
    from tracker.reporting.formats import MACHINE_FORMATS

    parts = [part for part in _PARTS if values[part]]
    if len(parts) > 1 and form in MACHINE_FORMATS:
        raise InputError(f"{form.upper()} holds one table: give --{parts[0]} or --{parts[1]}.")
    return View(parts, values["modes"] or 0, values["stability"], form not in MACHINE_FORMATS)


def emit_all(tables: Sequence[Table], form: str) -> None:
    from tracker.reporting.paging import pieces

    if form == "latex":
        tables = [piece for table in tables for piece in pieces(table, ("case", "use", "node"))]
    for place, table in enumerate(tables):
        if place:
            click.echo(r"\clearpage" if form == "latex" and not place % _FLOATS else "")
        emit(table, form)
