"""Notice new runs that the study has already, under another name or at an earlier stage."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Set
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, select

from structures.support.arrays import Floats
from tracker.exchange.arrivals import Arrival
from tracker.exchange.clashes import Clash, by_ids
from tracker.storage import reader
from tracker.storage.models import Configuration, Run
from tracker.table import counted

_FEWEST_EQUAL = 5
"""Smaller fronts of round numbers are what any algorithm finds on a small problem."""
_FEWEST_SHARED = 3
_Point = tuple[float, ...]


class Repeats(NamedTuple):
    certain: list[Clash]
    warnings: list[str]


class _Known(NamedTuple):
    run: Any
    points: frozenset[_Point]

    def __str__(self) -> str:
        return f"the stored run {self.run.id} ({self.run.algorithm}, seed {self.run.seed})"


def find_repeats(
    connection: Connection, new: Mapping[int, Arrival], configuration: int, own: Set[int]
) -> Repeats:
    """For one problem's new runs, by id. `own` has every run that the import holds."""
    holders: dict[_Point, list[_Known]] = defaultdict(list)
    for known in _stored(connection, configuration, own):
        for point in known.points:
            holders[point].append(known)
    certain: list[Clash] = []
    equal: list[tuple[int, Arrival, _Known]] = []
    continued: list[tuple[int, Arrival, _Known]] = []
    for run, arrival in new.items() if holders else ():
        assert arrival.outcome.record
        points = _points(arrival.outcome.record.points.objectives)
        sharing = {k.run.id: k for point in points for k in holders.get(point, ())}
        for known in sorted(sharing.values(), key=lambda k: (-len(k.points & points), k.run.id)):
            if (known.run.algorithm, known.run.origin) != (arrival.key.algorithm, "imported"):
                if points == known.points and _is_telling(points, _FEWEST_EQUAL):
                    equal.append((run, arrival, known))
                    break
            elif arrival.key.run < 0 and _continues(points, known.points):
                if _is_certain(connection, run, arrival, known):
                    fault = f"{arrival.place}: {arrival.key} is a later stage of {known}"
                    advice = " If it is another run, give it a number."
                    certain.append(Clash(known.run.id, fault, advice))
                else:
                    continued.append((run, arrival, known))
                break
    warnings = [
        _warning(pairs, relation)
        for pairs, relation in ((equal, "has the same front as"), (continued, "seems to continue"))
        if pairs
    ]
    return Repeats(certain, warnings)


def _stored(connection: Connection, configuration: int, own: Set[int]) -> Iterator[_Known]:
    cell = connection.execute(select(Configuration).filter_by(id=configuration)).one()
    cells = reader.configurations_on(connection, cell.study_id, cell.problem_id)
    query = select(Run.id, Run.seed, Run.evaluations, Configuration.algorithm, Configuration.origin)
    finished = query.join(Configuration).where(
        Configuration.id.in_(cells), Run.status == "finished"
    )
    for run in connection.execute(finished).all():
        if run.id not in own:
            yield _Known(run, _points(reader.final_front(connection, run.id)))


def _points(rows: Floats) -> frozenset[_Point]:
    return frozenset(map(tuple, rows.tolist()))


def _is_precise(point: _Point) -> bool:
    """Whether it has more digits than a count or a grid gives."""
    return any(abs(float(f"{value:.7g}") - value) > 1e-13 * abs(value) for value in point)


def _is_telling(points: Set[_Point], fewest: int) -> bool:
    """Precise points are rarely shared by chance, so it takes two fewer of them."""
    return len(points) >= fewest or sum(map(_is_precise, points)) >= fewest - 2


def _continues(points: frozenset[_Point], earlier: frozenset[_Point]) -> bool:
    front = np.array(list(points))
    return (
        points != earlier
        and _is_telling(points & earlier, _FEWEST_SHARED)
        and all((front <= point).all(axis=1).any() for point in earlier - points)
    )


def _is_certain(connection: Connection, run: int, arrival: Arrival, known: _Known) -> bool:
    """More evaluations, and most of the designs again, to the last of many digits."""
    if not 0 < (known.run.evaluations or 0) < (arrival.outcome.evaluations or 0):
        return False
    ours, theirs = (
        _points(np.nan_to_num(reader.designs(connection, one).values))
        for one in (run, known.run.id)
    )
    return sum(map(_is_precise, ours & theirs)) >= max(_FEWEST_SHARED, len(known.points) / 2)


def _warning(pairs: list[tuple[int, Arrival, _Known]], relation: str) -> str:
    _, arrival, known = pairs[0]
    more = f" The like holds for {counted(len(pairs) - 1, 'more new run')}." * (len(pairs) > 1)
    # Runs that were computed here have their history, and are the ones to keep.
    spare = [k.run.id if k.run.origin == "imported" else run for run, _, k in pairs]
    return (
        f"{arrival.place}: {arrival.key} {relation} {known}.{more} If they are the same, tests "
        f"now count them twice. To keep each once: {by_ids(spare)}"
    )
