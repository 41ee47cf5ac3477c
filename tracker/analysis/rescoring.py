"""Score stored archives against another yardstick, keeping the old scores."""

import logging
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from sqlalchemy import Connection, select

from structures.arrays import Floats
from structures.definition import Region
from tracker.analysis.archives import archived_runs, final_fronts, pooled_front
from tracker.analysis.r_metric import r_metric
from tracker.analysis.regions import DEFAULT_WIDTH, derive_region, make_yardstick
from tracker.analysis.samples import yardstick_ids
from tracker.analysis.scoring import score
from tracker.errors import InputError
from tracker.identity import checked_name, digest
from tracker.progress import progress
from tracker.results import DEFAULT_YARDSTICK, Yardstick
from tracker.storage import catalog, reader
from tracker.storage.database import Database, lock_catalog
from tracker.storage.models import Configuration, Run, Score
from tracker.storage.selection import Selection, find_cells
from tracker.storage.writer import store_scores
from tracker.studies.problems import ProblemChoice, stored_problem
from tracker.studies.spec import Steering
from tracker.studies.yardsticks import best_known_yardstick
from tracker.table import Table

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Rescoring:
    name: str | None = None
    pooled: bool = False
    roi: Region | None = None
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
    current = database.read(partial(yardstick_ids, study=study.id, name=DEFAULT_YARDSTICK))
    by_problem: dict[int, list[int]] = defaultdict(list)
    for cell in study.cells:
        by_problem[cell.problem_id].append(cell.configuration_id)
    if request.roi and len({cell.stored_problem for cell in study.cells}) > 1:
        raise InputError("an ROI belongs to one problem: choose it with -p.")
    jobs, notes = [], []
    for problem_id, configurations in by_problem.items():
        definition = database.read(partial(reader.problem_definition, problem_id=problem_id))
        if not (runs := archived_runs(database, configurations)):
            notes.append(f"{definition['name']}: runs without an archive were not rescored.")
            continue
        known = [current[run.configuration_id] for run in runs if run.configuration_id in current]
        old = database.read(partial(reader.yardstick, yardstick_id=known[-1])) if known else None
        problem = stored_problem(definition)
        jobs.append((problem, runs, _new_yardstick(database, problem, runs, old, request)))
    if not jobs:
        raise InputError("none of these runs has an archive to score.")
    rows = []
    with progress("Scoring", sum(len(runs) for _, runs, _ in jobs)) as advance:
        for problem, runs, yardstick in jobs:
            for moved in apply_yardstick(database, runs, yardstick, name, advance):
                notes.append(f"{problem.name}: the earlier '{name}' scores are now '{moved}'.")
            region = (str(corner.tolist()) for corner in (yardstick.ideal, yardstick.nadir))
            rows.append(
                (name, problem.name, len(runs), yardstick.kind, len(yardstick.front), *region)
            )
    notes.append(f"Choose these scores with --yardstick {name}")
    return Table(
        ["yardstick", "problem", "runs", "front", "front_points", "ideal", "nadir"], rows, notes
    )


def score_by_default(
    database: Database, wanted: Mapping[int, tuple[ProblemChoice, Yardstick | None]]
) -> None:
    """Give each configuration's runs their default scores. No yardstick means the pooled front."""
    pooled: dict[str, tuple[ProblemChoice, int]] = {}
    for configuration, (problem, yardstick) in wanted.items():
        if yardstick is None:
            pooled[digest(problem.definition)] = (problem, configuration)
        else:
            runs = archived_runs(database, [configuration])
            apply_yardstick(database, runs, yardstick, DEFAULT_YARDSTICK)
    for problem, configuration in pooled.values():
        runs = archived_runs(database, _on_same_problem(database, configuration))
        try:
            yardstick = _pooled_yardstick(database, problem, runs, DEFAULT_WIDTH)
        except InputError as error:
            log.warning(f"The runs are stored but not scored: {error}")
        else:
            apply_yardstick(database, runs, yardstick, DEFAULT_YARDSTICK)


def apply_yardstick(
    database: Database,
    runs: Sequence[Any],
    yardstick: Yardstick,
    name: str,
    advance: Callable[[], None] = lambda: None,
) -> set[str]:
    """Score the runs that lack it, then name it. Returns the names that older ones moved to."""

    def register(connection: Connection) -> tuple[int, set[int]]:
        lock_catalog(connection)
        yardstick_id = catalog.add_yardstick(connection, yardstick)
        done = select(Score.run_id).join(Run).where(Score.yardstick_id == yardstick_id)
        return yardstick_id, set(connection.scalars(done.where(Run.configuration_id.in_(cells))))

    def assign(connection: Connection) -> set[str]:
        lock_catalog(connection)
        moved = (catalog.name_yardstick(connection, cell, name, yardstick_id) for cell in cells)
        return {old for old in moved if old}

    cells = sorted({run.configuration_id for run in runs})
    yardstick_id, scored = database.write(register)
    for run in runs:
        if run.id not in scored:
            points = database.read(partial(reader.points, run=run.id))
            last = database.read(partial(reader.last_generation, run=run.id)) or 0
            if not len(points.objectives):
                points = points._replace(objectives=np.empty((0, len(yardstick.ideal))))
            scores = score(points, last, yardstick)
            if "r_metric" in yardstick.options:
                own = points.objectives[points.present()]
                rivals = [other for other in runs if other.seed == run.seed and other is not run]
                scores.final.update(_r_metric(own, final_fronts(database, rivals), yardstick))
            database.write(partial(store_scores, run=run.id, yardstick=yardstick_id, scores=scores))
        advance()
    return database.write(assign)


def _r_metric(own: Floats, rivals: Any, yardstick: Yardstick) -> dict[str, float]:
    options, others = yardstick.options["r_metric"], pooled_front(rivals).reshape(-1, own.shape[1])
    sets = (own, others, yardstick.front, np.array(options["reference_points"]))
    points, others, front, wishes = map(yardstick.normalise, sets)
    return r_metric(points, others, front, wishes, options["delta"])


def _new_yardstick(
    database: Database,
    problem: ProblemChoice,
    runs: Sequence[Any],
    old: Yardstick | None,
    request: Rescoring,
) -> Yardstick:
    old_roi = Region(ideal=old.ideal.tolist(), nadir=old.nadir.tolist()) if old else None
    problem = problem.steered(Steering(roi=request.roi or (None if request.width else old_roi)))
    width = request.width or DEFAULT_WIDTH
    yardstick = None if request.pooled else best_known_yardstick(problem, database, width)
    yardstick = yardstick or _pooled_yardstick(database, problem, runs, width)
    if request.r_metric_delta is None:
        return yardstick
    if not problem.reference_points:
        raise InputError(f"the R-metric needs a reference point, and {problem.name} has none.")
    # Each run is screened against the others of its seed, so the values depend on who took part.
    uids = database.rows(
        select(Run.uid).where(
            Run.configuration_id.in_({r.configuration_id for r in runs}), Run.status == "finished"
        )
    )
    options = {
        "delta": request.r_metric_delta,
        "reference_points": problem.reference_points,
        "rivals": digest(sorted(row.uid for row in uids)),
    }
    return replace(yardstick, options={"r_metric": options})


def _pooled_yardstick(
    database: Database, problem: ProblemChoice, runs: Sequence[Any], width: float
) -> Yardstick:
    front = pooled_front(final_fronts(database, runs))
    if not len(front):
        raise InputError(f"no run of {problem.name} found a feasible solution.")
    if problem.roi and len(problem.roi.ideal) != front.shape[1]:
        raise InputError(f"{problem.name} has {front.shape[1]} objectives, and so must its ROI.")
    if problem.roi:
        region = (np.array(problem.roi.ideal), np.array(problem.roi.nadir))
    else:
        region = derive_region(front, np.array(problem.reference_points), width)
    return make_yardstick(problem.name, "pooled", front, *region)


def _on_same_problem(database: Database, configuration: int) -> list[int]:
    keys = (Configuration.study_id, Configuration.problem_id)
    study, problem = database.rows(select(*keys).filter_by(id=configuration))[0]
    query = select(Configuration.id).filter_by(study_id=study, problem_id=problem)
    return [row.id for row in database.rows(query)]
