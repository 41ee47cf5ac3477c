"""Stored designs to build: the nearest to a wish, or the lightest under a limit."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from structures.model import Truss
from structures.support.arrays import Floats
from tracker.analysis.candidates import candidates, one_problem
from tracker.analysis.evaluation import View
from tracker.analysis.lighter import lighter_designs
from tracker.analysis.shortlists import Shortlist, shortlist_table
from tracker.analysis.truss_files import truss_file
from tracker.errors import InputError
from tracker.problems.choice import ProblemChoice, stored_problem
from tracker.problems.kinds.truss import Structure, as_truss
from tracker.problems.steering import Steering
from tracker.storage import reader
from tracker.storage.database import Database
from tracker.storage.labels import is_sizing
from tracker.storage.selection import Cell, Selection, find_cells
from tracker.table import Table

_NAMES = {"weight": ("weight", "mass"), "max_displacement": ("max_displacement", "displacement")}
"""What an objective may be called, in the order of a problem whose objectives have no names."""
_BATCH = 256
_LIGHTEST = (
    "Runs search near their reference point. One with less weight may find a lighter design than "
    "any that is stored."
)


def pick(
    database: Database,
    selection: Selection,
    near: Sequence[float] | Mapping[str, float] | None = None,
    max_displacement: float | None = None,
    count: int = 5,
    run: int | None = None,
) -> Table:
    """Only designs that no other stored design dominates are offered."""
    picked = shortlist(database, selection, near, max_displacement, count, run)
    return shortlist_table(picked, View())


def shortlist(
    database: Database,
    selection: Selection,
    near: Sequence[float] | Mapping[str, float] | None,
    max_displacement: float | None,
    count: int,
    run: int | None = None,
    *,
    lightest: bool = False,
) -> Shortlist:
    if lightest and near is not None:
        raise InputError("give --lightest or --near, not both.")
    file = truss_file(selection.problems[0]) if len(selection.problems) == 1 else None
    if file:
        selection = Selection(selection.study, [file.problem.name], selection.algorithms)
    study = database.read(partial(find_cells, selection=selection))
    notes: list[str] = []
    problem, cells = one_problem(database, study, run, notes, file)
    pool = candidates(database, problem, cells, run, notes)
    runs, objectives = pool.runs, pool.objectives
    all_designs = cache(partial(pool.designs, database, np.arange(len(runs))))
    width, is_truss = objectives.shape[1], isinstance(problem.model, Structure)
    lightest = lightest or (is_truss and near is None and not problem.reference_points)
    analysed: dict[str, Floats] = {}

    def values(name: str) -> Floats | None:
        if (column := _column(problem, name)) is not None:
            return objectives[:, column]
        if (found := _response(problem, name, all_designs)) is not None:
            analysed[name] = found
        return found

    if near is not None:
        wish = Steering(reference_points=[dict(near) if isinstance(near, Mapping) else list(near)])
        problem = replace(problem, objectives=width).steered(wish)
    if near is not None or not (lightest or max_displacement is not None):
        keys = _distances(database, problem, cells[0], objectives)
    elif (weights := values("weight")) is not None:
        keys = weights
    elif lightest:
        raise _lacks(problem, "weight")
    else:
        keys = objectives[:, int(_column(problem, "max_displacement") == 0)]
    order = keys.argsort(kind="stable")
    if max_displacement is not None:
        if (sags := values("max_displacement")) is None:
            raise _lacks(problem, "displacement")
        order = order[sags[order] <= max_displacement]
        if not len(order):
            raise InputError(
                f"no stored design of {problem.name} has a displacement of at most "
                f"{max_displacement:g}. The stiffest has {sags.min():.6g}."
            )
    if near is None and (lightest or max_displacement is not None):
        if is_truss:
            notes += lighter_designs(database, problem, runs[order[0]][0], max_displacement)
        elif lightest:
            notes.append(_LIGHTEST)
    order = order[:count]
    others = {name: found[order] for name, found in analysed.items()}
    owners, designs = [runs[index] for index in order], pool.designs(database, order)
    return Shortlist(problem, owners, objectives[order], designs, others, notes)


def stored_design(
    database: Database,
    study: str | None,
    problem: str | None,
    run: int | None,
    near: Sequence[float] | Mapping[str, float] | None,
) -> tuple[Truss, Floats, str]:
    """The truss, the stored variables and a title for the first pick of a problem or of one run."""
    model, design, title, _ = first_pick(database, study, problem, run, near)
    return model.truss, design, title


def first_pick(
    database: Database,
    study: str | None,
    problem: str | None,
    run: int | None,
    near: Sequence[float] | Mapping[str, float] | None,
    max_displacement: float | None = None,
    *,
    lightest: bool = False,
) -> tuple[Structure, Floats, str, float | None]:
    """The problem, the stored design, a title, and any displacement limit it was sized for."""
    if run is not None:
        details = database.read(partial(reader.run_details, run=run))
        study, problem = details.study, details.problem
    selection = Selection(study, [problem or ""])
    picked = shortlist(database, selection, near, max_displacement, 1, run, lightest=lightest)
    details = database.read(partial(reader.run_details, run=picked.runs[0][0]))
    choice = stored_problem(details.problem_definition)
    title = f"{details.problem}, run {details.run_id}"
    settings = details.algorithm_definition["settings"] if is_sizing(details) else {}
    limit = settings.get("max_displacement")
    return as_truss(choice.model, choice.name), picked.designs[0], title, limit


def _column(problem: ProblemChoice, name: str) -> int | None:
    for column, objective in enumerate(problem.layout.objectives):
        if objective.name in _NAMES[name] and not objective.maximised:
            return column
    return list(_NAMES).index(name) if problem.layout.is_positional else None


def _response(problem: ProblemChoice, name: str, read: Callable[[], Floats]) -> Floats | None:
    """A truss has a weight, and under loads a displacement, whatever its objectives are."""
    from structures.assessor import Assessor

    if not isinstance(problem.model, Structure):
        return None
    space = problem.model.space
    assessor = Assessor(space.specification)
    if name not in assessor.responses:
        return None
    designs = read()
    blocks = np.split(designs, range(_BATCH, len(designs), _BATCH))
    batches = (assessor.solve(space.designs(block)) for block in blocks)
    return np.concatenate([assessor.responses[name].values(batch) for batch in batches])


def _lacks(problem: ProblemChoice, what: str) -> InputError:
    return InputError(f"{problem.name} has no {what}, but {problem.layout.senses()}. Use --near.")


def _distances(
    database: Database, problem: ProblemChoice, cell: Cell, objectives: Floats
) -> Floats:
    if not problem.reference_points:
        raise InputError(f"{problem.name} has no reference point: give one with --near.")
    offsets = objectives[:, None] - np.array(problem.reference_points)
    scaled = offsets / _scales(database, cell, objectives)
    weights = np.array(problem.weights or [1] * objectives.shape[1])
    return np.asarray((scaled**2 @ weights).min(axis=1))


def _scales(database: Database, cell: Cell, objectives: Floats) -> Floats:
    """The sides of the region of interest or, without one, the ranges of the designs."""
    yardstick = database.read(
        partial(reader.default_yardstick, configuration=cell.configuration_id)
    )
    if yardstick and len(yardstick.ideal):
        return yardstick.nadir - yardstick.ideal
    ranges = np.ptp(objectives, axis=0)
    return np.where(ranges > 0, ranges, 1.0)
