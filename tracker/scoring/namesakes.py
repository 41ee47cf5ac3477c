"""A study's definitions of one problem's name, and which of them share a row in its tables."""

from dataclasses import dataclass
from functools import partial

from sqlalchemy import func, select

from tracker.problems.choice import ProblemChoice, stored_problem
from tracker.storage import reader
from tracker.storage.database import Database
from tracker.storage.labels import is_sizing
from tracker.storage.models import Configuration, Problem, Study


@dataclass(frozen=True)
class Namesake:
    id: int
    study: int
    problem: ProblemChoice
    objectives: int
    """Zero where only indicators were imported."""

    def shares_front_with(self, other: ProblemChoice) -> bool:
        """Results that are known by name alone must at least have the same senses."""
        if self.problem.model.is_defined:
            return self.problem.body == other.body
        own, theirs = (
            problem.model.layout_for(count, 0).objectives
            for problem, count in ((self.problem, self.objectives), (other, other.objectives))
        )
        return bool(own) and [o.maximised for o in own] == [o.maximised for o in theirs]


def namesakes(database: Database, study: str | None, name: str) -> list[Namesake]:
    """Oldest first, and without those that were only sized."""
    first = func.min(Configuration.id)
    query = (
        select(Problem.id, Configuration.study_id, first)
        .join(Configuration)
        .join(Study)
        .where(Study.name == study, Problem.name == name)
        .group_by(Problem.id, Configuration.study_id)
    )
    found = []
    for problem_id, study_id, cell in database.rows(query.order_by(first)):
        definition = database.read(partial(reader.problem_definition, problem_id=problem_id))
        problem = stored_problem(definition)
        if problem.model.has_sensitivities and _is_only_sized(database, study_id, problem_id):
            continue
        count = problem.objectives or database.read(
            partial(reader.objective_count, configuration=cell)
        )
        found.append(Namesake(problem_id, study_id, problem, count))
    return found


def _is_only_sized(database: Database, study: int, problem_id: int) -> bool:
    cells = select(Configuration).filter_by(study_id=study, problem_id=problem_id)
    return all(map(is_sizing, database.rows(cells)))


def problems_in_row(database: Database, study: int, problem_id: int) -> list[int]:
    """Results known by name alone share the row of the name's first definition, which leads."""
    names = select(Study.name, Problem.name).select_from(Configuration).join(Study).join(Problem)
    for study_name, name in database.rows(
        names.where(Study.id == study, Problem.id == problem_id).limit(1)
    ):
        others = namesakes(database, study_name, name)
        if host := next((n for n in others if n.problem.model.is_defined), None):
            guests = [n for n in others if not n.problem.model.is_defined]
            row = [host.id, *(n.id for n in guests if n.shares_front_with(host.problem))]
            if problem_id in row:
                return row
    return [problem_id]


def cells_in_row(database: Database, study: int, problem_id: int) -> list[int]:
    row = Configuration.problem_id.in_(problems_in_row(database, study, problem_id))
    query = select(Configuration.id).where(Configuration.study_id == study, row)
    return [cell.id for cell in database.rows(query.order_by(Configuration.id))]
