"""Keep results of a problem's earlier definition out of its latest."""

from collections import defaultdict
from collections.abc import Sequence

from sqlalchemy import Connection, select

from tracker.exchange.arrivals import Arrival, signature
from tracker.exchange.clashes import by_ids
from tracker.problems.choice import ProblemChoice
from tracker.problems.kinds import open_problem
from tracker.storage import reader
from tracker.storage.models import Configuration, Problem, Run
from tracker.table import counted


def without_earlier_runs(
    connection: Connection, study: int, arrivals: Sequence[Arrival]
) -> tuple[list[Arrival], list[str]]:
    """The arrivals that no other definition of their problem holds already, and any note."""
    problems = {a.problem.name: a.problem for a in arrivals if a.problem.model.is_defined}
    held = {name: _held(connection, study, problem) for name, problem in problems.items()}
    kept, twins = [], []
    for arrival in arrivals:
        record, key = arrival.outcome.record, arrival.key
        known = held.get(arrival.problem.name)
        same = (
            known.get((key.algorithm, signature(record.points.objectives)), {})
            if known and record
            else {}
        )
        if twin := same.get(key.run) if key.run >= 0 else next(iter(same.values()), None):
            twins.append(twin)
        else:
            kept.append(arrival)
    if not twins:
        return kept, []
    return kept, [
        f"{counted(len(twins), 'run')} stayed with an earlier definition of the problem. If they "
        f"hold for the latest too, run {by_ids(set(twins))} and import them again."
    ]


def _held(
    connection: Connection, study: int, problem: ProblemChoice
) -> dict[tuple[str, bytes], dict[int, int]]:
    """Runs by algorithm and front, and then by seed. Another wish alone is no other problem."""
    named = select(Problem.id, Problem.definition).filter_by(name=problem.name)
    models = {row.id: open_problem(row.definition) for row in connection.execute(named)}
    others = [key for key, m in models.items() if m.is_defined and m.body != problem.body]
    runs = select(Run.id, Run.seed, Configuration.algorithm).join(Configuration)
    chosen = (Configuration.study_id == study, Configuration.problem_id.in_(others))
    found: dict[tuple[str, bytes], dict[int, int]] = defaultdict(dict)
    for run in connection.execute(runs.where(*chosen, Run.status == "finished")).all():
        if len(front := reader.final_front(connection, run.id)):
            found[run.algorithm, signature(front)][run.seed] = run.id
    return found
