"""Commands about problems and algorithms, which need no runs."""

import click

from tracker.cli import designs, options, schedules
from tracker.cli.context import Context, emit
from tracker.cli.templates import sections, template
from tracker.errors import InputError
from tracker.table import Table


@click.command()
@options.result_format
def problems(form: str) -> None:
    """List the benchmark problems."""
    from tracker.problems.listing import list_problems

    emit(list_problems(), form)


@click.command()
@options.result_format
def algorithms(form: str) -> None:
    """List the algorithms, with their settings' defaults."""
    from algorithms.registry import registered
    from tracker.studies.algorithms import describe_algorithm

    emit(
        Table(
            ("algorithm", "description", "settings"), list(map(describe_algorithm, registered()))
        ),
        form,
    )


@click.command()
@click.argument("problem")
@designs.giving
@schedules.showing
@options.encoding
@options.result_format
def evaluate(
    problem: str,
    areas: list[float] | None,
    groups: bool,
    encoding: str | None,
    form: str,
    sections: str | None = None,
    shape: list[float] | None = None,
    **shown: int,
) -> None:
    """Analyse and check one design."""
    from tracker.analysis.evaluation import evaluate
    from tracker.problems.choice import choose_truss

    view = schedules.view({**shown, "groups": groups}, form)
    choice, truss = choose_truss(problem, encoding)
    given = designs.given(truss, areas, sections, shape)
    schedules.emit_all(evaluate(truss, given, choice.body["discrete"], view), form)


@click.command()
@click.argument("problem")
@click.option(
    "--whole", is_flag=True, help="For a benchmark: from end to end, not just across its ROI."
)
@options.encoding
@options.data_format
@click.pass_obj
def trace(context: Context, problem: str, whole: bool, encoding: str | None, form: str) -> None:
    """Trace and print a truss's best known front.

    A user's truss is traced once and kept in the database. A benchmark is traced anew.
    """
    from tracker.problems.choice import choose_problem
    from tracker.problems.kinds.truss import as_truss
    from tracker.problems.truss_fronts import retrace_benchmark
    from tracker.scoring.fronts import asked_store

    choice = choose_problem(problem, encoding)
    model = as_truss(choice.model, choice.name)
    if model.benchmark:
        designs = retrace_benchmark(model.benchmark.truss, whole=whole)
    else:
        if fault := model.fault():
            raise InputError(f"{choice.name}: {fault}.")
        found = model.traced(asked_store(context.open("create")), even_if_slow=True)
        if found is None or not len(found):
            raise InputError(f"found no feasible design of {choice.name}. {model.why_infeasible()}")
        designs = found
    width = len(model.layout.objectives)
    layout = model.layout_for(width, designs.shape[1] - width)
    rows = layout.shown_rows(designs[:, :width], designs[:, width:])
    emit(Table([*layout.objective_names, *layout.variable_names], rows), form)


COMMANDS = (problems, algorithms, evaluate, template, sections, trace)
