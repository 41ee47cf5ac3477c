"""Commands for the MLflow mirror."""

from contextlib import suppress
from functools import partial

import click

from tracker.cli import options
from tracker.cli.context import Context, emit, say
from tracker.errors import StorageError
from tracker.table import Table, counted

_any_study = click.option("--study", metavar="NAME", help="[default: all]")


@click.group()
def mlflow() -> None:
    """Look after the MLflow mirror."""


@mlflow.command()
@_any_study
@click.option(
    "--check",
    is_flag=True,
    help="List the differences and change nothing; exit 1 if there are any.",
)
@options.data_format
@click.pass_obj
def sync(context: Context, study: str | None, check: bool, form: str) -> int:
    """Make MLflow agree with the database."""
    from tracker.mirror.client import explained
    from tracker.mirror.store import check_store
    from tracker.mirror.summary import catch_up
    from tracker.mirror.sync import Mirror
    from tracker.storage.selection import study_names

    database = context.open("read" if check else "write")
    names = database.read(partial(study_names, name=study))
    mirror = Mirror(database, context.mirror_location)
    with explained(context.mirror_location):
        check_store(context.mirror_location)
        if check:
            studies = dict.fromkeys([*names, *([] if study else mirror.orphans(anywhere=True))])
            rows = [
                (name, *difference) for name in studies for difference in mirror.differences(name)
            ]
            emit(Table(("study", "run_id", "difference"), rows), form)
            say(f"MLflow at {context.mirror_location}: {counted(len(rows), 'difference')}.")
            return 1 if rows else 0
        mirror.remove_orphans()
        for name in names:
            changed = catch_up(mirror, database, name)
            say(f"'{name}': mirrored {counted(changed, 'run')}; now up to date.")
    return 0


@click.command()
@click.option("--study", metavar="NAME", help="[default: a link for each]")
@click.option(
    "--port", type=click.IntRange(0, 65535), help="[default: the first free one from 5000]"
)
@click.pass_obj
def ui(context: Context, study: str | None, port: int | None) -> None:
    """Serve the MLflow UI on this machine, and link to the results."""
    from tracker.mirror import saved_views, ui
    from tracker.mirror.client import explained
    from tracker.mirror.following import follow
    from tracker.mirror.summary import catch_up
    from tracker.mirror.sync import Mirror
    from tracker.storage.selection import study_names

    database, location = context.open("write"), context.mirror_location
    names = database.read(partial(study_names, name=study))
    port = ui.DEFAULT_PORT if location.is_http else ui.free_port(port)
    mirror = Mirror(database, location)
    with explained(location):
        for name in names:
            catch_up(mirror, database, name)
        experiments = {name: mirror.experiment(name) for name in names}

    def print_links() -> None:
        """Programs read standard output, which has one line for each study."""
        for name, experiment in experiments.items():
            link = partial(ui.view_link, ui.base_url(location, port), experiment)
            label = "" if len(names) == 1 else f"  {name}"
            click.echo(link(saved_views.OVERVIEW) + label)
            say(f"Single runs: {link(saved_views.RUNS)}{label}")

    if location.is_http:
        print_links()
        return
    say("Starting the MLflow UI. Ctrl-C stops it.")
    with suppress(KeyboardInterrupt), ui.serve(location, port) as server:
        print_links()
        follow(mirror, database, location, study, lambda: server.poll() is None)
        raise StorageError(f"the MLflow server stopped with exit code {server.wait()}.")


COMMANDS = (mlflow, ui)
