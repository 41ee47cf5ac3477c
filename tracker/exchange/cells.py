"""A cell of imported runs holds fronts or else values, in whichever order they come."""

from collections.abc import Sequence

from sqlalchemy import Connection, select

from tracker.errors import InputError
from tracker.exchange.arrivals import Arrival
from tracker.exchange.clashes import mixed_cell
from tracker.results import DEFAULT_YARDSTICK
from tracker.scoring.archives import archived
from tracker.scoring.external import holds_values
from tracker.storage import catalog, reader
from tracker.storage.deletion import drop_scoring
from tracker.storage.models import Run, Score
from tracker.storage.moving import move_configuration


def ready_cell(
    connection: Connection, configuration: int, group: Sequence[Arrival], notes: list[str]
) -> tuple[int, int | None]:
    """Returns the ids of the configuration, and of the yardstick for the group's scores."""
    first, has_values = group[0], holds_values(connection, configuration)
    if first.outcome.record:
        if has_values:
            configuration = _open_to_fronts(connection, configuration, group)
    elif not has_values and (runs := connection.execute(archived([configuration])).all()):
        seeds = {run.seed for run in runs}
        for arrival in group:
            scores = arrival.outcome.scores
            if arrival.key.run not in seeds or (scores and scores.final):
                raise mixed_cell(arrival.place, arrival.key)
        return configuration, None
    if first.yardstick is None:
        return configuration, None
    yardstick = catalog.add_yardstick(connection, first.yardstick)
    if moved := catalog.name_yardstick(connection, configuration, DEFAULT_YARDSTICK, yardstick):
        notes.append(f"Earlier scores of these runs are kept as the yardstick '{moved}'.")
    return configuration, yardstick


def refuse_another_width(connection: Connection, configuration: int, arrival: Arrival) -> None:
    assert arrival.outcome.record
    width = arrival.outcome.record.points.objectives.shape[1]
    if (held := reader.objective_count(connection, configuration)) not in (0, width):
        raise InputError(
            f"{arrival.place}: in this study {arrival.key.problem} has {held} objectives, not "
            f"{width}. Nothing was imported. Give it another name, or another study."
        )


def _open_to_fronts(connection: Connection, configuration: int, group: Sequence[Arrival]) -> int:
    """Runs that have only seconds and evaluations may get their fronts."""
    first, own = group[0], Run.configuration_id == configuration
    has_scores = connection.scalar(select(Score.run_id).join(Run).where(own).limit(1))
    seeds = set(connection.scalars(select(Run.seed).where(own)))
    if has_scores or not seeds <= {arrival.key.run for arrival in group}:
        raise mixed_cell(first.place, first.key)
    yardstick = catalog.yardstick_names(connection, configuration)[DEFAULT_YARDSTICK]
    drop_scoring(connection, [configuration], DEFAULT_YARDSTICK, yardstick)
    problem = first.problem
    return move_configuration(connection, configuration, problem.definition, problem.layout)
