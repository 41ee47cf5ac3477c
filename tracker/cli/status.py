"""The command that shows a study's progress."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from tracker.cli import options
from tracker.cli.context import Context, emit, say, selection, terminal_width
from tracker.errors import InputError, StorageError
from tracker.table import Table

if TYPE_CHECKING:
    from tracker.analysis.status import Status

_SECONDS_BETWEEN_LOOKS = 1.0
_SECONDS_BETWEEN_PRINTS = 10.0
"""Outside a terminal, unless a count has changed."""
PATIENCE_SECONDS = 10.0
"""For a command that is only starting."""


@click.command()
@options.selecting
@click.option("--watch", is_flag=True, help="Keep showing it until no run is running.")
@options.data_format
@click.pass_obj
def status(context: Context, /, watch: bool, form: str, **chosen: Any) -> None:
    """Progress per problem and algorithm, with the time left."""
    from tracker.analysis.status import status

    work = partial(status, selection=selection(chosen))
    if not watch:
        _print(context.open().read(work), form)
        return
    with suppress(KeyboardInterrupt):
        database = _patiently(context.open)
        _patiently(partial(database.read, work))
        looks = _looks(partial(database.read, work))
        _redraw(looks) if form == "table" and sys.stdout.isatty() else _print_changes(looks, form)


def _patiently(attempt: Callable[[], Any]) -> Any:
    try:
        return attempt()
    except (InputError, StorageError) as error:
        say(f"Waiting up to {PATIENCE_SECONDS:g} s for a run to begin: {error}")
    deadline = time.monotonic() + PATIENCE_SECONDS
    while time.monotonic() < deadline:
        time.sleep(_SECONDS_BETWEEN_LOOKS)
        with suppress(InputError, StorageError):
            return attempt()
    return attempt()


def _looks(look: Callable[[], "Status"]) -> Iterator["Status"]:
    """Between two runs of one worker there is a moment in which none is running."""
    busy_at = time.monotonic()
    while True:
        yield (found := look())
        if found.counts["running"]:
            busy_at = time.monotonic()
        elif not found.counts["queued"] or time.monotonic() - busy_at >= PATIENCE_SECONDS:
            return
        time.sleep(_SECONDS_BETWEEN_LOOKS)


def _print_changes(looks: Iterator["Status"], form: str) -> None:
    shown, shown_at = None, 0.0
    for found in looks:
        is_due = time.monotonic() - shown_at >= _SECONDS_BETWEEN_PRINTS and found != shown
        if shown is None or is_due or found.counts != shown.counts:
            click.echo("\n" * (shown is not None and form == "table"), nl=False)
            _print(found, form)
            shown, shown_at = found, time.monotonic()


def _redraw(looks: Iterator["Status"]) -> None:
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    with Live(console=(console := Console()), auto_refresh=False) as screen:
        for found in looks:
            if (text := _text(found)).count("\n") >= console.height and found.counts["running"]:
                text = _text(found, only_running=True)
            screen.update(Text.from_ansi(text), refresh=True)


def _print(found: "Status", form: str) -> None:
    emit(found.table, form, _text(found) if form == "table" else None)


def _text(found: "Status", *, only_running: bool = False) -> str:
    from tracker.analysis.status import duration
    from tracker.reporting.formats import render_grids, table_grid

    def worded(table: Table, keep: Callable[[dict[str, Any]], bool]) -> Table:
        rows = [list(record.values()) for record in table.records() if keep(record)]
        rows = [[*row[:-1], duration(row[-1]) if row[-1] else None] for row in rows]
        return Table([*table.columns[:-1], "time left"], rows)

    cells = worded(found.table, lambda record: record["running"] or not only_running)
    grids = [table_grid(cells)]
    if found.live.rows:
        grids.append(table_grid(worded(found.live, bool), "Running"))
    return render_grids(grids, found.table.notes, "table", terminal_width())


COMMANDS = (status,)
