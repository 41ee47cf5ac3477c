"""Reference fronts pooled from the runs, and default scores that follow the pool."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from sqlalchemy import Connection, select

from structures.support.arrays import Floats
from tracker.errors import InputError
from tracker.indicators.regions import DEFAULT_WIDTH, Box, derive_box, make_yardstick
from tracker.indicators.stretch import core_box
from tracker.problems.choice import ProblemChoice
from tracker.results import DEFAULT_YARDSTICK, GIVEN, Yardstick
from tracker.scoring.archives import archived, archived_runs, final_fronts, pooled_front
from tracker.scoring.stored import score_stored
from tracker.storage import catalog, deletion, reader
from tracker.storage.database import Database, lock_catalog
from tracker.storage.models import Scoring, Study
from tracker.storage.writer import store_scores
from tracker.table import command

WHOLE = "whole"
Framing = Box | float | str
"""How a pooled front gets its region: a box, a width around the wish, or `WHOLE`."""

log = logging.getLogger(__name__)


def own_framing(problem: ProblemChoice, width: float = DEFAULT_WIDTH) -> Framing:
    if problem.roi is None:
        return width
    ideal, nadir = np.array(problem.roi.ideal), np.array(problem.roi.nadir)
    return Box(ideal, nadir, np.full(len(ideal), False))


def framing_of(yardstick: Yardstick) -> Framing:
    """What gives a new pool the same kind of region."""
    region: float | str = yardstick.options.get("region", yardstick.options.get("framing", GIVEN))
    if yardstick.is_unevenly_pooled and yardstick.starts_at_its_front:
        return DEFAULT_WIDTH
    if region == GIVEN:
        return Box(yardstick.ideal, yardstick.nadir, yardstick.open_sides)
    return region


def has_framing(yardstick: Yardstick, framing: Framing) -> bool:
    if isinstance(framing, Box):
        return np.array_equal(framing[:2], (yardstick.ideal, yardstick.nadir))
    own = framing_of(yardstick)
    return not isinstance(own, Box) and own == framing


def pool(database: Database, problem: ProblemChoice, runs: Sequence[Any]) -> Floats:
    front = pooled_front(final_fronts(database, runs))
    if not len(front):
        raise InputError(f"no run of {problem.name} found a feasible solution.")
    return front


def framed_box(problem: ProblemChoice, front: Floats, framing: Framing) -> Box:
    if isinstance(framing, Box):
        box = framing
    elif isinstance(framing, str):
        box = derive_box(front, np.empty(0))
    else:
        senses = problem.layout.sized(front.shape[1], 0).maximised
        box = derive_box(front, np.array(problem.reference_points), framing, senses)
    if len(box.ideal) != front.shape[1]:
        raise InputError(f"{problem.name} has {front.shape[1]} objectives, and so must its ROI.")
    return box


def pooled_yardstick(
    problem: ProblemChoice, front: Floats, runs: int, framing: Framing
) -> Yardstick:
    box = framed_box(problem, front, framing)
    made = make_yardstick(problem.name, "pooled", front, box.ideal, box.nadir, open_sides=box.open)
    region = GIVEN if isinstance(framing, Box) else framing
    options = {**made.options, "region": region, "runs": runs}
    if region != GIVEN and (core := core_box(made.front)):
        options["core"] = [corner.tolist() for corner in core]
    return replace(made, options=options)


def pool_by_default(
    database: Database, problem: ProblemChoice, study: int, problem_id: int, framing: Framing
) -> None:
    """Score all of a study's runs on one problem against their pool, in one transaction."""
    find_cells = partial(reader.configurations_on, study=study, problem_id=problem_id)
    if not (runs := archived_runs(database, cells := database.read(find_cells))):
        return
    advice = ""
    try:
        front = pool(database, problem, runs)
        name = database.rows(select(Study.name).filter_by(id=study))[0].name
        rescore = command("rescore", "--study", name, "-p", problem.name, "--front", "pooled")
        advice = f" To score them on the whole front: {rescore}."
        yardstick = pooled_yardstick(problem, front, len(runs), framing)
    except InputError as error:
        log.warning(f"The runs are stored but not scored: {error}{advice}")
        return
    scored = database.read(partial(reader.scored_runs, cells=cells, digest=yardstick.digest))
    scores = {
        run.id: database.read(partial(score_stored, run=run.id, yardstick=yardstick))
        for run in runs
        if run.id not in scored
    }

    def store(connection: Connection) -> set[str]:
        lock_catalog(connection)
        if connection.execute(archived(find_cells(connection))).all() != runs:
            return set()  # Whichever command changed the pool scores it.
        yardstick_id = catalog.add_yardstick(connection, yardstick)
        for run, found in scores.items():
            store_scores(connection, run, yardstick_id, found)
        _drop_outgrown(connection, cells, yardstick)
        return catalog.name_for_runs(connection, runs, DEFAULT_YARDSTICK, yardstick_id)

    for kept in database.write(store):
        log.warning(
            f"{problem.name}: scored against the new pooled front. "
            f"The earlier scores are kept as the yardstick '{kept}'."
        )


def _drop_outgrown(connection: Connection, cells: Sequence[int], successor: Yardstick) -> None:
    """Default scores against an earlier state of the same pool would pile up with every run."""
    named = select(Scoring.yardstick_id).where(
        Scoring.configuration_id.in_(cells), Scoring.name == DEFAULT_YARDSTICK
    )
    for yardstick_id in set(connection.scalars(named)):
        old = reader.yardstick(connection, yardstick_id)
        if old.digest != successor.digest and old.is_same_pool(successor):
            deletion.drop_scoring(connection, cells, DEFAULT_YARDSTICK, yardstick_id)
