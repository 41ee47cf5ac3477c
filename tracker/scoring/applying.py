"""Apply one yardstick to many stored runs, a transaction each, so that it can be resumed."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from sqlalchemy import Connection

from tracker.indicators.r_metric import r_metric
from tracker.results import Yardstick, is_one_budget
from tracker.scoring.archives import final_fronts, pooled_front
from tracker.scoring.stored import score_stored
from tracker.storage import catalog, reader
from tracker.storage.database import Database, lock_catalog
from tracker.storage.writer import store_scores


def apply_yardstick(
    database: Database,
    runs: Sequence[Any],
    yardstick: Yardstick,
    name: str,
    advance: Callable[[], None] = lambda: None,
    table_rows: Mapping[int, str] | None = None,
) -> set[str]:
    """Score the runs that lack it, then name it. Returns the names that older ones moved to.

    `table_rows` gives each configuration's row in the tables, within which the R-metric screens.
    """

    def register(connection: Connection) -> tuple[int, set[int]]:
        lock_catalog(connection)
        cells = sorted({run.configuration_id for run in runs})
        done = reader.scored_runs(connection, cells, yardstick.digest)
        return catalog.add_yardstick(connection, yardstick), done

    def assign(connection: Connection) -> set[str]:
        lock_catalog(connection)
        return catalog.name_for_runs(connection, runs, name, yardstick_id)

    if not runs:
        return set()
    yardstick_id, scored = database.write(register)
    for run in runs:
        if run.id not in scored:
            scores = database.read(partial(score_stored, run=run.id, yardstick=yardstick))
            if "r_metric" in yardstick.options:
                rivals = _rivals(run, runs, table_rows or {})
                scores.final.update(_r_metric(database, run, rivals, yardstick))
            database.write(partial(store_scores, run=run.id, yardstick=yardstick_id, scores=scores))
        advance()
    return database.write(assign)


def _rivals(run: Any, runs: Sequence[Any], table_rows: Mapping[int, str]) -> Iterator[Any]:
    """A run of each other algorithm of the same budget: of the same seed, or else the same turn."""
    row, cells = table_rows.get(run.configuration_id), defaultdict(list)
    for other in sorted(runs, key=lambda other: other.seed):
        spent = (run.evaluations, other.evaluations)
        if table_rows.get(other.configuration_id) == row and (
            None in spent or is_one_budget(*spent)
        ):
            cells[other.configuration_id].append(other)
    turn = cells.pop(run.configuration_id).index(run)
    for others in cells.values():
        yield next((o for o in others if o.seed == run.seed), others[turn % len(others)])


def _r_metric(
    database: Database, run: Any, rivals: Iterable[Any], yardstick: Yardstick
) -> dict[str, float]:
    options = yardstick.options["r_metric"]
    own, others = (pooled_front(final_fronts(database, some)) for some in ([run], rivals))
    sets = (own, others, yardstick.front, np.array(options["reference_points"]))
    points, others, front, wishes = (
        yardstick.normalise(rows.reshape(-1, len(yardstick.ideal))) for rows in sets
    )
    return r_metric(points, others, front, wishes, options["delta"], yardstick.weights)
