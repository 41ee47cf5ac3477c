"""When a study gets a problem's definition, the results under its name become that problem's."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, count
from typing import Any

from sqlalchemy import Connection, func, select, update

from tracker.problems.choice import ProblemChoice, named_problem, stored_problem
from tracker.results import DEFAULT_YARDSTICK, Yardstick
from tracker.scoring.archives import archived
from tracker.scoring.converting import Misfit, conversion
from tracker.scoring.defaults import score_by_default
from tracker.scoring.external import holds_values, plain_name
from tracker.scoring.stored import score_stored
from tracker.storage import catalog, reader
from tracker.storage.database import Database, lock_catalog
from tracker.storage.leases import current_runs
from tracker.storage.models import Configuration, Problem, Run, Scoring, Study
from tracker.storage.moving import drop_empty_configurations, move_configuration
from tracker.storage.writer import store_scores
from tracker.table import counted

log = logging.getLogger(__name__)


@dataclass
class Joined:
    cells: dict[int, tuple[ProblemChoice, Yardstick | None]] = field(default_factory=dict)
    """For `score_by_default`, since a pool is made outside the transaction."""
    notes: list[str] = field(default_factory=list)

    def besides(
        self, problems: Sequence[ProblemChoice]
    ) -> dict[int, tuple[ProblemChoice, Yardstick | None]]:
        """The cells of other problems than those that the caller scores itself."""
        own = [problem.definition for problem in problems]
        return {cell: pair for cell, pair in self.cells.items() if pair[0].definition not in own}

    def announce(self) -> None:
        for note in self.notes:
            log.warning(note)


def join_results(connection: Connection, study: str, names: Sequence[str]) -> Joined:
    """To the study's first definition of each name, whose row they share. Needs `lock_catalog`."""
    joined = Joined()
    for host, guests in _hosts(connection, study, names):
        problem = stored_problem(reader.problem_definition(connection, host.problem_id))
        fronts: dict[int, list[int]] = defaultdict(list)
        for guest in guests:
            if not holds_values(connection, guest.id):
                fronts[guest.problem_id].append(guest.id)
            elif guest.name != problem.name:
                plain = named_problem(problem.name)
                move_configuration(connection, guest.id, plain.definition, plain.layout)
                joined.notes.append(f"{guest.name!r} is taken to be {problem.name!r}.")
        for problem_id, cells in fronts.items():
            given = stored_problem(reader.problem_definition(connection, problem_id))
            try:
                conversion(connection, cells, given.layout, problem).apply(connection, cells)
            except Misfit as misfit:
                joined.notes.append(_set_apart(connection, study, cells, given, misfit))
            else:
                _adopt(connection, cells, host, problem, joined)
    joined.notes = list(dict.fromkeys(joined.notes))
    return joined


def join_copied(source: Database, target: Database, study: str) -> None:
    """What the source itself holds apart stays so: a copy shows the same scores."""

    def settled(connection: Connection) -> list[str]:
        names = list(dict.fromkeys(cell.name for cell in _cells(connection, study)))
        apart = {plain_name(host.name) for host, _ in _hosts(connection, study, names)}
        return [name for name in names if plain_name(name) not in apart]

    def join(connection: Connection, names: list[str]) -> Joined:
        lock_catalog(connection)
        drop_empty_configurations(connection, study)
        return join_results(connection, study, names)

    joined = target.write(partial(join, names=source.read(settled)))
    joined.announce()
    score_by_default(target, joined.cells)


def score_recorded(
    database: Database, study: str, run: int, problem: ProblemChoice, yardstick: Yardstick | None
) -> None:
    """The problem's definition may have come while the run was recorded under its name."""

    def join(connection: Connection) -> Joined:
        lock_catalog(connection)
        return join_results(connection, study, [problem.name])

    joined = database.write(join)
    joined.announce()
    score_by_default(database, joined.besides([problem]))
    query = select(Configuration.id, Problem.definition).join(Problem).join(Run)
    for cell, definition in database.rows(query.where(Run.id == run)):
        if definition["kind"] == problem.model.kind:
            score_by_default(database, {cell: (problem, yardstick)})


def _cells(connection: Connection, study: str) -> Sequence[Any]:
    columns = (Configuration.id, Configuration.study_id, Configuration.problem_id)
    query = select(*columns, Problem.name, Problem.kind).join(Problem).join(Study)
    return connection.execute(query.where(Study.name == study).order_by(Configuration.id)).all()


def _hosts(connection: Connection, study: str, names: Sequence[str]) -> list[tuple[Any, list[Any]]]:
    """Each definition's first configuration, with those that have only its name."""
    cells, wanted = _cells(connection, study), set(map(plain_name, names))
    defined = [cell for cell in reversed(cells) if cell.kind != "named"]
    exact, alike = {c.name: c for c in defined}, {plain_name(c.name): c for c in defined}
    found: dict[Any, list[Any]] = defaultdict(list)
    for cell in cells:
        if cell.kind == "named" and (name := plain_name(cell.name)) in wanted and name in alike:
            found[exact.get(cell.name, alike[name])].append(cell)
    if not found:
        return []
    # A recording goes on in the form that it began with, and joins when it ends.
    view = current_runs(connection)
    busy = set(connection.scalars(select(view.c.configuration_id).filter_by(status="running")))
    return [(host, [c for c in guests if c.id not in busy]) for host, guests in found.items()]


def _adopt(
    connection: Connection, cells: list[int], host: Any, problem: ProblemChoice, joined: Joined
) -> None:
    yardstick = reader.problem_yardstick(connection, host.study_id, host.problem_id)
    fixed = yardstick if yardstick and yardstick.kind != "pooled" else None
    note = f"{problem.name} takes in {_runs(connection, cells)} stored under its name alone."
    own = (Scoring.configuration_id.in_(cells), Scoring.name == DEFAULT_YARDSTICK)
    row = [*cells, *reader.configurations_on(connection, host.study_id, host.problem_id)]
    taken = connection.scalars(select(Scoring.name).where(Scoring.configuration_id.in_(row)))
    spare = catalog.spare_name(DEFAULT_YARDSTICK, set(taken))
    if connection.execute(update(Scoring).where(*own).values(name=spare)).rowcount:
        note += f" They are scored like its own; their earlier scores are kept as '{spare}'."
    if fixed:
        yardstick_id = catalog.add_yardstick(connection, fixed)
        for run in connection.execute(archived(cells)).all():
            store_scores(connection, run.id, yardstick_id, score_stored(connection, run.id, fixed))
        for cell in cells:
            catalog.name_yardstick(connection, cell, DEFAULT_YARDSTICK, yardstick_id)
    for cell in cells:
        moved = move_configuration(connection, cell, problem.definition, problem.layout)
        joined.cells[moved] = (problem, fixed)
    joined.notes.append(note)


def _set_apart(
    connection: Connection, study: str, cells: list[int], given: ProblemChoice, misfit: Misfit
) -> str:
    """Under another name they have a row of their own."""
    stored = {(cell.name, cell.problem_id) for cell in _cells(connection, study)}
    taken = {
        name
        for name, problem_id in stored
        if name.startswith(given.name)
        and reader.problem_definition(connection, problem_id) != {**given.definition, "name": name}
    }
    suffixes = chain(["external"], (f"external {n}" for n in count(2)))
    name = next(name for s in suffixes if (name := f"{given.name} ({s})") not in taken)
    note = (
        f"{given.name} does not fit the {_runs(connection, cells)} stored under its name: "
        f"{misfit}. They keep their scores in a row of their own, '{name}', and are not tested "
        "against its runs. If they belong to it, delete them and store them again in its form."
    )
    for cell in cells:
        move_configuration(connection, cell, {**given.definition, "name": name}, given.layout)
    return note


def _runs(connection: Connection, cells: Sequence[int]) -> str:
    total = connection.scalar(select(func.count()).where(Run.configuration_id.in_(cells)))
    return counted(total or 0, "run")
