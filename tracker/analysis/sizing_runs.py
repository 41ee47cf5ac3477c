"""The weight that a run of `tracker size` found. It has no indicators to show."""

from sqlalchemy import Connection

from algorithms.registry import SIZE
from tracker.storage import reader
from tracker.storage.labels import is_sizing
from tracker.table import Table


def sized_weight(connection: Connection, run: int) -> float | None:
    """None for any other run, and for one that found no feasible design."""
    details = reader.run_details(connection, run)
    if not is_sizing(details) or not len(designs := reader.designs(connection, run).values):
        return None
    # Imported here, so that listing other runs does not wait for the solver.
    from structures.assessment import assess_against
    from tracker.problems.choice import stored_problem
    from tracker.problems.kinds.truss import as_truss

    problem = stored_problem(details.problem_definition)
    if "weight" in (names := problem.layout.objective_names):
        return float(reader.points(connection, run).objectives[-1, names.index("weight")])
    space = as_truss(problem.model, problem.name).space
    return assess_against(space.specification, **space.arguments(designs[0])).weight


def with_weights(connection: Connection, runs: Table) -> Table:
    """A listing of runs, with a last column `weight` if it has a sized design."""
    run, algorithm = map(list(runs.columns).index, ("run_id", "algorithm"))
    weights = [
        sized_weight(connection, row[run]) if row[algorithm].partition(":")[0] == SIZE else None
        for row in runs.rows
    ]
    if all(weight is None for weight in weights):
        return runs
    rows = [(*row, weight) for row, weight in zip(runs.rows, weights, strict=True)]
    return Table([*runs.columns, "weight"], rows)
