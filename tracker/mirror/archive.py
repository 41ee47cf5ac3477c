"""A run's archive as its copy shows it, with few enough designs to be quick."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from pydantic_core import to_json
from sqlalchemy import Connection, select

from structures.support.arrays import Bools, Floats, Ints
from tracker.analysis.listings import design_rows
from tracker.layout import Layout, distinct
from tracker.problems.base import Problem
from tracker.reporting.formats import csv_text
from tracker.results import Yardstick
from tracker.storage import reader
from tracker.storage.models import Point
from tracker.table import counted

_MOST_DESIGNS, _MOST_VALUES, _LEAST_DESIGNS = 200, 6000, 20
_ROI_SHARE = 0.8


@dataclass(frozen=True)
class Archive:
    """Everything here is minimised, and in order of entry."""

    run: int
    layout: Layout
    points: Floats
    designs: Floats
    """A row for each point. It has no columns if no designs were kept."""
    wishes: Floats
    region: Yardstick | None

    @cached_property
    def inside(self) -> Bools:
        if self.region is None:
            return np.zeros(len(self.points), dtype=bool)
        return self.region.contains(self.points)

    @cached_property
    def order(self) -> Ints:
        """By ascending first objective."""
        first = self.points[:, 0].argsort()
        is_tied = (np.diff(self.points[first, 0]) == 0).any()
        return np.lexsort(self.points.T[::-1]) if is_tied else first

    @cached_property
    def chosen(self) -> Ints:
        """The extremes of the whole and of the ROI, and others evenly, most from the ROI."""
        most = _MOST_VALUES // max(1, self.designs.shape[1])
        most, order = min(_MOST_DESIGNS, max(_LEAST_DESIGNS, most)), self.order
        if len(order) <= most:
            return order
        inside, kept = order[self.inside[order]], np.zeros(len(order), dtype=bool)
        for part in filter(len, (order, inside)):
            kept[part[self.points[part].argmin(axis=0)]] = True
            kept[part[self.points[part].argmax(axis=0)]] = True
        inside, outside = inside[~kept[inside]], order[~(self.inside | kept)[order]]
        room = max(0, most - int(kept.sum()))
        own = min(len(inside), max(round(_ROI_SHARE * room), room - len(outside)))
        for part, count in ((inside, own), (outside, room - own)):
            kept[part[((np.arange(count) + 0.5) * len(part) / max(1, count)).astype(int)]] = True
        return np.asarray(order[kept[order]])


def load_archive(connection: Connection, details: Any, problem: Problem) -> Archive:
    run: int = details.run_id
    points, stored = reader.final_front(connection, run), reader.designs(connection, run)
    designs = stored.values
    if designs.size and (len(designs) != len(points) or details.status != "finished"):
        final = select(Point.point).filter_by(run_id=run, left_generation=None)
        numbers = np.array(connection.scalars(final.order_by(Point.point)).all(), dtype=int)
        designs = design_rows(stored, numbers)
    elif not designs.size:
        designs = np.empty((len(points), 0))
    layout = problem.layout_for(points.shape[1], designs.shape[1])
    width = len(layout.objectives)  # An empty archive does not tell.
    wishes = [w for w in details.problem_definition.get("reference_points", []) if len(w) == width]
    region = reader.default_yardstick(connection, details.configuration_id)
    return Archive(
        run,
        layout,
        points.reshape(-1, width),
        designs,
        layout.flipped(np.reshape(wishes, (-1, width))),
        region if region and len(region.ideal) == width else None,
    )


def designs_csv(archive: Archive) -> str:
    """Rows of `tracker front`, in its order."""
    layout, chosen = archive.layout, archive.chosen
    if layout.objectives[0].maximised:
        chosen = chosen[::-1]
    points, designs = archive.points[chosen], archive.designs[chosen]
    header = distinct([*layout.objective_names, *layout.variable_names], ())
    if np.isnan(designs).any() or any(v.type in ("integer", "choice") for v in layout.variables):
        return csv_text([header, *layout.shown_rows(points, designs)])
    return csv_text([header]) + numbers_csv(np.hstack([layout.flipped(points), designs]))


def designs_note(archive: Archive) -> str:
    shown, total = len(archive.chosen), len(archive.points)
    command = f"tracker front {archive.run} --format csv"
    if shown == total:
        return f"designs.csv has the archive's {counted(total, 'design')}, as `{command}` does.\n"
    inside = int(archive.inside.sum())
    roi = f"{archive.inside[archive.chosen].sum():,} of the {inside:,} in the ROI, " * bool(inside)
    return (
        f"designs.csv has {shown:,} of the archive's {total:,} designs:\n"
        f"the extremes of each objective, {roi}and others at even steps.\n\n"
        f"This gives them all:\n\n    {command}\n"
    )


def numbers_csv(rows: Floats) -> str:
    """Each number as `repr` writes it. A JSON encoder finds those digits several times faster."""
    flat, width = rows.ravel(), rows.shape[1]
    if not flat.size:
        return "\n" * len(rows)
    values: list[Any] = flat.tolist()
    sizes = np.abs(flat)
    # The encoder has its own ways with exponents, and JSON has no infinity.
    for place in np.flatnonzero(~((sizes >= 1e-4) & (sizes < 1e15) | (sizes == 0))).tolist():
        values[place] = repr(values[place])
    text = np.frombuffer(bytearray(to_json(values).replace(b'"', b"")), np.uint8)[1:]
    text[np.flatnonzero(text == ord(","))[width - 1 :: width]] = text[-1] = ord("\n")
    return text.tobytes().decode()
