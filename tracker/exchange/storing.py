"""Write an import's runs. The caller's transaction makes that all or nothing."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from itertools import count

from sqlalchemy import Connection, func, insert, select, update

from tracker.errors import InputError
from tracker.exchange.arrivals import Arrival, signature
from tracker.exchange.cells import ready_cell, refuse_another_width
from tracker.exchange.clashes import Clash, by_ids, deletion, refusal
from tracker.exchange.earlier import without_earlier_runs
from tracker.exchange.matching import find_configuration
from tracker.exchange.repeats import find_repeats
from tracker.exchange.runs import RunKey
from tracker.scoring.external import named_as_stored, plain_name
from tracker.scoring.joining import Joined, join_results
from tracker.storage import catalog, reader
from tracker.storage.database import lock_catalog
from tracker.storage.models import Direction, Run, Score
from tracker.storage.writer import store_outcome, store_progress, store_scores


@dataclass
class Stored:
    joined: Joined
    changed: int = 0
    """How many runs are new or gained a value."""
    problems: dict[int, str] = field(default_factory=dict)
    """Of each configuration that was given fronts."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def store(
    connection: Connection,
    study: str,
    arrivals: list[Arrival],
    directions: Mapping[str, bool],
    guessed: Set[str] = frozenset(),
) -> Stored:
    """`guessed` has the plain names of problems that come from a path."""
    lock_catalog(connection)
    study_id = catalog.add_study(connection, study)
    for name, maximised in directions.items():
        key = {"study_id": study_id, "indicator": name}
        if not connection.execute(select(Direction).filter_by(**key)).first():
            connection.execute(insert(Direction).values(**key, maximised=maximised))
    arrivals, notes = without_earlier_runs(connection, study_id, arrivals)
    groups: dict[RunKey, list[Arrival]] = defaultdict(list)
    for arrival in arrivals:
        groups[arrival.key._replace(run=0)].append(arrival)
    defined = [g[0].problem.name for g in groups.values() if g[0].problem.model.is_defined]
    done = Stored(join_results(connection, study, defined), notes=notes)
    last_stored = connection.scalar(select(func.max(Run.id))) or 0
    budgets = Counter(cell[:2] for cell in groups)
    clashes, own = [], set()
    new_fronts: dict[str, dict[int, Arrival]] = defaultdict(dict)
    counted: set[str] = set()
    for arrival in {
        g[0].key.problem: g[0] for g in groups.values() if g[0].outcome.record
    }.values():
        _refuse_another_layout(connection, study, arrival)
    for cell, group in groups.items():
        found = find_configuration(connection, study_id, group, is_alone=budgets[cell[:2]] == 1)
        configuration, yardstick = ready_cell(connection, found, group, done.notes)
        if record := group[0].outcome.record:
            done.problems[configuration] = cell.problem
            if record.points.objectives.size and cell.problem not in counted:
                counted.add(cell.problem)  # An import's fronts of one problem are all as wide.
                refuse_another_width(connection, configuration, group[0])
        runs = _runs(connection, configuration, group, done.notes)
        own.update(runs)
        for arrival, run in zip(group, runs, strict=True):
            if store_outcome(connection, run, arrival.outcome, yardstick):
                done.changed += 1
                new_fronts[cell.problem] |= {run: arrival} if arrival.outcome.record else {}
            elif what := _contradiction(connection, run, arrival, yardstick):
                fault = f"{arrival.place}: {arrival.key} is stored with another {what}"
                advice = " If the files are of another problem, name it with --problem."
                clashes.append(Clash(run, fault, advice * (plain_name(cell.problem) in guessed)))
            else:
                done.changed += _merge(connection, run, arrival, yardstick)
    for problem, configuration in {name: cell for cell, name in done.problems.items()}.items():
        if new_fronts[problem]:
            repeats = find_repeats(connection, new_fronts[problem], configuration, own)
            clashes += repeats.certain
            done.warnings += repeats.warnings
    if affected := {clash.run for clash in clashes}:
        if done.joined.notes:  # The names that runs got by joining are rolled back too.
            raise refusal(clashes, by_ids(affected))
        raise refusal(clashes, deletion(connection, study, affected, last_stored))
    return done


def _runs(
    connection: Connection, configuration: int, group: Sequence[Arrival], notes: list[str]
) -> list[int]:
    seeds, recognised = _numbers(connection, configuration, group)
    if recognised:
        notes.append(
            "Runs without a number are taken to be the stored runs that have the same front. "
            "If they are others, import them together with those, or number their files."
        )
    runs = catalog.add_runs(connection, configuration, seeds)
    return [runs[seed].id for seed in seeds]


def _refuse_another_layout(connection: Connection, study: str, arrival: Arrival) -> None:
    """Another import may have stored the problem since this one looked."""
    own = arrival.problem
    if not own.model.is_defined:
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
            alike[signature(reader.final_front(connection, run))].append(seed)
        else:
            scores = select(Score.indicator, Score.value).filter_by(run_id=run)
            alike[frozenset(map(tuple, connection.execute(scores)))].append(seed)
    free = count(max(0, *seeds, *(seed for _, seed in stored)) + 1)
    is_recognised = False
    for index, arrival in enumerate(group):
        if seeds[index] < 0:
            record, values = arrival.outcome.record, arrival.outcome.scores
            final = frozenset(values.final.items()) if values else None
            same = alike[signature(record.points.objectives) if record else final]
            is_recognised |= bool(same)
            seeds[index] = same.pop(0) if same else next(free)
    return seeds, is_recognised


def _contradiction(
    connection: Connection, run: int, arrival: Arrival, yardstick: int | None
) -> str | None:
    """What the stored run has another of."""
    record, scores = arrival.outcome.record, arrival.outcome.scores
    if record and reader.last_generation(connection, run) is not None:
        if signature(reader.final_front(connection, run)) != signature(record.points.objectives):
            return "front"
    elif scores:
        for row in connection.execute(select(Score).filter_by(run_id=run, yardstick_id=yardstick)):
            if scores.final.get(row.indicator, row.value) != row.value:
                return str(row.indicator)
    held = connection.execute(select(Run.seconds, Run.evaluations).filter_by(id=run)).one()
    for name, value in held._asdict().items():
        if value is not None and getattr(arrival.outcome, name) not in (None, value):
            return f"number of {name}"
    return None


def _merge(connection: Connection, run: int, arrival: Arrival, yardstick: int | None) -> bool:
    """Add what a stored run lacks. False if that is nothing."""
    outcome, is_new = arrival.outcome, False
    held = connection.execute(select(Run.seconds, Run.evaluations).filter_by(id=run)).one()
    known = {name: value for name, value in held._asdict().items() if value is not None}
    if outcome.record and reader.last_generation(connection, run) is None:
        store_progress(connection, run, replace(outcome, **known), yardstick)
        return True
    if not outcome.record and outcome.scores and yardstick:
        query = select(Score.indicator).filter_by(run_id=run, yardstick_id=yardstick)
        is_new = not outcome.scores.final.keys() <= set(connection.scalars(query))
        store_scores(connection, run, yardstick, outcome.scores)
    for name in held._fields:
        if name not in known and (given := getattr(outcome, name)) is not None:
            connection.execute(update(Run).filter_by(id=run).values({name: given}))
            is_new = True
    return is_new
