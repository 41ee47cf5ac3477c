"""The indicators of a run that is in the database."""

import numpy as np
from sqlalchemy import Connection

from tracker.indicators.curves import score, score_at
from tracker.results import Scores, Yardstick
from tracker.storage import reader


def score_stored(
    connection: Connection, run: int, yardstick: Yardstick, generation: int | None = None
) -> Scores:
    """Its whole curves, or its values after one generation."""
    points = reader.points(connection, run)
    if generation is not None:
        return score_at(points, np.array([generation]), yardstick)
    return score(points, reader.last_generation(connection, run) or 0, yardstick)
