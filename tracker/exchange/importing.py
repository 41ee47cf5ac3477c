"""Store other tools' results in a study: all of a file, or nothing."""

import shlex
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from sqlalchemy import Connection, insert, select, update

from algorithms.core.archive import Archive
from algorithms.core.record import History, Record
from tracker.errors import InputError
from tracker.exchange.matching import find_configuration, respelt
from tracker.exchange.parsing import ImportedFile, ImportedRun, RunKey
from tracker.identity import checked_name
from tracker.indicators.curves import score
from tracker.indicators.names import MAXIMISED, indicator_name
from tracker.locations import Location
from tracker.problems.choice import ProblemChoice, named_problem
from tracker.results import DEFAULT_YARDSTICK, IMPORTED, Outcome, Scores, Yardstick
from tracker.scoring.defaults import score_by_default
from tracker.scoring.external import external_problem, stored_names
from tracker.storage import catalog, reader
from tracker.storage.database import lock_catalog
from tracker.storage.models import Direction, Run, Score, Study
from tracker.storage.schema import open_database, open_if_present
from tracker.storage.writer import store_outcome, store_scores
from tracker.table import command


@dataclass(frozen=True)
class _Arrival:
    key: RunKey
    place: str
    problem: Mapping[str, Any]
    yardstick: Yardstick | None
    outcome: Outcome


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
    if file.unfinished and not file.runs:
        raise InputError(
            f"no run's status means that it finished: {', '.join(sorted(file.statuses)[:5])}. "
            "To import them all the same, add --ignore status."
        )
    if not file.runs:
        raise InputError("the file holds no values.")
    # Everything is checked against a read-only database, so that a bad file creates nothing.
    existing = open_if_present(location)
    try:
        query = select(Direction).join(Study).where(Study.name == study)
        stored = {row.indicator: row.maximised for row in existing.rows(query)} if existing else {}
        directions = _new_directions(file, MAXIMISED | stored, minimise, maximise)
        file.runs = respelt(file.runs, *stored_names(existing, study))
        names = {key.problem for key, run in file.runs.items() if run.objectives}
        problems = {name: external_problem(existing, study, name) for name in names}
    finally:
        if existing:
            existing.close()
    widths: dict[str, int] = {}
    arrivals = [
        _front_arrival(key, run, *problems[key.problem], widths)
        if run.objectives
        else _values_arrival(key, run)
        for key, run in file.runs.items()
    ]
    with closing(open_database(location, "create")) as database:
        changed, cells = database.write(
            partial(_store, study=study, arrivals=arrivals, directions=directions)
        )
        score_by_default(
            database, {cell: problems[name] for cell, name in cells.items() if name in problems}
        )
    return changed


def _new_directions(
    file: ImportedFile, known: Mapping[str, bool], minimise: Sequence[str], maximise: Sequence[str]
) -> dict[str, bool]:
    stated: dict[str, bool] = {}
    for text, maximised in [*((n, False) for n in minimise), *((n, True) for n in maximise)]:
        name = indicator_name(text)
        if not file.indicators:
            raise InputError(
                "the file holds fronts, whose objectives are all minimised. To maximise "
                "one, change the sign of its values."
            )
        if name not in file.indicators:
            raise InputError(
                f"the file has no indicator '{text}'. It has: {', '.join(file.indicators)}."
            )
        if stated.setdefault(name, known.get(name, maximised)) != maximised:
            raise InputError(f"{name} is {'minimised' if maximised else 'maximised'} already.")
    for name, place in file.indicators.items():
        if name not in known and name not in stated:
            word = shlex.quote(name)
            raise InputError(
                f"{place}: is the indicator '{name}' better when lower or higher? Say "
                f"--minimise {word} or --maximise {word}, or skip it with --ignore {word}."
            )
    return {name: maximised for name, maximised in stated.items() if name not in known}


def _values_arrival(key: RunKey, run: ImportedRun) -> _Arrival:
    values = dict(run.values)
    outcome = Outcome(
        seconds=values.pop("seconds", None),
        scores=Scores(values, np.empty((0, 3))),
        evaluations=run.evaluations,
    )
    return _Arrival(key, run.place, named_problem(key.problem).definition, IMPORTED, outcome)


def _front_arrival(
    key: RunKey,
    run: ImportedRun,
    problem: ProblemChoice,
    yardstick: Yardstick | None,
    widths: dict[str, int],
) -> _Arrival:
    objectives, designs = np.array(run.objectives), np.array(run.designs)
    expected = widths.setdefault(key.problem, problem.objectives or objectives.shape[1])
    if objectives.shape[1] != expected:
        raise InputError(
            f"{run.place}: {key.problem} has {expected} objectives, not {objectives.shape[1]}."
        )
    variables = len(problem.layout.variables)
    if variables and designs.shape[1] not in (0, variables):
        raise InputError(f"{run.place}: {key.problem} needs {variables} variables, or none.")
    if problem.model.is_positive and not ((objectives > 0).all() and (designs > 0).all()):
        raise InputError(
            f"{run.place}: this run has a weight, displacement or area that is not above zero."
        )
    archive = Archive(expected, designs.shape[1])
    archive.offer(objectives, designs, np.zeros(len(objectives)), 0)
    unknown = np.array([np.nan])
    record = Record(*archive.contents(), History(unknown, np.array([len(archive)]), unknown))
    outcome = Outcome(
        record,
        score(record.points, 0, yardstick) if yardstick else None,
        evaluations=run.evaluations,
    )
    return _Arrival(key, run.place, problem.definition, yardstick, outcome)


def _store(
    connection: Connection, study: str, arrivals: list[_Arrival], directions: Mapping[str, bool]
) -> tuple[int, dict[int, str]]:
    """Returns the number of changed runs, and the problem of each configuration."""
    lock_catalog(connection)
    study_id = catalog.add_study(connection, study)
    for name, maximised in directions.items():
        key = {"study_id": study_id, "indicator": name}
        if not connection.execute(select(Direction).filter_by(**key)).first():
            connection.execute(insert(Direction).values(**key, maximised=maximised))
    groups: dict[RunKey, list[_Arrival]] = {}
    for arrival in arrivals:
        groups.setdefault(arrival.key._replace(run=0), []).append(arrival)
    changed, cells = 0, {}
    budgets = Counter(cell[:2] for cell in groups)
    for cell, group in groups.items():
        seeds = [arrival.key.run for arrival in group]
        spent = {arrival.outcome.evaluations for arrival in group}
        configuration = find_configuration(
            connection,
            study_id,
            group[0].problem,
            cell,
            seeds,
            spent,
            is_alone=budgets[cell[:2]] == 1,
        )
        cells[configuration] = cell.problem
        if record := group[0].outcome.record:
            width = record.points.objectives.shape[1]
            if (held := reader.objective_count(connection, configuration)) not in (0, width):
                raise InputError(
                    f"{group[0].place}: in this study {cell.problem} has {held} objectives, not "
                    f"{width}. Nothing was imported. Give it another name, or another study."
                )
        yardstick = (
            catalog.add_yardstick(connection, group[0].yardstick) if group[0].yardstick else None
        )
        if yardstick:
            catalog.name_yardstick(connection, configuration, DEFAULT_YARDSTICK, yardstick)
        runs = catalog.add_runs(connection, configuration, seeds)
        for arrival in group:
            run = runs[arrival.key.run].id
            is_new = store_outcome(connection, run, arrival.outcome, yardstick)
            changed += is_new or _merge(connection, run, arrival, yardstick or 0)
    return changed, cells


def _merge(connection: Connection, run: int, arrival: _Arrival, yardstick: int) -> bool:
    """Add what a stored run lacks. A file that contradicts it is refused."""
    record, scores = arrival.outcome.record, arrival.outcome.scores
    clashes, new = [], False
    if record:
        stored_front = np.unique(reader.final_front(connection, run), axis=0)
        if not np.array_equal(stored_front, np.unique(record.points.objectives, axis=0)):
            clashes = ["front"]
    elif scores:
        rows = connection.execute(select(Score).filter_by(run_id=run, yardstick_id=yardstick))
        stored = {row.indicator: row.value for row in rows}
        clashes = [name for name, value in scores.final.items() if stored.get(name, value) != value]
        new = not scores.final.keys() <= stored.keys()
        store_scores(connection, run, yardstick, scores)
    for name in ("seconds", "evaluations"):
        given = getattr(arrival.outcome, name)
        held = connection.scalar(select(getattr(Run, name)).filter_by(id=run))
        if held is None and given is not None:
            connection.execute(update(Run).filter_by(id=run).values({name: given}))
            new = True
        elif given not in (None, held):
            clashes.append(f"number of {name}")
    if clashes:
        raise InputError(
            f"{arrival.place}: {arrival.key} is stored with another {clashes[0]}. Nothing was "
            f"imported. To replace it, first run {command('delete', str(run))}."
        )
    return new
