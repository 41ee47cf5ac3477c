"""Bring another database's yardsticks into a study. The names that it has keep their meaning."""

import logging
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import Connection, select

from tracker.results import DEFAULT_YARDSTICK, IMPORTED
from tracker.storage import catalog, reader
from tracker.storage.models import Configuration, Problem, Scoring, Yardstick

log = logging.getLogger(__name__)


def merge_scorings(
    connection: Connection,
    yardsticks: Sequence[Mapping[str, Any]],
    scorings: Sequence[Mapping[str, Any]],
    configurations: Mapping[int, int],
) -> dict[int, dict[int, int]]:
    """By the target's configuration, the new ids of the yardsticks whose scores are wanted."""
    sources = {row["id"]: row for row in yardsticks}
    cells = select(Configuration.id, Configuration.study_id, Configuration.problem_id, Problem.name)
    places = {row.id: row for row in connection.execute(cells.join(Problem))}
    own: dict[int, dict[str, Any]] = defaultdict(dict)
    on_problem: dict[tuple[int, int], dict[str, Any]] = defaultdict(dict)
    named = select(Scoring.configuration_id, Scoring.name, Yardstick.id, Yardstick.digest)
    for row in connection.execute(
        named.add_columns(Yardstick.kind).join(Yardstick).order_by(Scoring.configuration_id)
    ):
        own[row.configuration_id][row.name] = row
        if row.kind != IMPORTED.kind:
            on_problem[places[row.configuration_id][1:3]].setdefault(row.name, row)

    def rival(cell: int, name: str, source: Mapping[str, Any]) -> Any:
        """The other yardstick that the name stands for here, if any."""
        shared = {} if source["kind"] == IMPORTED.kind else on_problem[places[cell][1:3]]
        held = own[cell].get(name) or shared.get(name)
        return held if held and held.digest != source["digest"] else None

    wanted: dict[int, dict[int, int]] = {cell: {} for cell in configurations.values()}
    arrivals = [
        (configurations[row["configuration_id"]], row["name"], sources[row["yardstick_id"]])
        for row in scorings
    ]
    arrivals.sort(key=lambda arrival: arrival[2]["id"])  # A new database gets the same ids.
    moves = set()
    # Names that are free go first, so that no displaced yardstick takes one of them.
    for cell, name, source in sorted(arrivals, key=lambda arrival: rival(*arrival) is not None):
        held = rival(cell, name, source)
        if held and name == DEFAULT_YARDSTICK:
            catalog.name_yardstick(connection, cell, name, held.id)
            if reader.yardstick(connection, held.id).is_same_pool(reader.as_yardstick(source)):
                continue  # It is pooled anew here.
        values = {key: value for key, value in source.items() if key not in ("id", "digest")}
        new = catalog.find_or_insert(connection, Yardstick, {"digest": source["digest"]}, **values)
        wanted[cell][source["id"]] = new
        taken = catalog.yardstick_names(connection, cell)
        if not held:
            if name not in taken:
                catalog.name_yardstick(connection, cell, name, new)
        elif new not in taken.values():
            known = on_problem[places[cell][1:3]]
            others = [key for key, row in known.items() if row.id != new]
            spare = catalog.spare_name(name, {*taken, *others})
            catalog.name_yardstick(connection, cell, spare, new)
            moves.add((places[cell].name, name, spare))
    for problem, name, spare in sorted(moves):
        log.warning(
            f"{problem}: the target keeps its yardstick '{name}'; the source's is '{spare}'."
        )
    return wanted
