"""What every command shares: the two locations, the open database and printing."""

import shlex
import shutil
import sys
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Literal

import click

from tracker.locations import Location, database_location, mlflow_location
from tracker.table import Table

if TYPE_CHECKING:
    from tracker.analysis.samples import Samples
    from tracker.storage.database import Database
    from tracker.storage.selection import Selection


@dataclass
class Context:
    db: str | None
    mlflow: str | None

    @cached_property
    def location(self) -> Location:
        return database_location(self.db)

    @cached_property
    def mirror_location(self) -> Location:
        return mlflow_location(self.mlflow, self.location)

    def open(self, mode: Literal["read", "write", "create"] = "read") -> "Database":
        """Stays open until the command ends."""
        from tracker.storage.schema import open_database

        database = open_database(self.location, mode)
        click.get_current_context().call_on_close(database.close)
        return database

    def command(self, *arguments: str) -> str:
        """A command line on the same locations, to suggest."""
        given = {
            "--db": self.db and self.location,
            "--mlflow": self.mlflow and not self.mirror_location.fault and self.mirror_location,
        }
        flags = [part for flag, value in given.items() if value for part in (flag, str(value))]
        program = (
            "tracker" if shutil.which("tracker") or sys.argv[0].endswith(".py") else sys.argv[0]
        )
        return shlex.join([program, *flags, *arguments])


def selection(options: dict[str, Any]) -> "Selection":
    """From the values of `options.selecting`."""
    from tracker.storage.selection import Selection

    return Selection(options["study"], options.get("problems", ()), options.get("algorithms", ()))


def samples(database: "Database", options: dict[str, Any]) -> "Samples":
    """From the values of `options.selecting`, `options.measuring` and `options.earlier`."""
    from tracker.analysis.samples import Measure, load_samples

    keys = ("indicators", "yardstick", "generation", "evaluations")
    measure = Measure(**{key: options[key] for key in keys if key in options})
    return database.read(partial(load_samples, selection=selection(options), measure=measure))


def terminal_width() -> int | None:
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else None


def emit(table: Table, form: str, text: str | None = None) -> None:
    """Print a table, or its ready-made `text`. Notes on CSV and JSON go to standard error."""
    from tracker.reporting.formats import MACHINE_FORMATS, render_table

    text = render_table(table, form, terminal_width()) if text is None else text
    if form == "table":
        click.echo(text, nl=False)
    else:
        click.echo(text.encode("utf-8", "backslashreplace"), nl=False)
    for note in table.notes if form in MACHINE_FORMATS else ():
        say(note if note.startswith("Warning: ") else f"Note: {note}")


def say(message: str) -> None:
    click.echo(message, err=True)
