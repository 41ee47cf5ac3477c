"""Write an import's runs. The caller's transaction makes that all or nothing."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection, insert, select, update

from structures.support.arrays import Floats
from tracker.errors import InputError
from tracker.exchange.matching import find_configuration
from tracker.exchange.runs import RunKey
from tracker.problems.choice import ProblemChoice
from tracker.results import DEFAULT_YARDSTICK, Outcome, Yardstick
from tracker.scoring.external import named_as_stored
from tracker.storage import catalog, reader
from tracker.storage.database import lock_catalog
from tracker.storage.models import Direction, Run, Score
from tracker.storage.writer import store_outcome, store_scores
from tracker.table import command


@dataclass(frozen=True)
class Arrival:
    key: RunKey
    place: str
    problem: ProblemChoice
    yardstick: Yardstick | None
    outcome: Outcome


class Stored(NamedTuple):
    changed: int
    """How many runs are new or gained a value."""
    problems: dict[int, str]
    """Of each configuration."""
    notes: list[str]


def store(
    connection: Connection, study: str, arrivals: list[Arrival], directions: Mapping[str, bool]
) -> Stored:
    lock_catalog(connection)
    study_id = catalog.add_study(connection, study)
    for name, maximised in directions.items():
        key = {"study_id": study_id, "indicator": name}
        if not connection.execute(select(Direction).filter_by(**key)).first():
            connection.execute(insert(Direction).values(**key, maximised=maximised))
    groups: dict[RunKey, list[Arrival]] = {}
    for arrival in arrivals:
        groups.setdefault(arrival.key._replace(run=0), []).append(arrival)
    changed, cells, notes = 0, {}, []
    budgets = Counter(cell[:2] for cell in groups)
    for cell, group in groups.items():
        _refuse_another_layout(connection, study, group[0])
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
        if (record := group[0].outcome.record) and len(record.points.objectives):
            width = record.points.objectives.shape[1]
            if (held := reader.objective_count(connection, configuration)) not in (0, width):
                raise InputError(
                    f"{group[0].place}: in this study {cell.problem} has {held} objectives, not "
                    f"{width}. Nothing was imported. Give it another name, or another study."
                )
        yardstick = (
            catalog.add_yardstick(connection, group[0].yardstick) if group[0].yardstick else None
        )
        if yardstick and (
            moved := catalog.name_yardstick(connection, configuration, DEFAULT_YARDSTICK, yardstick)
        ):
            notes.append(f"Earlier scores of these runs are kept as the yardstick '{moved}'.")
        seeds, recognised = _numbers(connection, configuration, group)
        if recognised:
            notes.append(
                "Runs without a number are taken to be the stored runs that have the same front. "
                "If they are others, import them together with those, or number their files."
            )
        runs = catalog.add_runs(connection, configuration, seeds)
        for arrival, seed in zip(group, seeds, strict=True):
            run = runs[seed].id
            is_new = store_outcome(connection, run, arrival.outcome, yardstick)
            changed += is_new or _merge(connection, run, arrival, yardstick or 0)
    return Stored(changed, cells, notes)


def _refuse_another_layout(connection: Connection, study: str, arrival: Arrival) -> None:
    """Another import may have stored the problem since this one looked."""
    own = arrival.problem
    if arrival.outcome.record and not own.model.is_defined:
        held = named_as_stored(connection, study, own.name)
        if held and held.body != own.body:
            raise InputError(
                f"{own.name} was stored with the objectives {held.layout.senses()} meanwhile. "
                "Nothing was imported. Try again."
            )


def _numbers(
    connection: Connection, configuration: int, group: Sequence[Arrival]
) -> tuple[list[int], bool]:
    """A run without a number is a stored one with the same results, or else gets a free one.

    Also returns whether any was recognised so.
    """
    seeds = [arrival.key.run for arrival in group]
    if min(seeds) >= 0:
        return seeds, False
    query = select(Run.id, Run.seed).filter_by(configuration_id=configuration).order_by(Run.seed)
    stored, taken = connection.execute(query).all(), set(seeds)
    alike: dict[object, list[int]] = defaultdict(list)
    for run, seed in stored:
        if seed in taken:
            continue
        if reader.last_generation(connection, run) is not None:
            alike[_signature(reader.final_front(connection, run))].append(seed)
        else:
            scores = select(Score.indicator, Score.value).filter_by(run_id=run)
            alike[frozenset(map(tuple, connection.execute(scores)))].append(seed)
    free = count(max(0, *seeds, *(seed for _, seed in stored)) + 1)
    is_recognised = False
    for index, arrival in enumerate(group):
        if seeds[index] < 0:
            record, values = arrival.outcome.record, arrival.outcome.scores
            final = frozenset(values.final.items()) if values else None
            same = alike[_signature(record.points.objectives) if record else final]
            is_recognised |= bool(same)
            seeds[index] = same.pop(0) if same else next(free)
    return seeds, is_recognised


def _signature(front: Floats) -> bytes:
    """Equal for fronts with the same points."""
    return (np.unique(front, axis=0) + 0.0).tobytes() if front.size else b""


def _merge(connection: Connection, run: int, arrival: Arrival, yardstick: int) -> bool:
    """Add what a stored run lacks. A file that contradicts it is refused."""
    record, scores = arrival.outcome.record, arrival.outcome.scores
    clashes, new = [], False
    if record:
        if _signature(reader.final_front(connection, run)) != _signature(record.points.objectives):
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
