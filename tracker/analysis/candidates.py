"""The stored designs of one problem that no other one dominates."""

import logging
from functools import partial

import moocore
import numpy as np

from structures.support.arrays import Floats
from tracker.analysis.truss_files import TrussFile
from tracker.errors import InputError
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


def candidates(
    database: Database,
    problem: ProblemChoice,
    cells: list[Cell],
    only: int | None,
    notes: list[str],
) -> tuple[list[tuple[int, str]], Floats, Floats]:
    by_id = {cell.configuration_id: cell for cell in cells}
    owners: list[tuple[int, str]] = []
    pool = np.empty((0, 0))
    width = 0
    for run in (run for run in archived_runs(database, by_id) if only in (None, run.id)):
        designs = database.read(partial(reader.designs, run=run.id))
        if not designs.values.size:
            continue
        points = database.read(partial(reader.points, run=run.id))
        width, cell = points.objectives.shape[1], by_id[run.configuration_id]
        rows = np.hstack([points.objectives[designs.points], designs.values])
        # Nobody should build on numbers that came from elsewhere unchecked.
        if cell.origin != "computed" and (checked := problem.model.check(designs.values)):
            if not np.allclose(checked.objectives, rows[:, :width], rtol=1e-3, atol=0):
                notes.append(
                    f"Run {run.id}'s areas do not give its stored values. They were analysed anew."
                )
            rows = np.hstack([checked.objectives, designs.values])[checked.feasible]
        if len(rows):
            owners += [(run.id, cell.algorithm)] * len(rows)
            pool = np.vstack([pool, rows]) if len(pool) else rows
            kept = np.flatnonzero(moocore.is_nondominated(pool[:, :width]))
            owners, pool = [owners[index] for index in kept], pool[kept]
    if not owners:
        raise InputError(f"no feasible design of {problem.name} is stored with its variables.")
    objectives = np.column_stack([_without_noise(column) for column in pool[:, :width].T])
    kept = np.flatnonzero(moocore.is_nondominated(objectives))
    return [owners[index] for index in kept], pool[kept, :width], pool[kept, width:]


def _without_noise(values: Floats) -> Floats:
    """Far from zero, as with timestamps, the whole front may lie within `_NOISE`."""
    spread = float(np.ptp(values)) / max(float(np.abs(values).max()), 1e-300)
    return levelled(values, min(max(1e-6 * spread, _LAST_BITS), _NOISE))
