"""Store other tools' results in a study: all of them, or nothing."""

import logging
import re
import shlex
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from sqlalchemy import select

from tracker.errors import InputError
from tracker.exchange.arrivals import Fronts, front_arrivals, values_arrival
from tracker.exchange.clashes import mixed_cell
from tracker.exchange.gathering import explained_by, gather
from tracker.exchange.known_names import standard_trusses_in
from tracker.exchange.matching import respelt
from tracker.exchange.request import Request
from tracker.exchange.runs import ImportedFile, ImportedRun, RunKey
from tracker.exchange.storing import store
from tracker.exchange.summary import Imported
from tracker.exchange.tools import platemo
from tracker.identity import checked_name
from tracker.indicators.names import MAXIMISED, indicator_name
from tracker.locations import Location
from tracker.scoring.defaults import score_by_default
from tracker.scoring.external import (
    built_in_layouts,
    plain_name,
    spelt_problem,
    stored_layouts,
    stored_names,
)
from tracker.storage.database import Database
from tracker.storage.models import Direction, Study
from tracker.storage.schema import open_database, open_if_present

log = logging.getLogger(__name__)


def import_paths(
    location: Location, study: str, paths: Sequence[Path], request: Request
) -> Imported:
    """All files and folders are one import."""
    checked_name(study, "study")
    with _existing(location) as existing:
        layouts, algorithms = stored_layouts(existing, study), stored_names(existing, study)[1]
    for name in ((request.problem or "").lower(), *standard_trusses_in(paths)):
        layouts = built_in_layouts(name) | layouts
    request = replace(request, layouts=layouts, algorithms=algorithms)
    file = gather(paths, request)
    with explained_by(file.guesses):
        return _import(location, study, file, request, _guessed_problems(file, paths, request))


def import_results(
    location: Location,
    study: str,
    file: ImportedFile,
    *,
    minimise: Sequence[str] = (),
    maximise: Sequence[str] = (),
) -> int:
    """Returns how many runs are new or gained a value."""
    checked_name(study, "study")
    return _import(location, study, file, Request(minimise=minimise, maximise=maximise)).changed


@contextmanager
def _existing(location: Location) -> Iterator[Database | None]:
    """Everything is checked against a read-only database, so that a bad file creates nothing."""
    database = open_if_present(location)
    try:
        yield database
    finally:
        if database:
            database.close()


def _guessed_problems(file: ImportedFile, paths: Sequence[Path], request: Request) -> set[str]:
    """As plain names: those that no option gives, and that a path has."""
    if request.problem:
        return set()
    named = plain_name(" ".join(dict.fromkeys(map(str, paths))))
    places = {plain_name(key.problem): run.place for key, run in file.runs.items()}
    return {
        name
        for name, place in places.items()
        if re.search(rf"(?<![^\W_]){re.escape(name)}(?![^\W_])", f"{named} {plain_name(place)}")
    }


def _import(
    location: Location,
    study: str,
    file: ImportedFile,
    request: Request,
    guessed: Set[str] = frozenset(),
) -> Imported:
    if file.unfinished and not file.runs:
        raise InputError(
            f"no run's status means that it finished: {', '.join(sorted(file.statuses)[:5])}. "
            "To import them all the same, add --ignore status."
        )
    if not file.runs:
        raise InputError("the file holds no values.")
    if both := set(map(indicator_name, request.minimise)) & set(
        map(indicator_name, request.maximise)
    ):
        raise InputError(f"{min(both)} cannot be both minimised and maximised.")
    with _existing(location) as existing:
        query = select(Direction).join(Study).where(Study.name == study)
        stored = {row.indicator: row.maximised for row in existing.rows(query)} if existing else {}
        file.runs = respelt(file.runs, *stored_names(existing, study))
        groups = _fronts_by_problem(file)
        problems = {name: spelt_problem(existing, study, name) for name in groups}
    fronts = {n: front_arrivals(runs, *problems[n], request) for n, runs in groups.items()}
    directions = _new_directions(file, MAXIMISED | stored, request, list(fronts.values()))
    ready = {arrival.key: arrival for some in fronts.values() for arrival in some.arrivals}
    arrivals = [ready.get(key) or values_arrival(key, run) for key, run in file.runs.items()]
    with closing(open_database(location, "create")) as database:
        done = database.write(
            partial(store, study=study, arrivals=arrivals, directions=directions, guessed=guessed)
        )
        done.joined.announce()
        for warning in done.warnings:
            log.warning(warning)
        scored = {cell: fronts[name] for cell, name in done.problems.items()}
        wanted = {cell: (some.problem, some.yardstick) for cell, some in scored.items()}
        score_by_default(database, done.joined.cells | wanted)
    return Imported(
        study,
        file,
        {name: some.problem.layout for name, some in fronts.items()},
        {name: (MAXIMISED | stored | directions)[name] for name in file.indicators},
        done.changed,
        [*(note for some in fronts.values() for note in some.notes), *done.notes],
        pooled=[name for name, some in fronts.items() if some.yardstick is None],
    )


def _fronts_by_problem(file: ImportedFile) -> dict[str, dict[RunKey, ImportedRun]]:
    groups: dict[str, dict[RunKey, ImportedRun]] = defaultdict(dict)
    kinds: dict[RunKey, ImportedRun] = {}
    for key, run in file.runs.items():
        first = kinds.setdefault(key._replace(run=0), run)
        if first.has_front != run.has_front or (run.has_front and run.values.keys() - {"seconds"}):
            raise mixed_cell(run.place, key)
        if run.has_front:
            groups[key.problem][key] = run
    return groups


def _new_directions(
    file: ImportedFile, known: Mapping[str, bool], request: Request, fronts: Sequence[Fronts]
) -> dict[str, bool]:
    understood = {name for some in fronts for name in some.understood}
    objectives = dict.fromkeys(n for some in fronts for n in some.problem.layout.objective_names)
    for text in (*request.directed, *request.negated):
        is_indicator = indicator_name(text) in file.indicators and text not in request.negated
        if text not in understood and not is_indicator:
            what = " or ".join(["indicator"] * bool(file.indicators) + ["objective"] * bool(fronts))
            names = ", ".join([*file.indicators, *objectives])
            raise InputError(f"the file has no {what} '{text}'. It has: {names}.")
    stated: dict[str, bool] = {}
    for text in request.directed:
        name, maximised = indicator_name(text), text in request.maximise
        if (
            name in file.indicators
            and stated.setdefault(name, known.get(name, maximised)) != maximised
        ):
            raise InputError(f"{name} is {'minimised' if maximised else 'maximised'} already.")
    if "PlatEMO" in file.formats:
        theirs = {indicator_name(name): sense for name, sense in platemo.MAXIMISED.items()}
        stated = {name: theirs[name] for name in file.indicators if name in theirs} | stated
    for name, place in file.indicators.items():
        if name not in known and name not in stated:
            word = shlex.quote(name)
            hint = " If the columns are objectives, name them with --objectives."
            raise InputError(
                f"{place}: is the indicator '{name}' better when lower or higher? Say "
                f"--minimise {word} or --maximise {word}, or skip it with --ignore {word}."
                + hint
                * (len(file.indicators) > 1)
            )
    return {name: maximised for name, maximised in stated.items() if name not in known}
