"""Score stored archives against another yardstick, keeping the old scores."""

import shlex
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from sqlalchemy import select

from structures.definition import Region
from tracker.errors import InputError
from tracker.identity import checked_name, digest
from tracker.indicators.regions import DEFAULT_WIDTH, Box
from tracker.problems.choice import ProblemChoice, stored_problem
from tracker.problems.steering import Corners, Steering
from tracker.progress import progress
from tracker.results import DEFAULT_YARDSTICK, Yardstick
from tracker.scoring import pooling
from tracker.scoring.applying import apply_yardstick
from tracker.scoring.archives import archived_runs
from tracker.scoring.yardsticks import best_known_yardstick
from tracker.storage import reader
from tracker.storage.database import Database
from tracker.storage.models import Run
from tracker.storage.selection import Cell, Selection, find_cells
from tracker.table import Table


@dataclass(frozen=True)
class Rescoring:
    name: str | None = None
    pooled: bool = False
    roi: Corners | Region | None = None
    width: float | None = None
    r_metric_delta: float | None = None

    def default_name(self) -> str:
        parts = (
            "roi" if self.roi else "",
            f"width-{self.width:g}" if self.width else "",
            "pooled" if self.pooled else "",
            "r-metric" if self.r_metric_delta else "",
        )
        return "-".join(filter(None, parts))


def rescore(database: Database, selection: Selection, request: Rescoring) -> Table:
    name = request.name or request.default_name()
    if not name:
        raise InputError(
            "say what to change: --front pooled, --width, --ideal and --nadir, or --r-metric."
        )
    checked_name(name, "yardstick")
    study = database.read(partial(find_cells, selection=selection))
    by_problem: dict[int, list[Cell]] = defaultdict(list)
    for cell in study.cells:
        by_problem[cell.problem_id].append(cell)
    if request.roi and len({cell.stored_problem for cell in study.cells}) > 1:
        raise InputError("an ROI belongs to one problem: choose it with -p.")
    jobs, notes = [], []
    for problem_id, cells in by_problem.items():
        definition = database.read(partial(reader.problem_definition, problem_id=problem_id))
        if not (runs := archived_runs(database, [cell.configuration_id for cell in cells])):
            notes.append(f"{definition['name']}: runs without an archive were not rescored.")
            continue
        old = database.read(
            partial(reader.problem_yardstick, study=study.id, problem_id=problem_id)
        )
        problem = stored_problem(definition).steered(Steering(roi=request.roi))
        yardstick = _new_yardstick(database, problem, runs, old, request, notes)
        if request.r_metric_delta is not None:
            yardstick = _with_r_metric(database, problem, runs, yardstick, request.r_metric_delta)
        jobs.append((problem, runs, yardstick))
    if not jobs:
        raise InputError("none of these runs has an archive to score.")
    rows, table_rows = [], {cell.configuration_id: cell.problem for cell in study.cells}
    with progress("Scoring", sum(len(runs) for _, runs, _ in jobs)) as advance:
        for problem, runs, yardstick in jobs:
            for moved in apply_yardstick(database, runs, yardstick, name, advance, table_rows):
                notes.append(f"{problem.name}: the earlier '{name}' scores are now '{moved}'.")
            region = map(str, problem.layout.flipped([yardstick.ideal, yardstick.nadir]).tolist())
            rows.append(
                (name, problem.name, len(runs), yardstick.kind, len(yardstick.front), *region)
            )
    if name != DEFAULT_YARDSTICK:
        notes.append(f"Choose these scores with --yardstick {shlex.quote(name)}")
    return Table(
        ["yardstick", "problem", "runs", "front", "front_points", "ideal", "nadir"], rows, notes
    )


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
    if not request.pooled and (known := _best_known(database, problem, framing)):
        return known
    front = pooling.pool(database, problem, runs)
    if is_inherited and isinstance(framing, Box) and not framing.earns_hypervolume(front):
        notes.append(
            f"{problem.name}: no run reached the ROI, so the whole pooled front is scored."
        )
        framing = pooling.WHOLE
    return pooling.pooled_yardstick(problem, front, len(runs), framing)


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
