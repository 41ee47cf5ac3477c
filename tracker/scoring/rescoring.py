"""Score stored archives against another yardstick, keeping the old scores."""

import shlex
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy import select

from structures.definition import Region
from tracker.errors import InputError
from tracker.identity import checked_name, digest
from tracker.indicators.regions import DEFAULT_WIDTH, FILE, Box
from tracker.problems.choice import ProblemChoice, stored_problem
from tracker.problems.steering import Corners, Steering
from tracker.progress import progress
from tracker.results import DEFAULT_YARDSTICK, Yardstick
from tracker.scoring import file_fronts, pooling
from tracker.scoring.applying import apply_yardstick
from tracker.scoring.archives import archived_runs
from tracker.scoring.namesakes import cells_in_row, problems_in_row
from tracker.scoring.yardsticks import best_known_yardstick
from tracker.storage import reader
from tracker.storage.database import Database
from tracker.storage.models import Run
from tracker.storage.selection import Cell, Selection, StudyCells, find_cells
from tracker.studies.front_files import read_front
from tracker.table import Table


@dataclass(frozen=True)
class Rescoring:
    name: str | None = None
    pooled: bool = False
    roi: Corners | Region | None = None
    width: float | None = None
    r_metric_delta: float | None = None
    file: Path | None = None
    """Of a reference front."""
    encoding: str | None = None
    best_known: bool = False
    """Even where the default scores use a front from a file."""

    def default_name(self) -> str:
        parts = (
            "roi" if self.roi else "",
            f"width-{self.width:g}" if self.width else "",
            "pooled" if self.pooled else "",
            FILE if self.file else "",
            "r-metric" if self.r_metric_delta else "",
        )
        return "-".join(filter(None, parts)) or ("best-known" if self.best_known else "")


def rescore(database: Database, selection: Selection, request: Rescoring) -> Table:
    name = request.name or request.default_name()
    if not name:
        raise InputError(
            "say what to change: --front, --width, --ideal and --nadir, or --r-metric."
        )
    checked_name(name, "yardstick")
    study = database.read(partial(find_cells, selection=selection, compared=True))
    if len({cell.stored_problem for cell in study.cells}) > 1 and (request.roi or request.file):
        what = "an ROI" if request.roi else "a reference front"
        raise InputError(f"{what} belongs to one problem: choose it with -p.")
    jobs, notes = [], []
    for problem_id, cells in _by_problem(database, study, request).items():
        definition = database.read(partial(reader.problem_definition, problem_id=problem_id))
        if not (runs := archived_runs(database, [cell.configuration_id for cell in cells])):
            notes.append(f"{definition['name']}: runs without an archive were not rescored.")
            continue
        old = file_fronts.default_of(database, study.id, problem_id) or database.read(
            partial(reader.problem_yardstick, study=study.id, problem_id=problem_id)
        )
        problem = stored_problem(definition).steered(Steering(roi=request.roi))
        if request.width and not problem.reference_points:
            notes.append(
                f"{problem.name} has no reference point, so --width changes nothing. To score a "
                "part of its front, give --ideal and --nadir."
            )
        if request.file:
            problem = _with_front(database, problem, runs, request, notes)
        yardstick = _new_yardstick(database, problem, runs, old, request, notes)
        if request.r_metric_delta is not None:
            yardstick = _with_r_metric(database, problem, runs, yardstick, request.r_metric_delta)
        row = []
        if name == DEFAULT_YARDSTICK and FILE in (yardstick.kind, old and old.kind):
            row = cells_in_row(database, study.id, problem_id)
            if {run.id for run in archived_runs(database, row)} - {run.id for run in runs}:
                raise InputError(
                    f"all runs on {problem.name} share its default front. Choose them all, without "
                    "-a or a budget, or give another --name."
                )
        jobs.append((problem, runs, yardstick, row))
    if request.file and len({digest(p.body) for p, *_ in jobs if p.model.is_defined}) > 1:
        raise InputError(
            f"a reference front belongs to one problem, and {jobs[0][0].name} has several "
            f"definitions. Choose one, as in -p {shlex.quote(jobs[0][0].name + '#1')}."
        )
    if not jobs:
        raise InputError("none of these runs has an archive to score.")
    rows, table_rows = [], {cell.configuration_id: cell.problem for cell in study.cells}
    with progress("Scoring", sum(len(runs) for _, runs, *_ in jobs)) as advance:
        for problem, runs, yardstick, row in jobs:
            for moved in apply_yardstick(database, runs, yardstick, name, advance, table_rows):
                notes.append(f"{problem.name}: the earlier '{name}' scores are now '{moved}'.")
            file_fronts.name_default(database, row, yardstick)
            if doubt := file_fronts.doubt(database, runs, yardstick):
                notes.append(f"{problem.name}: {doubt}")
            region = map(str, problem.layout.flipped([yardstick.ideal, yardstick.nadir]).tolist())
            rows.append(
                (name, problem.name, len(runs), yardstick.kind, len(yardstick.front), *region)
            )
    if name != DEFAULT_YARDSTICK:
        notes.append(f"Choose these scores with --yardstick {shlex.quote(name)}")
    return Table(
        ["yardstick", "problem", "runs", "front", "front_points", "ideal", "nadir"], rows, notes
    )


def _by_problem(database: Database, study: StudyCells, request: Rescoring) -> dict[int, list[Cell]]:
    """Under a pooled front or a file's, results known by name alone join their row's problem."""
    found: dict[int, list[Cell]] = defaultdict(list)
    for cell in study.cells:
        found[cell.problem_id].append(cell)
    for problem_id in list(found):
        host, *_ = problems_in_row(database, study.id, problem_id)
        if host != problem_id and (
            request.file or request.pooled or file_fronts.default_of(database, study.id, host)
        ):
            found[host] += found.pop(problem_id)
    return found


def _with_front(
    database: Database,
    problem: ProblemChoice,
    runs: Sequence[Any],
    request: Rescoring,
    notes: list[str],
) -> ProblemChoice:
    count = problem.objectives or database.read(
        partial(reader.objective_count, configuration=runs[0].configuration_id)
    )
    if not count:
        raise InputError(f"no run of {problem.name} found a feasible solution.")
    front, remarks = read_front(request.file, replace(problem, objectives=count), request.encoding)
    notes += [remark for remark in remarks if remark not in notes]
    return replace(problem, front=front)


def _new_yardstick(
    database: Database,
    problem: ProblemChoice,
    runs: Sequence[Any],
    old: Yardstick | None,
    request: Rescoring,
    notes: list[str],
) -> Yardstick:
    is_inherited = not (request.roi or request.width)
    framing = (
        pooling.framing_of(old)
        if old and is_inherited
        else pooling.own_framing(problem, request.width or DEFAULT_WIDTH)
    )
    if problem.front is not None:
        if old and is_inherited and _is_derived_from_best_known(database, problem, old):
            framing = DEFAULT_WIDTH
        return file_fronts.file_yardstick(problem, problem.front, framing)
    if old and old.kind == FILE and not (request.pooled or request.best_known):
        return file_fronts.file_yardstick(problem, file_fronts.whole_front(old), framing)
    if not request.pooled and (known := _best_known(database, problem, framing)):
        return known
    front = pooling.pool(database, problem, runs)
    if is_inherited and isinstance(framing, Box) and not framing.earns_hypervolume(front):
        notes.append(
            f"{problem.name}: no run reached the ROI, so the whole pooled front is scored."
        )
        framing = pooling.WHOLE
    return pooling.pooled_yardstick(problem, front, len(runs), framing)


def _is_derived_from_best_known(database: Database, problem: ProblemChoice, old: Yardstick) -> bool:
    """Such a region is derived anew from a file's front, as a study's `front` has it."""
    own = best_known_yardstick(problem, database) if old.kind == "best-known" else None
    return own is not None and np.allclose(
        [own.ideal, own.nadir], [old.ideal, old.nadir], rtol=1e-9, atol=0
    )


def _best_known(
    database: Database, problem: ProblemChoice, framing: pooling.Framing
) -> Yardstick | None:
    if isinstance(framing, Box):
        roi = Region(ideal=framing.ideal.tolist(), nadir=framing.nadir.tolist())
        return best_known_yardstick(replace(problem, roi=roi), database, open_sides=framing.open)
    width = DEFAULT_WIDTH if isinstance(framing, str) else framing
    return best_known_yardstick(problem, database, width)


def _with_r_metric(
    database: Database,
    problem: ProblemChoice,
    runs: Sequence[Any],
    yardstick: Yardstick,
    delta: float,
) -> Yardstick:
    if not problem.reference_points:
        raise InputError(f"the R-metric needs a reference point, and {problem.name} has none.")
    # Each run is screened against the others of its seed, so the values depend on who took part.
    uids = database.rows(
        select(Run.uid).where(
            Run.configuration_id.in_({r.configuration_id for r in runs}), Run.status == "finished"
        )
    )
    options = {
        "delta": delta,
        "reference_points": problem.reference_points,
        "rivals": digest(sorted(row.uid for row in uids)),
    }
    return replace(yardstick, options={**yardstick.options, "r_metric": options, "runs": len(runs)})
