"""Each problem's best known front, and the reference point and yardstick that follow from it."""

import hashlib
import logging
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial

import numpy as np
from sqlalchemy import Connection, insert, select

from structures import tracing
from structures.arrays import Bools, Floats
from structures.benchmarks import NAMES, benchmark_front, benchmark_truss
from structures.model import Truss
from structures.resizing import resized_front
from tracker.analysis import regions, wishes
from tracker.errors import InputError
from tracker.identity import digest
from tracker.progress import progress
from tracker.results import Yardstick
from tracker.storage import reader
from tracker.storage.database import Database, lock_catalog
from tracker.storage.models import Front
from tracker.studies.problems import ProblemChoice
from tracker.studies.pymoo_problems import known_front
from tracker.table import command

log = logging.getLogger(__name__)


def complete(
    problem: ProblemChoice, database: Database, study: str | None = None
) -> tuple[ProblemChoice, Yardstick | None]:
    """Pick a reference point if there is none. No yardstick means that the front is pooled."""
    if not problem.reference_points:
        problem = _with_automatic_wish(problem, database, study)
    yardstick = best_known_yardstick(problem, database)
    if yardstick and study and not problem.roi and (yardstick.options or problem.objectives > 3):
        yardstick = _unless_scored_already(yardstick, problem, database, study)
    if yardstick is None:
        why = "no front is known"
        if problem.truss:
            slow = "tracing its front would take too long (`tracker trace` does it all the same)"
            why = (
                "no feasible design was found" if tracing.is_quick_to_trace(problem.truss) else slow
            )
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
    dense = regions.interpolate(front) if problem.truss else front
    if problem.roi:
        ideal, nadir = np.array(problem.roi.ideal), np.array(problem.roi.nadir)
    else:
        ideal, nadir, ends = regions.derive_box(dense, np.array(problem.reference_points), width)
        open_sides = ends if ends.all() else None
        if problem.truss and (front <= nadir).all(axis=1).sum() < 10:
            # A narrow region may fall between the traced designs.
            inside = dense[(dense <= nadir).all(axis=1)]
            front = inside[:: max(1, len(inside) // 100)]
    return regions.make_yardstick(
        problem.name, "best-known", front, ideal, nadir, dense, open_sides=open_sides
    )


def best_known_front(problem: ProblemChoice, database: Database | None) -> Floats | None:
    """Objectives, by ascending first. Without a database, only a front that needs no tracing."""
    if problem.truss is None:
        if problem.body["kind"] != "pymoo":
            return None
        return known_front(problem.body)
    if name := shipped_name(problem):
        designs = benchmark_front(name)
        if not problem.roi or problem.roi.model_dump() != benchmark_truss(name).definition["roi"]:
            designs = np.vstack([designs, benchmark_front(name, whole=True)])
        return regions.non_dominated(designs[:, :2])
    traced = traced_front(problem.truss, area_range(problem), database) if database else None
    return traced[:, :2] if traced is not None and len(traced) else None


def traced_front(
    truss: Truss, areas: tuple[float, float], database: Database, *, even_if_slow: bool = False
) -> Floats | None:
    """The stored front with its areas, traced first if need be."""
    key = _mechanics(truss, areas)
    stored = select(Front.designs).filter_by(digest=key)
    if rows := database.rows(stored):
        return np.array(rows[0].designs)
    if not (even_if_slow or tracing.is_quick_to_trace(truss)):
        return None
    with progress(f"Tracing the front of {truss.name}", 2 * tracing.WHOLE_FRONT_DESIGNS) as advance:
        designs = tracing.trace_front(truss, areas, advance=advance)

    def keep_first(connection: Connection) -> Floats:
        lock_catalog(connection)
        if connection.scalar(stored) is None:
            connection.execute(insert(Front).values(digest=key, designs=designs.tolist()))
        return np.array(connection.scalar(stored))

    return database.write(keep_first)


def retrace_benchmark(name: str, *, whole: bool) -> Floats:
    """A shipped front, traced anew between the same displacements."""
    truss, shipped = benchmark_truss(name), benchmark_front(name)
    count = tracing.WHOLE_FRONT_DESIGNS if whole else len(shipped)
    span = None if whole else (shipped[-1, 1], shipped[0, 1])
    with progress(f"Tracing the front of {name}", 2 * count) as advance:
        return tracing.trace_front(truss, truss.area_range(discrete=False), count, span, advance)


def area_range(problem: ProblemChoice) -> tuple[float, float]:
    """The areas over which the front is traced: the bounds, unless the catalog passes them."""
    truss = problem.require_truss()
    bounds = truss.area_range(discrete=False)
    own = truss.area_range(discrete=problem.body["discrete"])
    return bounds if bounds[0] <= own[0] and own[1] <= bounds[1] else own


def shipped_name(problem: ProblemChoice) -> str | None:
    """The benchmark that is mechanically this very truss."""
    return _shipped().get(_mechanics(problem.require_truss(), area_range(problem)))


@cache
def _shipped() -> dict[str, str]:
    trusses = {name: benchmark_truss(name) for name in NAMES}
    return {_mechanics(t, t.area_range(discrete=False)): name for name, t in trusses.items()}


def _mechanics(truss: Truss, areas: tuple[float, float]) -> str:
    """A digest that ignores names, units and the decision-maker's wish."""
    material = (
        truss.young_modulus,
        truss.density,
        truss.allowable_tension,
        truss.allowable_compression,
    )
    parts = (
        truss.coordinates,
        truss.fixed,
        truss.bars,
        truss.bar_groups,
        truss.loads,
        material,
        areas,
    )
    digest = hashlib.sha256()
    for part in parts:
        digest.update(repr(np.shape(part)).encode() + np.array(part, dtype="<f8").tobytes())
    return digest.hexdigest()


def _with_automatic_wish(
    problem: ProblemChoice, database: Database, study: str | None
) -> ProblemChoice:
    """A study keeps the wish that was once chosen for it, so that its runs are found again."""
    known = best_known_front(problem, database)
    choices = (replace(problem, reference_points=[p]) for p in _automatic_wishes(problem, known))
    chosen, why = next(choices), "near the middle of its front"
    stored = database.read(partial(reader.problems_named, study=study, name=problem.name))
    earlier = (choice for choice in choices if digest(choice.definition) in stored)
    if stored and digest(chosen.definition) not in stored and (kept := next(earlier, None)):
        chosen, why = kept, "as this study did before"
    point = ",".join(f"{value:.15g}" for value in chosen.reference_points[0])
    log.warning(
        f"{problem.name} has no reference point. Using {point}, {why}; "
        "choose your own with --reference-point."
    )
    return chosen


def _automatic_wishes(problem: ProblemChoice, known: Floats | None) -> Iterator[list[float]]:
    """Today's choice, then those made before the front was traced, or by release 1.0."""
    if known is not None:
        yield wishes.central_wish(known)
        yield wishes.middle_point(known)
    if problem.truss:
        yield wishes.central_wish(resized_front(problem.truss, area_range(problem)))
        yield wishes.middle_point(tracing.uniform_front(problem.truss, area_range(problem)))
    elif known is None:
        raise InputError(f"{problem.name} has no known front, so it needs a reference point.")


def _unless_scored_already(
    new: Yardstick, problem: ProblemChoice, database: Database, study: str
) -> Yardstick:
    """Release 1.0 derived another region here. Its scores stay until they are rescored."""
    stored = database.read(partial(reader.problems_named, study=study, name=problem.name))
    if row := stored.get(digest(problem.definition)):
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
