"""Stored designs to build: the nearest to a wish, or the lightest under a limit."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import moocore
import numpy as np

from structures.model import Truss
from structures.support.arrays import Floats
from tracker.errors import InputError
from tracker.indicators.noise import levelled
from tracker.layout import distinct
from tracker.problems.choice import ProblemChoice, stored_problem
from tracker.problems.kinds.truss import Structure, as_truss
from tracker.problems.steering import Steering
from tracker.scoring.archives import archived_runs
from tracker.storage import reader
from tracker.storage.database import Database
from tracker.storage.selection import Cell, Selection, StudyCells, find_cells
from tracker.table import Table

_NOISE = 1e-10
"""Relative. Equal weights are summed in different orders, and a solve loses a few more digits."""
_LAST_BITS = 2e-15


def pick(
    database: Database,
    selection: Selection,
    near: Sequence[float] | Mapping[str, float] | None = None,
    max_displacement: float | None = None,
    count: int = 5,
    run: int | None = None,
) -> Table:
    """Only designs that no other stored design dominates are offered."""
    study = database.read(partial(find_cells, selection=selection))
    notes: list[str] = []
    problem, cells = _one_problem(database, study, run, notes)
    runs, objectives, designs = _candidates(database, problem, cells, run, notes)
    width = objectives.shape[1]
    if near is not None:
        wish = Steering(reference_points=[dict(near) if isinstance(near, Mapping) else list(near)])
        problem = replace(problem, objectives=width).steered(wish)
    if max_displacement is None or near is not None:
        if not problem.reference_points:
            raise InputError(f"{problem.name} has no reference point: give one with --near.")
        offsets = objectives[:, None] - np.array(problem.reference_points)
        scaled = offsets / _scales(database, cells[0], objectives)
        order = (
            (scaled**2 @ np.array(problem.weights or [1] * width))
            .min(axis=1)
            .argsort(kind="stable")
        )
    else:
        order = objectives[:, 0].argsort(kind="stable")
    if max_displacement is not None:
        sags = objectives[:, _displacement_column(problem)]
        order = order[sags[order] <= max_displacement]
        if not len(order):
            raise InputError(
                f"no stored design of {problem.name} has a displacement of at most "
                f"{max_displacement:g}. The stiffest has {sags.min():.6g}."
            )
    order = order[:count]
    layout = problem.model.layout_for(width, designs.shape[1])
    checked = problem.model.check(designs[order])
    details = checked.details if checked else {}
    shown = layout.shown_rows(objectives[order], designs[order])
    rows = [
        [*runs[index], *row[:width], *(float(d[place]) for d in details.values()), *row[width:]]
        for place, (index, row) in enumerate(zip(order, shown, strict=True))
    ]
    ours = ["run_id", "algorithm"]
    names = distinct([*layout.objective_names, *details, *layout.variable_names], ours)
    return Table([*ours, *names], rows, notes, layout.styles())


def _displacement_column(problem: ProblemChoice) -> int:
    for column, objective in enumerate(problem.layout.objectives):
        if objective.name in ("max_displacement", "displacement") and not objective.maximised:
            return column
    if not problem.layout.is_positional:
        raise InputError(
            f"{problem.name} has no displacement, but {problem.layout.senses()}. Use --near."
        )
    return 1


def stored_design(
    database: Database,
    study: str | None,
    problem: str | None,
    run: int | None,
    near: Sequence[float] | Mapping[str, float] | None,
) -> tuple[Truss, Floats, str]:
    """The truss, the stored variables and a title for the first pick of a problem or of one run."""
    model, design, title = first_pick(database, study, problem, run, near)
    return model.truss, design, title


def first_pick(
    database: Database,
    study: str | None,
    problem: str | None,
    run: int | None,
    near: Sequence[float] | Mapping[str, float] | None,
    max_displacement: float | None = None,
) -> tuple[Structure, Floats, str]:
    """The problem, the design as it is stored, and a title."""
    if run is not None:
        details = database.read(partial(reader.run_details, run=run))
        study, problem = details.study, details.problem
    selection = Selection(study, [problem or ""])
    (best,) = pick(database, selection, near, max_displacement, count=1, run=run).rows
    details = database.read(partial(reader.run_details, run=best[0]))
    choice = stored_problem(details.problem_definition)
    model, layout = as_truss(choice.model, choice.name), choice.layout
    (design,) = layout.stored_designs([best[-len(layout.variables) :]])
    return model, design, f"{details.problem}, run {details.run_id}"


def _one_problem(
    database: Database, study: StudyCells, run: int | None, notes: list[str]
) -> tuple[ProblemChoice, list[Cell]]:
    """The latest definition, or that of `run`, and the cells that differ from it in wish only."""
    definitions = {
        problem_id: database.read(partial(reader.problem_definition, problem_id=problem_id))
        for problem_id in dict.fromkeys(cell.problem_id for cell in study.cells)
    }
    problems = {problem_id: stored_problem(found) for problem_id, found in definitions.items()}
    defined = [cell for cell in study.cells if problems[cell.problem_id].model.is_defined]
    chosen = max(defined or study.cells, key=lambda cell: list(problems).index(cell.problem_id))
    if run is not None:
        own = database.read(partial(reader.run_details, run=run)).configuration_id
        chosen = next(cell for cell in study.cells if cell.configuration_id == own)
    problem = problems[chosen.problem_id]
    cells = [cell for cell in study.cells if problems[cell.problem_id].body == problem.body]
    if others := dict.fromkeys(cell.names("problem")[2] for cell in defined if cell not in cells):
        notes.append(
            f"These designs are for the latest definition, {chosen.names('problem')[2]}. "
            f"Earlier ones: {', '.join(others)}."
        )
    return problem, [chosen, *cells]


def _candidates(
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
        raise InputError(f"no feasible design of {problem.name} is stored.")
    objectives = np.column_stack([_without_noise(column) for column in pool[:, :width].T])
    kept = np.flatnonzero(moocore.is_nondominated(objectives))
    return [owners[index] for index in kept], pool[kept, :width], pool[kept, width:]


def _without_noise(values: Floats) -> Floats:
    """Far from zero, as with timestamps, the whole front may lie within `_NOISE`."""
    spread = float(np.ptp(values)) / max(float(np.abs(values).max()), 1e-300)
    return levelled(values, min(max(1e-6 * spread, _LAST_BITS), _NOISE))


def _scales(database: Database, cell: Cell, objectives: Floats) -> Floats:
    """The sides of the region of interest or, without one, the ranges of the designs."""
    yardstick = database.read(
        partial(reader.default_yardstick, configuration=cell.configuration_id)
    )
    if yardstick and len(yardstick.ideal):
        return yardstick.nadir - yardstick.ideal
    ranges = np.ptp(objectives, axis=0)
    return np.where(ranges > 0, ranges, 1.0)
