"""The conformance test for an algorithm."""

import click

from tracker.cli import options
from tracker.cli.context import emit
from tracker.table import Table


@click.command()
@click.argument("algorithm")
@click.option(
    "--timeout",
    type=options.above(0),
    default=30.0,
    show_default=True,
    metavar="SECONDS",
    help="The longest that it may go without evaluating.",
)
@options.data_format
def check(algorithm: str, timeout: float, form: str) -> None:
    """Test an algorithm: budget, bounds, repeatability and kinds of problem.

    ALGORITHM is anything that `run -a` takes. The exit code is 1 if a check fails.
    """
    from tracker.execution.conformance.checks import Verdict, verdicts

    _, found = verdicts(algorithm, timeout)
    emit(Table(Verdict._fields, found), form)
    if any(verdict.result == "fail" for verdict in found):
        click.get_current_context().exit(1)
