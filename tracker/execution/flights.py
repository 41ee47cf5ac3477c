"""A job that a pool has been given, and the storing of its updates."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import Connection

from tracker.results import Update
from tracker.storage.leases import Owner
from tracker.storage.partial_runs import store_update


@dataclass
class Flight:
    run: int
    yardstick_id: int | None
    ticket: str
    is_slow: bool = False
    """Whether it has sent an update."""


def store_updates(
    connection: Connection, owner: Owner, news: Sequence[tuple[Flight, Update]]
) -> None:
    """Only for runs that are still ours. In order of run, as all who lock several do."""
    for flight, update in sorted(news, key=lambda pair: pair[0].run):
        if owner.renew(connection, [flight.run]):
            store_update(connection, flight.run, update, flight.yardstick_id)
