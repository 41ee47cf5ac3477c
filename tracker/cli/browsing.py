"""Commands that look at stored runs."""

import gc
from dataclasses import replace
from functools import partial
from typing import Any

import click

from tracker.cli import designs, options, schedules
from tracker.cli.context import Context, emit, selection
from tracker.table import Table

_SHORT_LISTING = 10
"""A terminal gets only the first columns of `runs`."""


@click.command()
@options.selecting
@click.option(
    "--status",
    "statuses",
    multiple=True,
    type=click.Choice(["queued", "running", "finished", "failed"]),
)
@click.option("--seed", "seeds", multiple=True, type=int)
@options.data_format
@click.pass_obj
def runs(
    context: Context, /, statuses: tuple[str], seeds: tuple[int], form: str, **chosen: Any
) -> None:
    """List runs, of one study or of all."""
    from tracker.analysis.listings import list_runs
    from tracker.analysis.sizing_runs import with_weights

    database = context.open()
    table = database.read(
        partial(list_runs, selection=selection(chosen), statuses=statuses, seeds=seeds)
    )
    if form == "table":
        table = Table(table.columns[:_SHORT_LISTING], [row[:_SHORT_LISTING] for row in table.rows])
    emit(database.read(partial(with_weights, runs=table)), form)


@click.command()
@click.argument("run_id", type=int)
@options.data_format
@click.pass_obj
def show(context: Context, run_id: int, form: str) -> None:
    """One run: parameters, versions, indicators and MLflow link."""
    from tracker.analysis.listings import describe_run
    from tracker.analysis.sizing_runs import sized_weight
    from tracker.mirror.ledger import run_link
    from tracker.reporting.grid import printable

    database = context.open()
    facts = database.read(partial(describe_run, run=run_id))
    if (weight := database.read(partial(sized_weight, run=run_id))) is not None:
        facts["weight"] = weight
    facts["mlflow_url"] = database.read(
        partial(run_link, run=run_id, location=context.mirror_location)
    )
    if form != "table":
        emit(Table(list(facts), [list(facts.values())]), form)
        return
    error = facts.pop("error")
    facts["is_partial"] = facts["is_partial"] or None
    emit(Table(("field", "value"), [pair for pair in facts.items() if pair[1] is not None]), form)
    for line in error.splitlines() if error else ():
        click.echo(printable(line))


@click.command()
@click.argument("run_id", type=int)
@click.option("--generation", type=int, help="0 is the start population. [default: the last]")
@options.data_format
@click.pass_obj
def front(context: Context, run_id: int, generation: int | None, form: str) -> None:
    """A run's archive, at the end or after a generation."""
    from tracker.analysis.listings import front

    emit(context.open().read(partial(front, run=run_id, generation=generation)), form)


@click.command()
@click.argument("problem")
@click.option(
    "--near", type=options.POINT, metavar="V1,V2", help="The wish. [default: the reference points]"
)
@click.option(
    "--max-displacement",
    type=options.above(0),
    help="Only designs within this limit; lightest first without --near.",
)
@click.option("--lightest", is_flag=True, help="The lightest first, whatever the wish.")
@click.option("-n", "--count", type=click.IntRange(min=1), default=5, show_default=True)
@schedules.showing
@options.study
@options.algorithms
@options.result_format
@click.pass_obj
def pick(
    context: Context,
    /,
    problem: str,
    near: list[float] | dict[str, float] | None,
    max_displacement: float | None,
    count: int,
    form: str,
    lightest: bool = False,
    **chosen: Any,
) -> None:
    """The stored designs nearest a wish, or the lightest.

    --checks, --groups, --bars and --nodes are about the first of them.
    """
    gc.set_threshold(1_000_000)  # Most of the time goes to imports, which leave no garbage.
    from tracker.analysis.picking import shortlist
    from tracker.analysis.shortlists import shortlist_tables

    view, wanted = schedules.view(chosen, form), selection({**chosen, "problems": [problem]})
    picked = shortlist(context.open(), wanted, near, max_displacement, count, lightest=lightest)
    *tables, last = shortlist_tables(picked, view)
    advice = designs.how_to_evaluate(picked.problem, picked.designs[0], form, "the first design")
    schedules.emit_all([*tables, replace(last, notes=[*last.notes, *advice])], form)


@click.command()
@click.argument("query")
@options.result_format
@click.pass_obj
def sql(context: Context, query: str, form: str) -> None:
    """Run one read-only query."""
    from tracker.storage.user_sql import run_query

    emit(run_query(context.open(), query), form)


COMMANDS = (runs, show, front, pick, sql)
