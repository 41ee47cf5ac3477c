"""Commands that look after the database."""

from contextlib import closing
from functools import partial
from typing import Any

import click

from tracker.cli import options
from tracker.cli.context import Context, emit, say, selection
from tracker.errors import InputError, StorageError
from tracker.locations import database_location
from tracker.table import Table, command_line, counted


@click.group()
def db() -> None:
    """Look after the database."""


@db.command()
@options.data_format
@click.pass_obj
def status(context: Context, form: str) -> None:
    """The database's format and what it holds. This never upgrades it."""
    from tracker.storage.status import database_status

    facts = database_status(context.location)
    emit(
        Table(("field", "value"), list(facts.items()))
        if form == "table"
        else Table(list(facts), [list(facts.values())]),
        form,
    )


@db.command()
@click.pass_obj
def upgrade(context: Context) -> None:
    """Bring the database to this release's format. SQLite is backed up first."""
    from tracker.storage.models import REVISION
    from tracker.storage.schema import upgrade

    old, backup = upgrade(context.location)
    if backup:
        say(f"The backup is {backup}")
    change = "was created with" if old is None else "already has" if old == REVISION else "now has"
    say(f"{context.location} {change} format {REVISION}.")


@db.command()
@click.pass_obj
def compact(context: Context) -> None:
    """Pack the designs of older runs, and give free space back."""
    from tracker.storage.compaction import compact

    runs, before, after = compact(context.location)
    say(f"Packed the designs of {counted(runs, 'run')}." if runs else "No designs needed packing.")
    say(f"{context.location} had {before / 1e6:,.2f} MB, and now has {after / 1e6:,.2f} MB.")


@db.command()
@click.argument("target", metavar="URL_OR_PATH")
@click.option("--study", "studies", multiple=True, metavar="NAME", help="[default: all]")
@click.pass_obj
def copy(context: Context, target: str, studies: tuple[str]) -> None:
    """Copy studies to another database, SQLite or Postgres."""
    from tracker.analysis.listings import list_runs
    from tracker.progress import progress
    from tracker.scoring.defaults import score_newcomers
    from tracker.scoring.joining import join_copied
    from tracker.storage.copying import copy_study
    from tracker.storage.sameness import is_same_database
    from tracker.storage.schema import open_database
    from tracker.storage.selection import Selection, find_study, study_names

    source, location = context.open(), database_location(target)
    if is_same_database(source, location):
        raise InputError("the target is the source itself.")
    found = [
        source.read(partial(find_study, name=name)) for name in studies or source.read(study_names)
    ]
    # Advice about the target's format must name the target.
    advice = command_line.set(Context(target, None).command)
    try:
        destination = open_database(location, "create")
    finally:
        command_line.reset(advice)
    with closing(destination):
        for study in found:
            total = len(source.read(partial(list_runs, selection=Selection(study.name))).rows)
            with progress(f"Copying {study.name}", total) as advance:
                copied = copy_study(source, destination, study.id, advance)
            join_copied(source, destination, study.name)
            score_newcomers(destination, study.name)
            say(
                f"'{study.name}': copied {counted(copied, 'run')} to {location}; "
                f"{total - copied:,} were there already."
            )


@click.command()
@click.argument("run_ids", nargs=-1, type=int)
@options.selecting
@click.option("-y", "--yes", is_flag=True, help="Do not ask.")
@click.pass_obj
def delete(context: Context, /, run_ids: tuple[int], yes: bool, **chosen: Any) -> int:
    """Delete runs by id, or a study or part of it, here and in MLflow."""
    from tracker.analysis.listings import list_runs
    from tracker.mirror.summary import clean_up
    from tracker.scoring.defaults import pool_again, problems_of
    from tracker.storage.deletion import delete_runs
    from tracker.storage.reader import run_details
    from tracker.storage.selection import find_cells, require_unambiguous

    if run_ids and any(chosen.values()):
        raise InputError("give run ids, or else --study, -p and -a.")
    database, mirror = context.open("write"), context.mirror_location
    if run_ids:
        runs = [database.read(partial(run_details, run=run)) for run in dict.fromkeys(run_ids)]
    else:
        study = database.read(partial(find_cells, selection=selection(chosen)))
        require_unambiguous(study, selection(chosen))
        chosen["study"] = study.name
        runs = list(database.read(partial(list_runs, selection=selection(chosen))).rows)
    studies = ", ".join(dict.fromkeys(f"'{run.study}'" for run in runs))
    if not (yes or _confirmed(f"Delete {counted(len(runs), 'run')} of {studies} for good?")):
        say("Nothing was deleted. To delete without being asked, add --yes.")
        return 1
    problems = problems_of(database, [run.configuration_id for run in runs])
    database.write(partial(delete_runs, runs=[run.run_id for run in runs]))
    say(f"Deleted {counted(len(runs), 'run')} of {studies}.")
    if any("#" in name for name in (*chosen["problems"], *chosen["algorithms"])):
        say("Any later variants now have lower numbers: repeating this would delete the next.")
    rescored = pool_again(database, problems)
    try:
        clean_up(database, mirror, rescored=rescored)
    except StorageError as error:
        say(f"Warning: any copies remain until `{context.command('mlflow', 'sync')}`: {error}")
    return 0


def _confirmed(question: str) -> bool:
    try:
        return click.confirm(question, err=True)
    except click.Abort:
        return False


COMMANDS = (db, delete)
