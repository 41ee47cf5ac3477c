"""Yardsticks from a front that the user gave. As a default, it stays until they replace it."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from sqlalchemy import Connection, select

from structures.support.arrays import Floats
from tracker.errors import InputError
from tracker.indicators.plausibility import CHECK_THE_FRONT, doubt_about_front
from tracker.indicators.regions import FILE, Box, make_yardstick, non_dominated
from tracker.problems.choice import ProblemChoice
from tracker.results import DEFAULT_YARDSTICK, GIVEN, Yardstick
from tracker.scoring import pooling
from tracker.scoring.applying import apply_yardstick
from tracker.scoring.archives import archived_runs
from tracker.scoring.namesakes import cells_in_row, namesakes, problems_in_row
from tracker.storage import catalog, models, reader
from tracker.storage.database import Database, lock_catalog
from tracker.storage.models import Configuration, Run, Score, Scoring
from tracker.table import command

log = logging.getLogger(__name__)


def file_yardstick(problem: ProblemChoice, front: Floats, framing: pooling.Framing) -> Yardstick:
    """Its options keep the points `outside` the region, so that the file is never needed again."""
    box = pooling.framed_box(problem, front, framing)
    if not isinstance(framing, Box | str):
        box = box._replace(open=box.open & box.open.all())  # As for a best known front.
    is_inside = ((front <= box.nadir) | box.open).all(axis=1)
    if not is_inside.any():
        raise InputError(
            f"{problem.name}: the given front has no point inside the ROI. Check "
            f"{CHECK_THE_FRONT}: it is read as {problem.layout.sized(front.shape[1], 0).senses()}."
        )
    made = make_yardstick(problem.name, FILE, front, box.ideal, box.nadir, open_sides=box.open)
    options = {
        "framing": GIVEN if isinstance(framing, Box) else framing,
        "outside": front[~is_inside].tolist(),
    }
    return replace(made, options={**made.options, **options})


def whole_front(yardstick: Yardstick) -> Floats:
    outside = np.reshape(yardstick.options["outside"], (-1, len(yardstick.ideal)))
    return non_dominated(np.vstack([yardstick.front, outside]))


def default_of(database: Database, study: int, problem_id: int) -> Yardstick | None:
    """The default yardstick of the problem's row, if its front is from a file."""
    row = problems_in_row(database, study, problem_id)
    return next(_stored(database, study, row, DEFAULT_YARDSTICK), None)


def front_for(problem: ProblemChoice, database: Database, study: str | None) -> Floats | None:
    """The one that is given now, or else the one that the study has."""
    if problem.front is not None:
        return problem.front
    old = _inherited(problem, database, study)[0]
    return whole_front(old) if old else None


def yardstick_for(
    problem: ProblemChoice, database: Database, study: str | None
) -> Yardstick | None:
    """For new runs. None unless the front is from a file."""
    framing = pooling.own_framing(problem)
    if problem.front is not None:
        return file_yardstick(problem, problem.front, framing)
    old, is_own = _inherited(problem, database, study)
    if old is None:
        return None
    rescore = ("rescore", "--study", str(study), "-p", problem.name, "--name", DEFAULT_YARDSTICK)
    log.warning(
        f"{problem.name} keeps the reference front that this study has from a file. "
        f"To drop it: {command(*rescore, '--front', 'best-known')}"
    )
    if is_own and not problem.roi:
        framing = pooling.framing_of(old)
    return file_yardstick(problem, whole_front(old), framing)


def fronts_ever_given(
    problem: ProblemChoice, database: Database, study: str | None
) -> Iterator[Floats]:
    for other in namesakes(database, study, problem.name):
        if other.shares_front_with(problem):
            yield from map(whole_front, _stored(database, other.study, [other.id]))


def make_default(database: Database, study: int, problem_id: int, yardstick: Yardstick) -> None:
    """For the problem's whole row, whichever of its runs the command was about."""
    cells = cells_in_row(database, study, problem_id)
    runs = archived_runs(database, cells)
    if moved := apply_yardstick(database, runs, yardstick, DEFAULT_YARDSTICK):
        name = database.read(partial(reader.problem_definition, problem_id=problem_id))["name"]
        log.warning(
            f"{name}: its other runs are scored against the given front too. Their earlier scores "
            f"are kept as '{min(moved)}'."
        )
    name_default(database, cells, yardstick)


def name_default(database: Database, cells: Sequence[int], yardstick: Yardstick) -> None:
    """Configurations whose runs all failed must not pass an older default on to later runs."""

    def rename(connection: Connection) -> None:
        lock_catalog(connection)
        stale = (
            select(Scoring.configuration_id)
            .join(models.Yardstick)
            .where(Scoring.configuration_id.in_(cells), Scoring.name == DEFAULT_YARDSTICK)
            .where(models.Yardstick.digest != yardstick.digest, models.Yardstick.kind != "imported")
        )
        for cell in connection.scalars(stale).all():
            new = catalog.add_yardstick(connection, yardstick)
            catalog.name_yardstick(connection, cell, DEFAULT_YARDSTICK, new)

    if cells:
        database.write(rename)


def doubt(database: Database, runs: Sequence[Any], yardstick: Yardstick) -> str | None:
    """What the runs' scores say against the file."""
    if yardstick.kind != FILE:
        return None
    query = select(Score.indicator, Score.value).join(models.Yardstick).join(Run)
    cells = {run.configuration_id for run in runs}
    rows = database.rows(
        query.where(models.Yardstick.digest == yardstick.digest, Run.configuration_id.in_(cells))
    )
    shares, distances = (
        [row.value for row in rows if row.indicator == name]
        for name in ("hypervolume_share", "igd_plus")
    )
    return doubt_about_front(shares, distances, len(yardstick.ideal))


def _inherited(
    problem: ProblemChoice, database: Database, study: str | None
) -> tuple[Yardstick | None, bool]:
    """The problem's own, with True; or, if it is new, that of the same one under another wish."""
    others = [n for n in namesakes(database, study, problem.name) if n.shares_front_with(problem)]
    own = [n for n in others if n.problem.definition == problem.definition]
    found = (default_of(database, other.study, other.id) for other in own or reversed(others))
    return next(filter(None, found), None), bool(own)


def _stored(
    database: Database, study: int, problems: Sequence[int], name: str | None = None
) -> Iterator[Yardstick]:
    query = (
        select(models.Yardstick.id)
        .join(Scoring)
        .join(Configuration)
        .where(Configuration.study_id == study, Configuration.problem_id.in_(problems))
        .where(models.Yardstick.kind == FILE, *([Scoring.name == name] if name else []))
    )
    for row in database.rows(query.distinct().order_by(models.Yardstick.id.desc())):
        yield database.read(partial(reader.yardstick, yardstick_id=row.id))
