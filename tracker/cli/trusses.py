"""Commands about problems and algorithms, which need no runs."""

import click

from tracker.cli import options
from tracker.cli.context import Context, emit
from tracker.cli.templates import sections, template
from tracker.errors import InputError
from tracker.table import Table


@click.command()
@options.result_format
def problems(form: str) -> None:
    """List the benchmark problems."""
    from structures.benchmarks import benchmark_truss
    from tracker.problems.benchmarks import BENCHMARKS

    rows = []
    for name, benchmark in BENCHMARKS.items():
        truss = benchmark_truss(benchmark.truss)
        sizes = (len(truss.bars), len(truss.group_names), len(truss.loads))
        areas = truss.area_range(discrete=benchmark.discrete)
        wish = truss.definition["reference_points"][0]
        rows.append(
            (name, "discrete" if benchmark.discrete else "continuous", *sizes, *areas, *wish)
        )
    columns = "problem kind bars variables load_cases "
    columns += "min_area max_area wish_weight wish_displacement"
    emit(Table(columns.split(), rows), form)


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
@click.option(
    "--areas",
    type=options.NUMBERS,
    required=True,
    metavar="A1,A2,...",
    help="One real area per group.",
)
@click.option("--groups", is_flag=True, help="A row per group, in the order of the areas.")
@options.encoding
@options.data_format
def evaluate(
    problem: str, areas: list[float], groups: bool, encoding: str | None, form: str
) -> None:
    """Analyse one design."""
    from tracker.analysis.evaluation import evaluate_design, evaluate_groups
    from tracker.problems.choice import choose_truss

    choice, truss = choose_truss(problem, encoding)
    table = (
        evaluate_groups(truss, areas)
        if groups
        else evaluate_design(truss, areas, choice.body["discrete"])
    )
    emit(table, form)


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
    from tracker.scoring.fronts import traced_front

    choice = choose_problem(problem, encoding)
    model = as_truss(choice.model, choice.name)
    if model.benchmark:
        designs = retrace_benchmark(model.benchmark.truss, whole=whole)
    else:
        database = context.open("create")
        found = traced_front(model.truss, model.traced_areas, database, even_if_slow=True)
        if found is None or not len(found):
            raise InputError(f"found no feasible design of {choice.name}.")
        designs = found
    columns = [*model.layout.objective_names, *model.layout.variable_names]
    emit(Table(columns, designs.tolist()), form)


COMMANDS = (problems, algorithms, evaluate, template, sections, trace)
