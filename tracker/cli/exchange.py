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
_STUDY = "imported"


def _listed(context: click.Context, parameter: click.Parameter, text: str | None) -> list[str]:
    names = [name.strip() for name in text.split(",")] if text is not None else []
    if text is not None and (len(set(names)) < max(2, len(names)) or "" in names):
        raise click.BadParameter("give two or more different names, as in cost,delay.")
    return names


@click.command("import")
@click.argument("file", type=options.PATH, nargs=-1, required=True, metavar="PATH...")
@click.option("--study", metavar="NAME", help=f"A new or an existing study. [default: {_STUDY}]")
@click.option("--problem", "-p", metavar="NAME", help="For files that name none.")
@click.option("--algorithm", "-a", metavar="NAME", help="For files that name none.")
@click.option(
    "--names",
    metavar="PATTERN",
    help="What paths or Optuna's study names say, as in '{problem}/{algorithm}_{run}.txt'.",
)
@click.option(
    "--objectives",
    metavar="A,B",
    callback=_listed,
    help="The columns that are objectives, or names for unnamed ones.",
)
@click.option("--indicator", metavar="NAME", help="What a table with a column per algorithm holds.")
@click.option(
    "--minimise",
    "--minimize",
    multiple=True,
    metavar="NAME",
    help="An objective or indicator for which lower is better.",
)
@click.option(
    "--maximise",
    "--maximize",
    multiple=True,
    metavar="NAME",
    help="An objective or indicator for which higher is better.",
)
@click.option(
    "--negated", multiple=True, metavar="NAME", help="An objective whose sign the files reverse."
)
@click.option(
    "--own-values", is_flag=True, help="Take PlatEMO's metric values in place of its fronts."
)
@click.option("--ignore", multiple=True, metavar="COLUMN", help="Skip a column or an indicator.")
@click.option(
    "--decimal", type=click.Choice([".", ","]), help="The decimal mark, if the file leaves it open."
)
@click.option(
    "--sheet", "sheet_name", metavar="NAME", help="The worksheet, if several hold results."
)
@click.option(
    "--first-row", type=click.Choice(["header", "point"]), help="What a first row such as 0,1 is."
)
@click.option(
    "--first-column",
    type=click.Choice(["index", "objective"]),
    help="What a first column without a heading is.",
)
@options.encoding
@click.pass_obj
def import_(
    context: Context,
    /,
    file: Path | tuple[Path, ...],
    study: str | None,
    minimise: tuple[str],
    maximise: tuple[str],
    **reading: Any,
) -> None:
    """Add other tools' final fronts or indicator values to a study, from files or folders."""
    from tracker.exchange.importing import import_paths
    from tracker.exchange.request import Request
    from tracker.exchange.summary import summary

    study = _STUDY if study is None else study
    paths = (file,) if isinstance(file, Path) else file
    request = Request(minimise=minimise, maximise=maximise, **reading)
    for line in summary(import_paths(context.location, study, paths, request)):
        say(line)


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
@click.option("--designs", is_flag=True, help="Add the variables to the fronts.")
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
