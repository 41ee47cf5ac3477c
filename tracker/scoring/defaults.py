"""Keep the default scores true as runs are added, copied in and deleted."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from sqlalchemy import select

from tracker.indicators.regions import FILE
from tracker.problems.choice import ProblemChoice, stored_problem
from tracker.results import DEFAULT_YARDSTICK, Yardstick
from tracker.scoring import file_fronts, pooling
from tracker.scoring.applying import apply_yardstick
from tracker.scoring.archives import archived_runs
from tracker.storage import models, reader
from tracker.storage.database import Database
from tracker.storage.models import Configuration, Scoring
from tracker.storage.selection import Selection, find_cells


def score_by_default(
    database: Database,
    wanted: Mapping[int, tuple[ProblemChoice, Yardstick | None]],
    *,
    keep_region: bool = True,
) -> None:
    """Give each configuration's runs their default scores. No yardstick means the pooled front.

    A front from a file, new or stored, holds for all the study's runs on its problem.
    With `keep_region`, a problem without an ROI of its own keeps the kind that the study has.
    """
    pooled: dict[tuple[int, int], ProblemChoice] = {}
    from_files: dict[tuple[int, int], Yardstick | None] = {}
    known: dict[tuple[int, int], Yardstick] = {}
    keys = select(Configuration.study_id, Configuration.problem_id)
    for configuration, (problem, yardstick) in wanted.items():
        for study, problem_id in database.rows(keys.filter_by(id=configuration)):
            if yardstick and yardstick.kind == FILE:
                from_files[study, problem_id] = yardstick
            elif (study, problem_id) not in from_files:
                from_files[study, problem_id] = file_fronts.default_of(database, study, problem_id)
            if from_files[study, problem_id]:
                continue
            if yardstick is None:
                pooled[study, problem_id] = problem
            else:
                runs = archived_runs(database, [configuration])
                apply_yardstick(database, runs, yardstick, DEFAULT_YARDSTICK)
                known[study, problem_id] = yardstick
    for (study, problem_id), yardstick in known.items():
        if runs := archived_runs(database, _still_pooled(database, study, problem_id)):
            apply_yardstick(database, runs, yardstick, DEFAULT_YARDSTICK)
    for (study, problem_id), yardstick in from_files.items():
        if yardstick:
            file_fronts.make_default(database, study, problem_id, yardstick)
    for (study, problem_id), problem in pooled.items():
        old = database.read(partial(reader.problem_yardstick, study=study, problem_id=problem_id))
        framing = pooling.own_framing(problem)
        if old and keep_region and not problem.roi:
            framing = pooling.framing_of(old)
        is_settled = (
            old
            and old.is_unevenly_pooled
            and pooling.has_framing(old, framing)
            and not _lacks_scores(database, study, problem_id, old)
        )
        if not is_settled:
            pooling.pool_by_default(database, problem, study, problem_id, framing)


def problems_of(database: Database, configurations: Iterable[int]) -> set[tuple[int, int]]:
    """Pairs of study and problem ids."""
    wanted = set(configurations)
    rows = database.rows(select(Configuration.id, Configuration.study_id, Configuration.problem_id))
    return {(row.study_id, row.problem_id) for row in rows if row.id in wanted}


def pool_again(database: Database, problems: Iterable[tuple[int, int]]) -> bool:
    """Take deleted runs' points out of the default pooled fronts. False if there are none."""
    has_pool = False
    for study, problem_id in problems:
        old = database.read(partial(reader.problem_yardstick, study=study, problem_id=problem_id))
        if old and old.kind == "pooled":
            problem = stored_problem(
                database.read(partial(reader.problem_definition, problem_id=problem_id))
            )
            pooling.pool_by_default(database, problem, study, problem_id, pooling.framing_of(old))
            has_pool = True
    return has_pool


def score_newcomers(database: Database, study: str) -> None:
    """After runs were copied in, give those that lack them the study's default scores."""
    found = database.read(partial(find_cells, selection=Selection(study)))
    for problem_id in dict.fromkeys(cell.problem_id for cell in found.cells):
        cells = [cell.configuration_id for cell in found.cells if cell.problem_id == problem_id]
        for cell in cells:
            own = database.read(partial(reader.default_yardstick, configuration=cell))
            if own is None or not (runs := _unscored(database, [cell], own)):
                continue
            if own.kind == "pooled":
                pool_again(database, [(found.id, problem_id)])
                break
            apply_yardstick(database, runs, own, DEFAULT_YARDSTICK)


def _still_pooled(database: Database, study: int, problem_id: int) -> list[int]:
    """Once a front is known, it holds for the whole row."""
    query = select(Configuration.id).filter_by(study_id=study, problem_id=problem_id)
    query = query.join(Scoring).filter_by(name=DEFAULT_YARDSTICK)
    return [row.id for row in database.rows(query.join(models.Yardstick).filter_by(kind="pooled"))]


def _lacks_scores(database: Database, study: int, problem_id: int, yardstick: Yardstick) -> bool:
    cells = database.read(partial(reader.configurations_on, study=study, problem_id=problem_id))
    return bool(_unscored(database, cells, yardstick))


def _unscored(database: Database, cells: Sequence[int], yardstick: Yardstick) -> list[Any]:
    scored = database.read(partial(reader.scored_runs, cells=cells, digest=yardstick.digest))
    return [run for run in archived_runs(database, cells) if run.id not in scored]
