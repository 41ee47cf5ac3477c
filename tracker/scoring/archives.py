"""The final archives of many runs."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from sqlalchemy import Executable, exists, select

from structures.support.arrays import Floats
from tracker.errors import InputError
from tracker.indicators.regions import non_dominated
from tracker.storage import reader
from tracker.storage.database import Database
from tracker.storage.models import Generation, Run


def archived_runs(database: Database, configurations: Iterable[int]) -> Sequence[Any]:
    """`id`, `seed`, `configuration_id` and `evaluations` of the finished runs with an archive."""
    return database.rows(archived(list(configurations)))


def archived(configurations: Sequence[int]) -> Executable:
    return (
        select(Run.id, Run.seed, Run.configuration_id, Run.evaluations)
        .where(Run.configuration_id.in_(configurations), Run.status == "finished")
        .where(exists().where(Generation.run_id == Run.id))
        .order_by(Run.id)
    )


def final_fronts(database: Database, runs: Iterable[Any]) -> Iterator[Floats]:
    """Of runs on one problem."""
    firsts: dict[int, int] = {}
    for run in runs:
        front = database.read(partial(reader.final_front, run=run.id))
        if len(front):
            firsts.setdefault(front.shape[1], run.id)
        if len(firsts) > 1:
            both = " and ".join(f"run {first} has {width}" for width, first in firsts.items())
            raise InputError(f"{both} objectives. Delete the runs of the wrong kind.")
        yield front


def pooled_front(fronts: Iterable[Floats]) -> Floats:
    """The non-dominated union. Runs wait until they double the pool, so the time is linear."""
    parts: list[Floats] = []
    waiting = 0
    for front in filter(len, fronts):
        parts.append(front)
        if (waiting := waiting + len(front)) >= len(parts[0]):
            parts, waiting = [non_dominated(np.vstack(parts))], 0
    return non_dominated(np.vstack(parts)) if parts else np.empty((0, 2))
