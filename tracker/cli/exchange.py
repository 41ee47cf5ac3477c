"""Commands that move results in and out."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from tracker.cli import options
from tracker.cli.context import Context, say, selection
from tracker.errors import InputError
from tracker.table import counted

_TABLES = ("runs", "history", "fronts")


@click.command("import")
@click.argument("file", type=options.PATH)
@click.option("--study", required=True, metavar="NAME", help="A new or an existing study.")
@click.option(
    "--minimise", "--minimize", multiple=True, metavar="INDICATOR", help="Lower is better."
)
@click.option(
    "--maximise", "--maximize", multiple=True, metavar="INDICATOR", help="Higher is better."
)
@click.option("--ignore", multiple=True, metavar="COLUMN", help="Skip a column or an indicator.")
@click.option(
    "--decimal", type=click.Choice([".", ","]), help="The decimal mark, if the file leaves it open."
)
@click.option(
    "--sheet", "sheet_name", metavar="NAME", help="The worksheet, if several hold results."
)
@options.encoding
@click.pass_obj
def import_(
    context: Context,
    /,
    file: Path,
    study: str,
    minimise: tuple[str],
    maximise: tuple[str],
    **reading: Any,
) -> None:
    """Add other tools' indicator values or final fronts to a study."""
    from tracker.exchange.parsing import parse_results

    parsed = parse_results(file, **reading)

    from tracker.exchange.importing import import_results

    changed = import_results(context.location, study, parsed, minimise=minimise, maximise=maximise)
    if parsed.unfinished:
        rows = counted(len(parsed.unfinished), "row")
        say(
            f"Note: {rows} of unfinished runs left out, the first at {parsed.unfinished[0]}. "
            f"Their status: {', '.join(sorted(parsed.statuses)[:5])}."
        )
    if parsed.blanks:
        say(
            f"Note: {counted(len(parsed.blanks), 'cell')} without a value, "
            f"the first at {parsed.blanks[0]}."
        )
    say(
        f"Imported {counted(changed, 'run')} into '{study}'; "
        f"{len(parsed.runs) - changed:,} were there already."
    )


@click.command()
@click.argument("table", type=click.Choice(_TABLES), required=False)
@options.selecting
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    required=True,
    help="A .csv or .parquet file, or a folder for all three tables.",
)
@click.option(
    "--format", "form", type=click.Choice(["csv", "parquet"]), help="For a folder. [default: csv]"
)
@click.option("--designs", is_flag=True, help="Add the areas to the fronts.")
@click.pass_obj
def export(
    context: Context,
    /,
    table: str | None,
    output: Path,
    form: str | None,
    designs: bool,
    **chosen: Any,
) -> None:
    """Write runs, histories or fronts as CSV or Parquet."""
    from tracker.analysis.listings import list_runs
    from tracker.exchange.exporting import export

    database = context.open()
    if output.suffix and not output.is_dir():
        if form and output.suffix.lower() != f".{form}":
            raise InputError(f"--format {form} does not fit the name {output}.")
        files = {table or "runs": output}
    else:
        database.read(partial(list_runs, selection=selection(chosen)))  # Checks the filters.
        output.mkdir(exist_ok=True)
        files = {
            name: output / f"{name}.{form or 'csv'}" for name in ([table] if table else _TABLES)
        }
    for name, path in files.items():
        rows = export(database, selection(chosen), name, path, designs=designs)
        say(f"Wrote {counted(rows, 'row')} to {path}")


COMMANDS = (import_, export)
