"""Commands that compute runs."""

from typing import TYPE_CHECKING, Any

import click

from tracker.cli import options
from tracker.cli.context import Context, emit, samples, say
from tracker.cli.statistics import emit_comparison, emit_ranking
from tracker.errors import InputError
from tracker.table import counted
from tracker.tracebacks import cause

if TYPE_CHECKING:
    from tracker.analysis.samples import Samples
    from tracker.execution.runner import RunSummary


@click.command()
@click.argument("source", metavar="[quick|paper|extended|structures|STUDY.toml]", required=False)
@click.option(
    "-p",
    "--problem",
    "problems",
    multiple=True,
    metavar="PROBLEM",
    help="A benchmark, a truss file, FILE.py:NAME or pymoo:NAME.",
)
@click.option(
    "-a",
    "--algorithm",
    "algorithms",
    multiple=True,
    metavar="ALGORITHM",
    help="NAME[:SETTING=VALUE,...] or FILE.py:Class. [default: the paper's four]",
)
@click.option("--study", "name", metavar="NAME", help="[default: the file's name, or `default`]")
@click.option("--runs", type=int, help="Seeds 1 to N. [default: 30]")
@click.option("--generations", type=int, help="After the start population. [default: 1000]")
@click.option("--population", type=int, help="[default: 50]")
@click.option(
    "--reference-point",
    "reference_points",
    multiple=True,
    type=options.POINT,
    metavar="V1,V2",
    help="The decision-maker's wish, in order or as NAME=V; repeatable.",
)
@click.option(
    "--weights",
    type=options.POINT,
    metavar="V1,V2",
    help="Each objective's part in the distance to it.",
)
@click.option(
    "--keep-designs",
    type=click.Choice(["final", "all"]),
    help="Of the final archive, or of every archived point.",
)
@click.option("--workers", type=int, help="[default: all cores]")
@click.option(
    "--scheduler",
    "--scheduler-file",
    metavar="ADDRESS_OR_FILE",
    help="Compute on this Dask cluster.",
)
@click.option(
    "--lease",
    type=options.above(0),
    default=30.0,
    metavar="SECONDS",
    help="How long a silent command keeps its runs. [default: 30]",
)
@click.option(
    "--timeout",
    type=options.above(0),
    metavar="SECONDS",
    help="End a run that takes longer, with its child processes. [default: no limit]",
)
@click.option(
    "--trace/--no-trace", default=None, help="Trace a truss's front first. [default: trace]"
)
@click.option("--no-mlflow", is_flag=True, help="Do not mirror.")
@options.encoding
@options.result_format
@click.pass_obj
def run(
    context: Context,
    /,
    source: str | None,
    workers: int | None,
    scheduler: str | None,
    lease: float,
    no_mlflow: bool,
    encoding: str | None,
    form: str,
    timeout: float | None = None,
    **study: Any,
) -> int:
    """Run what a study still lacks, then print the comparison."""
    from tracker.studies.spec import load_study

    spec = load_study(
        source, encoding, **{key: value for key, value in study.items() if value != ()}
    )
    mirror = None if no_mlflow else context.mirror_location

    from tracker.analysis.comparison import compare
    from tracker.execution.runner import run_study

    summary = run_study(
        context.location,
        mirror,
        spec,
        workers=workers,
        scheduler=scheduler,
        lease_seconds=lease,
        encoding=encoding,
        timeout=timeout,
    )
    try:
        found = samples(context.open(), {"study": summary.study})
        emit_comparison(compare(found), form)
    except InputError as error:
        say(f"No comparison: {error}")
    else:
        if any(entry.sweep for entry in spec.algorithms):
            _rank_variants(context, found, form)
    if summary.failed:
        _report_failures(context, summary)
        return 1
    _suggest(context, summary.study, mirrored=mirror is not None and not mirror.fault)
    return 0


def _rank_variants(context: Context, found: "Samples", form: str) -> None:
    from tracker.reporting.formats import MACHINE_FORMATS

    try:
        if form not in MACHINE_FORMATS:  # Those stay one table.
            emit_ranking(context.open(), found, form, "mean", is_alone=False)
    except InputError as error:
        say(f"No ranking: {error}")
    else:
        again = context.command("compare", "--study", found.study.name, "--ranking")
        say(f"For the ranking without the tables: `{again}`")


def _report_failures(context: Context, summary: "RunSummary") -> None:
    from functools import partial

    from tracker.storage.reader import last_generation, run_details

    first, database = summary.failed[0], context.open()
    error = database.read(partial(run_details, run=first)).error
    last = database.read(partial(last_generation, run=first))
    kept = "" if last is None else f"It keeps {counted(last + 1, 'generation')}, as partial. "
    say(
        f"Error: {len(summary.failed):,} of {counted(summary.total, 'run')} failed. Run {first}: "
        f"{cause(error, where=True)}\n{kept}"
        f"`{context.command('show', str(first))}` has the traceback. Repeat the command to retry."
    )


def _suggest(context: Context, study: str, *, mirrored: bool) -> None:
    ideas = [
        ("report", "-o", "report.html"),
        ("profile",),
        ("runs",),
        *([("ui",)] if mirrored else []),
    ]
    say("\nTry next:")
    for command, *rest in ideas:
        say(f"  {context.command(command, '--study', study, *rest)}")


@click.command()
@click.argument("run_id", type=int)
@options.data_format
@click.pass_obj
def verify(context: Context, run_id: int, form: str) -> int:
    """Repeat a run from its stored definition, and compare."""
    from tracker.execution.verification import verify

    table = verify(context.open(), run_id)
    emit(table, form)
    same = all(identical for _, identical in table.rows)
    say(f"Run {run_id} {'is reproduced exactly' if same else 'differs from its repeat'}.")
    return 0 if same else 1


COMMANDS = (run, verify)
