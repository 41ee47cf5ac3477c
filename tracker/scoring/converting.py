"""Bring runs that were stored under a problem's name alone into the form of its definition."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from sqlalchemy import Connection, delete, select, update

from algorithms.core.record import Designs
from structures.support.arrays import Floats
from tracker.errors import InputError
from tracker.indicators.names import position
from tracker.layout import Layout, Variable
from tracker.problems.choice import ProblemChoice
from tracker.results import IMPORTED, Yardstick
from tracker.storage import catalog, reader
from tracker.storage.models import CurvePoint, DesignBlock, Point, Run, Score, Scoring
from tracker.storage.writer import store_designs, store_points


class Misfit(InputError):
    """The objectives or variables are not the problem's."""


@dataclass(frozen=True)
class Conversion:
    order: list[int]
    """The stored column of each of the definition's objectives."""
    runs: Sequence[int]
    designs: dict[int, Designs]
    """Of the runs in which they change."""

    def apply(self, connection: Connection, cells: Sequence[int]) -> None:
        for run, designs in self.designs.items():
            connection.execute(delete(DesignBlock).filter_by(run_id=run))
            store_designs(connection, run, designs)
        if self.order == sorted(self.order):
            return
        for run in self.runs:
            if len((points := reader.points(connection, run)).objectives):
                connection.execute(delete(Point).filter_by(run_id=run))
                turned = points.objectives[:, self.order]
                store_points(connection, run, points._replace(objectives=turned))
        _reorder_yardsticks(connection, cells, self.order)


def conversion(
    connection: Connection, cells: Sequence[int], given: Layout, problem: ProblemChoice
) -> Conversion:
    """Raises `Misfit` unless it is exact."""
    runs = connection.scalars(select(Run.id).where(Run.configuration_id.in_(cells))).all()
    counts = {reader.widths(connection, run)[0] for run in runs} - {0}
    order = []
    for count in counts or {len(given.objectives)} - {0}:
        order = _objective_order(given.sized(count, 0), problem.layout)
    changed = {}
    for run in runs:
        designs = reader.designs(connection, run)
        values = _designs(designs.values, given.variables, problem.layout.variables)
        if not np.array_equal(values, designs.values, equal_nan=True):
            changed[run] = designs._replace(values=values)
        if problem.model.is_positive and problem.model.is_impossible(
            reader.final_front(connection, run)[:, order or slice(None)],
            np.nan_to_num(values, nan=1.0),  # A variable that was not kept is no fault.
        ):
            raise Misfit(f"run {run} has a value that is not above zero")
    return Conversion(order, runs, changed)


def recoded(column: Floats, given: Variable, wanted: Variable) -> Floats:
    if given.type != "choice" and wanted.type in ("real", "catalog"):
        return column
    values, places = np.unique(column, return_inverse=True)
    shown = given.shown(values)
    try:
        coded = [
            math.nan if math.isnan(number) else wanted.stored(value)
            for number, value in zip(values, shown, strict=True)
        ]
    except InputError as error:
        raise Misfit(str(error).rstrip(".")) from None
    return np.array(coded)[places]


def _objective_order(given: Layout, wanted: Layout) -> list[int]:
    """A sense cannot be turned round: the points that were dominated under it are gone."""
    count = len(wanted.objectives)
    places = [position(name, given.objective_names) for name in wanted.objective_names]
    order = [place for place in places if place is not None]
    numbers = Layout().sized(count, 0).objective_names
    is_aligned = all(place in (None, k) for k, place in enumerate(places))
    if is_aligned and numbers in (given.objective_names, wanted.objective_names):
        order = list(range(count))
    if sorted(order) != list(range(len(given.objectives))) or [
        given.objectives[k].maximised for k in order
    ] != [objective.maximised for objective in wanted.objectives]:
        raise Misfit(f"their objectives are {given.senses()}, not {wanted.senses()}")
    return order


def _designs(values: Floats, given: Sequence[Variable], wanted: Sequence[Variable]) -> Floats:
    if not values.size or not (given or wanted):
        return values
    names = [variable.name for variable in given]
    places = [position(variable.name, names) for variable in wanted]
    if not given:
        if values.shape[1] != len(wanted):
            raise Misfit(f"they have {values.shape[1]} variables, not {len(wanted)}")
        given, places = [Variable("")] * len(wanted), list(range(len(wanted)))
    elif strangers := [v.name for k, v in enumerate(given) if k not in places]:
        raise Misfit(f"it has no variable named {strangers[0]}")
    return np.column_stack(
        [
            np.full(len(values), np.nan) if k is None else recoded(values[:, k], given[k], variable)
            for k, variable in zip(places, wanted, strict=True)
        ]
    )


def _reorder_yardsticks(connection: Connection, cells: Sequence[int], order: list[int]) -> None:
    """The scores stay as they are, and figures draw each region where it belongs."""
    own = Scoring.configuration_id.in_(cells)
    runs = select(Run.id).where(Run.configuration_id.in_(cells))
    for old in set(connection.scalars(select(Scoring.yardstick_id).where(own))):
        if (yardstick := reader.yardstick(connection, old)).kind == IMPORTED.kind:
            continue
        new = {"yardstick_id": catalog.add_yardstick(connection, _reordered(yardstick, order))}
        connection.execute(update(Scoring).where(own, Scoring.yardstick_id == old).values(new))
        for model in (Score, CurvePoint):
            scored = (model.run_id.in_(runs), model.yardstick_id == old)
            connection.execute(update(model).where(*scored).values(new))


def _reordered(yardstick: Yardstick, order: list[int]) -> Yardstick:
    front, options = yardstick.front[:, order], dict(yardstick.options)
    rows = np.lexsort(front.T[::-1])
    for name in ("open", "core", "outside"):
        if options.get(name):
            options[name] = np.array(options[name])[..., order].tolist()
    if "weights" in options:
        options["weights"] = [options["weights"][row] for row in rows]
    ideal, nadir = yardstick.ideal[order], yardstick.nadir[order]
    return replace(yardstick, ideal=ideal, nadir=nadir, front=front[rows], options=options)
