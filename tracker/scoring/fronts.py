"""Best known fronts, with the database as the store of those that are slow to find."""

from collections.abc import Callable

import numpy as np
from sqlalchemy import Connection, insert, select

from structures.model import Truss
from structures.support.arrays import Floats
from tracker.identity import digest
from tracker.problems.base import FrontStore
from tracker.problems.choice import ProblemChoice
from tracker.storage.database import Database, lock_catalog
from tracker.storage.models import Front


def best_known_front(problem: ProblemChoice, database: Database | None) -> Floats | None:
    """Objectives, by ascending first. Without a database, only a front that is at hand."""
    if database is None:
        return problem.model.known_front(None, problem.roi)
    return problem.model.known_front(front_store(database, problem.may_trace), problem.roi)


def front_store(database: Database, may_trace: bool) -> FrontStore:
    """A front that was traced unasked has a key of its own, so that it rescores no other study."""

    def store(key: str, compute: Callable[[], Floats] | None) -> Floats | None:
        asked = _kept(database, key, None)
        return _kept(database, _unasked(key), compute) if asked is None and may_trace else asked

    return store


def asked_store(database: Database) -> FrontStore:
    """For a front that the user asks for, which then serves every study."""

    def store(key: str, compute: Callable[[], Floats] | None) -> Floats | None:
        known = _kept(database, _unasked(key), None)
        return _kept(database, key, compute if known is None else lambda: known)

    return store


def traced_front(
    truss: Truss, areas: tuple[float, float], database: Database, *, even_if_slow: bool = False
) -> Floats | None:
    """The stored front with its areas, traced first if need be."""
    from tracker.problems.truss_fronts import traced

    return traced(truss, areas, asked_store(database), even_if_slow=even_if_slow)


def _unasked(key: str) -> str:
    return digest([key, "unasked"])


def _kept(database: Database, key: str, compute: Callable[[], Floats] | None) -> Floats | None:
    stored = select(Front.designs).filter_by(digest=key)
    if rows := database.rows(stored):
        return np.array(rows[0].designs)
    if compute is None:
        return None
    designs = compute()

    def keep_first(connection: Connection) -> Floats:
        lock_catalog(connection)
        if connection.scalar(stored) is None:
            connection.execute(insert(Front).values(digest=key, designs=designs.tolist()))
        return np.array(connection.scalar(stored))

    return database.write(keep_first)
