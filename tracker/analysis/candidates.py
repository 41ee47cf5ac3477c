"""The stored designs of one problem that no other one dominates."""

import logging
from dataclasses import dataclass
from functools import partial

import moocore
import numpy as np

from structures.support.arrays import Floats, Ints
from tracker.analysis.truss_files import TrussFile
from tracker.errors import InputError, StorageError
from tracker.indicators.noise import levelled
from tracker.problems.choice import ProblemChoice, stored_problem
from tracker.scoring.archives import archived_runs
from tracker.storage import reader
from tracker.storage.database import Database
from tracker.storage.selection import Cell, StudyCells

_NOISE = 1e-10
"""Relative. Equal weights are summed in different orders, and a solve loses a few more digits."""
_LAST_BITS = 2e-15

log = logging.getLogger(__name__)


def one_problem(
    database: Database,
    study: StudyCells,
    run: int | None,
    notes: list[str],
    file: TrussFile | None = None,
) -> tuple[ProblemChoice, list[Cell]]:
    """The definition of `run`, else of the file, else the latest; and its cells under any wish."""
    definitions = {
        problem_id: database.read(partial(reader.problem_definition, problem_id=problem_id))
        for problem_id in dict.fromkeys(cell.problem_id for cell in study.cells)
    }
    problems = {problem_id: stored_problem(found) for problem_id, found in definitions.items()}
    defined = [cell for cell in study.cells if problems[cell.problem_id].model.is_defined]
    as_filed = [c for c in defined if file and problems[c.problem_id].body == file.problem.body]
    chosen = max(
        as_filed or defined or study.cells, key=lambda cell: list(problems).index(cell.problem_id)
    )
    if run is not None:
        own = database.read(partial(reader.run_details, run=run)).configuration_id
        chosen = next(cell for cell in study.cells if cell.configuration_id == own)
    problem = problems[chosen.problem_id]
    cells = [cell for cell in study.cells if problems[cell.problem_id].body == problem.body]
    is_as_filed = file and file.problem.body == problem.body
    if file and defined and not file.problem.model.has_designs_of(problem.model):
        stale = f"{file.path} has changed since these runs of {problem.name}"
        if file.is_named:
            raise InputError(f"{stale}. Run it again, or name the problem for the stored designs.")
        log.warning(f"{stale}. THE DESIGNS ARE NOT FOR WHAT IT SAYS NOW: run it again.")
    if others := dict.fromkeys(cell.names("problem")[2] for cell in defined if cell not in cells):
        which = f"{file.path} as it is now" if file and is_as_filed else "the latest definition"
        notes.append(
            f"These designs are for {which}, {chosen.names('problem')[2]}. "
            f"{'Others' if is_as_filed else 'Earlier ones'}: {', '.join(others)}."
        )
    return problem, [chosen, *cells]


@dataclass(frozen=True)
class Candidates:
    """Their variables stay in the database until they are asked for."""

    runs: list[tuple[int, str]]
    """Each one's run and algorithm."""
    rows: Ints
    """Among its run's designs."""
    objectives: Floats

    def designs(self, database: Database, chosen: Ints) -> Floats:
        owners = np.array([self.runs[index][0] for index in chosen])
        found: dict[int, Floats] = {}
        for run in np.unique(owners).tolist():
            values = database.read(partial(reader.designs, run=run)).values
            own = chosen[owners == run]
            if self.rows[own].max() >= len(values):
                raise StorageError(f"the designs of run {run} were deleted just now. Pick again.")
            found.update(zip(own.tolist(), values[self.rows[own]], strict=True))
        return np.array([found[index] for index in chosen.tolist()])


def candidates(
    database: Database,
    problem: ProblemChoice,
    cells: list[Cell],
    only: int | None,
    notes: list[str],
) -> Candidates:
    by_id = {cell.configuration_id: cell for cell in cells}
    runs = [run for run in archived_runs(database, by_id) if only in (None, run.id)]
    pool = np.empty((0, 0))  # Rows of a run's id, a row of its designs, and their objectives.
    for run in runs:
        objectives = database.read(partial(reader.design_objectives, run=run.id))
        rows = np.arange(len(objectives))
        # Nobody should build on numbers that came from elsewhere unchecked.
        if len(rows) and by_id[run.configuration_id].origin != "computed":
            designs = database.read(partial(reader.designs, run=run.id)).values
            if checked := problem.model.check(designs):
                if not np.allclose(checked.objectives, objectives, rtol=1e-3, atol=0):
                    notes.append(
                        f"Run {run.id}'s areas do not give its stored values. "
                        "They were analysed anew."
                    )
                rows, objectives = rows[checked.feasible], checked.objectives[checked.feasible]
        if len(rows):
            own = np.column_stack([np.full(len(rows), run.id), rows, objectives])
            pool = np.vstack([pool, own]) if len(pool) else own
            pool = pool[moocore.is_nondominated(pool[:, 2:])]
    if not len(pool):
        raise InputError(f"no feasible design of {problem.name} is stored with its variables.")
    levelled_objectives = np.column_stack([_without_noise(column) for column in pool[:, 2:].T])
    pool = pool[moocore.is_nondominated(levelled_objectives)]
    owners = {run.id: (run.id, by_id[run.configuration_id].algorithm) for run in runs}
    ids, rows = pool[:, :2].astype(np.intp).T
    return Candidates([owners[run] for run in ids.tolist()], rows, pool[:, 2:].copy())


def _without_noise(values: Floats) -> Floats:
    """Far from zero, as with timestamps, the whole front may lie within `_NOISE`."""
    spread = float(np.ptp(values)) / max(float(np.abs(values).max()), 1e-300)
    return levelled(values, min(max(1e-6 * spread, _LAST_BITS), _NOISE))
