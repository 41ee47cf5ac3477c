"""The reference point and the yardstick that follow from a problem's best known front."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from structures.support.arrays import Bools, Floats
from tracker.identity import problem_digest
from tracker.indicators import regions, wishes
from tracker.problems.choice import ProblemChoice
from tracker.results import Yardstick
from tracker.scoring import file_fronts
from tracker.scoring.fronts import best_known_front
from tracker.scoring.namesakes import namesakes
from tracker.storage import reader
from tracker.storage.database import Database
from tracker.table import command

Pilot = Callable[[ProblemChoice], tuple[Floats, int]]
"""Gives a rough front, and the evaluations that it took."""
_AS_BEFORE = "as this study did before"

log = logging.getLogger(__name__)


def complete(
    problem: ProblemChoice, database: Database, study: str | None = None, pilot: Pilot | None = None
) -> tuple[ProblemChoice, Yardstick | None]:
    """Pick a reference point if there is none. No yardstick means that the front is pooled."""
    problem = replace(problem, may_trace=_may_trace(problem, database, study))
    if not problem.reference_points:
        problem = _with_automatic_wish(problem, database, study, pilot)
    if given := file_fronts.yardstick_for(problem, database, study):
        return problem, given
    yardstick = best_known_yardstick(problem, database)
    if yardstick and study and not problem.roi and (yardstick.options or problem.objectives > 3):
        yardstick = _unless_scored_already(yardstick, problem, database, study)
    if yardstick is None:
        why = problem.model.why_no_front(problem.may_trace)
        log.warning(f"{problem.name}: {why}, so runs are scored against their pooled front.")
    return problem, yardstick


def best_known_yardstick(
    problem: ProblemChoice,
    database: Database | None,
    width: float = regions.DEFAULT_WIDTH,
    *,
    open_sides: Bools | None = None,
) -> Yardstick | None:
    front = best_known_front(problem, database)
    if front is None:
        return None
    dense = problem.model.dense(front)
    if problem.roi:
        ideal, nadir = np.array(problem.roi.ideal), np.array(problem.roi.nadir)
    else:
        points, senses = np.array(problem.reference_points), problem.layout.maximised
        ideal, nadir, ends = regions.derive_box(dense, points, width, senses)
        open_sides = ends if ends.all() else None
        if problem.model.has_continuous_front and (front <= nadir).all(axis=1).sum() < 10:
            # A narrow region may fall between the traced designs.
            inside = dense[(dense <= nadir).all(axis=1)]
            front = inside[:: max(1, len(inside) // 100)]
    return regions.make_yardstick(
        problem.name, "best-known", front, ideal, nadir, dense, open_sides=open_sides
    )


def _may_trace(problem: ProblemChoice, database: Database, study: str | None) -> bool:
    """A study keeps the kind of front that it has, until the user traces one."""
    others = namesakes(database, study, problem.name) if problem.model.has_sensitivities else ()
    held = (
        database.read(partial(reader.problem_yardstick, study=other.study, problem_id=other.id))
        for other in others
        if other.problem.body == problem.body
    )
    kinds = {yardstick.kind for yardstick in held if yardstick}
    return "best-known" in kinds or (problem.may_trace and "pooled" not in kinds)


def _with_automatic_wish(
    problem: ProblemChoice, database: Database, study: str | None, pilot: Pilot | None
) -> ProblemChoice:
    """A study keeps the wish that was once chosen for it, so that its runs are found again."""
    if (front := file_fronts.front_for(problem, database, study)) is not None:
        return _with_wish_beside_file(problem, front, database, study)
    known = best_known_front(problem, database)
    choices = (replace(problem, reference_points=[p]) for p in _automatic_wishes(problem, known))
    chosen, why = next(choices, None), "near the middle of its front"
    if chosen is None or (problem.model.needs_pilot and _held_wishes(problem, database, study)):
        return _with_wish_of_its_runs(problem, database, study, pilot)
    stored = database.read(partial(reader.problems_named, study=study, name=problem.name))
    from_files = (
        replace(problem, reference_points=[p]) for p in _wishes_from_files(problem, database, study)
    )
    earlier = (c for c in chain(choices, from_files) if problem_digest(c.definition) in stored)
    if stored and problem_digest(chosen.definition) not in stored and (kept := next(earlier, None)):
        chosen, why = kept, _AS_BEFORE
    return _announced(chosen, why)


def _with_wish_beside_file(
    problem: ProblemChoice, front: Floats, database: Database, study: str | None
) -> ProblemChoice:
    """The file gives the wish only where the study has none, so that editing it repeats no run."""
    held = _held_wishes(problem, database, study)
    if not held:
        chosen = replace(problem, reference_points=[wishes.central_wish(front)])
        return _announced(chosen, "near the middle of the given front")
    if len(held) > 1:  # Some were typed.
        own = _automatic_wishes(problem, best_known_front(problem, database))
        automatic = [[p] for p in chain(own, _wishes_from_files(problem, database, study))]
        held = [points for points in held if points in automatic] or held
    return _announced(replace(problem, reference_points=held[0]), _AS_BEFORE)


def _held_wishes(
    problem: ProblemChoice, database: Database, study: str | None
) -> list[list[list[float]]]:
    """The reference points under which the study has this very problem, oldest first."""
    others = (namesake.problem for namesake in namesakes(database, study, problem.name))
    return [p.reference_points for p in others if p.body == problem.body and p.reference_points]


def _wishes_from_files(
    problem: ProblemChoice, database: Database, study: str | None
) -> Iterator[list[float]]:
    yield from map(wishes.central_wish, file_fronts.fronts_ever_given(problem, database, study))


def _with_wish_of_its_runs(
    problem: ProblemChoice, database: Database, study: str | None, pilot: Pilot | None
) -> ProblemChoice:
    """For a problem that tells nothing of its front. With no pilot, it may stay without a wish."""
    if held := _held_wishes(problem, database, study):
        return _announced(replace(problem, reference_points=held[0]), _AS_BEFORE)
    if pilot is None:
        return problem
    front, evaluations = pilot(problem)
    why = f"near the middle of the front from a pilot run of {evaluations:,} evaluations"
    return _announced(replace(problem, reference_points=[wishes.central_wish(front)]), why)


def _announced(problem: ProblemChoice, why: str) -> ProblemChoice:
    point = problem.layout.spelt(problem.reference_points[0])
    log.warning(
        f"{problem.name} has no reference point. Using {point}, {why}; "
        "choose your own with --reference-point."
    )
    return problem


def _automatic_wishes(problem: ProblemChoice, known: Floats | None) -> Iterator[list[float]]:
    """Today's choice, then those made before the front was traced, or by release 1.0."""
    if known is not None:
        yield wishes.central_wish(known)
        yield wishes.middle_point(known)
    yield from problem.model.rough_wishes()


def _unless_scored_already(
    new: Yardstick, problem: ProblemChoice, database: Database, study: str
) -> Yardstick:
    """Release 1.0 derived another region here. Its scores stay until they are rescored."""
    stored = database.read(partial(reader.problems_named, study=study, name=problem.name))
    if row := stored.get(problem_digest(problem.definition)):
        old = database.read(
            partial(reader.problem_yardstick, study=row.study_id, problem_id=row.id)
        )
        is_derived = old and old.kind == new.kind and not old.options and old.starts_at_its_front
        if old and is_derived and old.digest != new.digest:
            rescore = ("rescore", "--study", study, "-p", problem.name, "--name", "default")
            log.warning(
                f"{problem.name} keeps its stored scores, whose ROI follows an older rule. "
                f"To replace them: {command(*rescore, '--width', repr(regions.DEFAULT_WIDTH))}"
            )
            return old
    return new
