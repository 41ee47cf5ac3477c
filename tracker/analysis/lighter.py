"""A warning for whoever takes the lightest stored design of a truss for the lightest there is."""

from functools import partial

from sqlalchemy import select

from tracker.problems.choice import ProblemChoice, stored_problem
from tracker.storage import reader
from tracker.storage.database import Database
from tracker.storage.labels import is_sizing
from tracker.storage.models import Configuration, DesignBlock, Problem, Run


def lighter_designs(
    database: Database, problem: ProblemChoice, picked: int, limit: float | None
) -> list[str]:
    """None if the picked run is the one that sized the truss for this very limit."""
    sized = _sizing_runs(database, problem, limit)
    if picked in sized:
        return []
    option = "" if limit is None else f" --max-displacement {limit!r}"
    found = (
        f"has found the lightest it can, in run {sized[0]}" if sized else "looks for the lightest"
    )
    return [
        "Warning: a much lighter design than these may meet the limits, since runs search near "
        f"their reference point. `tracker size TRUSS{option}` {found}."
    ]


def _sizing_runs(database: Database, problem: ProblemChoice, limit: float | None) -> list[int]:
    columns = (Configuration.id, Configuration.origin, Configuration.algorithm_definition)
    query = select(*columns, Configuration.problem_id).join(Problem).filter_by(name=problem.name)
    runs = []
    for cell in filter(is_sizing, database.rows(query)):
        if cell.algorithm_definition["settings"].get("max_displacement") != limit:
            continue
        definition = database.read(partial(reader.problem_definition, problem_id=cell.problem_id))
        if stored_problem(definition).body == problem.body:
            own = select(Run.id).join(DesignBlock).where(Run.configuration_id == cell.id)
            runs += [run for (run,) in database.rows(own.order_by(Run.id))]
    return runs
