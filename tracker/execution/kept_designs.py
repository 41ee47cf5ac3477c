"""Whether stored runs have the designs that `--keep-designs all` asks for."""

from collections.abc import Sequence

from sqlalchemy import Connection, func, select

from tracker.storage import reader
from tracker.storage.models import Point, Run


def any_lacks_designs(connection: Connection, configurations: Sequence[int], seeds: int) -> bool:
    points = select(func.count()).where(Point.run_id == Run.id).scalar_subquery()
    return any(
        len(reader.designs(connection, run).points) < count
        for configuration in configurations
        for run, count in connection.execute(
            select(Run.id, points)
            .where(Run.configuration_id == configuration)
            .where(Run.status == "finished", Run.seed <= seeds)
        ).all()
    )
