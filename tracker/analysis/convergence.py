"""The quartiles of a cell's indicators over evaluations, from as few rows as will do."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, select

from structures.support.arrays import Floats, Ints
from tracker.analysis.final_archives import ArchivedRun
from tracker.analysis.samples import Sample
from tracker.storage.models import CurvePoint, Generation, Run
from tracker.storage.reader import number_rows

CURVE_INDICATORS = ("hypervolume", "igd_plus")


class Bands(NamedTuple):
    evaluations: Floats
    quartiles: Floats
    """Shape (indicators, 3, steps). Infinite where too many runs have no point in the ROI."""


def convergence(
    connection: Connection, sample: Sample, runs: Sequence[ArchivedRun], steps: int
) -> Bands | None:
    """Exact at each of at most `steps` steps. A run that has ended keeps its last value."""
    if sample.cell.origin == "imported" or sample.yardstick_id is None or not runs:
        return None
    own = (Run.configuration_id == sample.cell.configuration_id, Run.status == "finished")
    first = _rows(connection, sample.yardstick_id, Run.id == runs[0].id)
    if len(first) and len({(run.last_generation, run.evaluations) for run in runs}) == 1:
        wanted = first[early_and_even(len(first), steps), 1:3]
        chosen = Generation.generation.in_(wanted[:, 0].astype(int).tolist())
        table = _rows(connection, sample.yardstick_id, *own, chosen)
        if np.array_equal(table[:, 1:3], np.tile(wanted, (len(runs), 1))):
            return _bands(wanted[:, 1], table[:, 3:].reshape(len(runs), -1, 2))
    table = _rows(connection, sample.yardstick_id, *own)
    if not len(table):
        return None
    curves = np.split(table[:, 2:], np.flatnonzero(np.diff(table[:, 0])) + 1)
    spent = np.unique(table[table[:, 2] >= max(curve[0, 0] for curve in curves), 2])
    spent = spent[early_and_even(len(spent), steps)]
    values = [curve[curve[:, 0].searchsorted(spent, side="right") - 1, 1:] for curve in curves]
    return _bands(spent, np.array(values))


def early_and_even(count: int, most: int) -> Ints:
    """Positions from the first to the last, closer together at the start, where much happens."""
    if count <= most:
        return np.arange(count)
    even = np.linspace(0, count - 1, most - most // 3)
    early = np.geomspace(1, max(1, even[2:3].sum()), most // 3, endpoint=False)
    return np.unique(np.concatenate([even, early]).round().astype(np.intp))


def _rows(connection: Connection, yardstick: int, *conditions: Any) -> Floats:
    """Run, generation, evaluations and the two indicators."""
    query = (
        select(Run.id, Generation.generation, Generation.evaluations)
        .add_columns(CurvePoint.hypervolume, CurvePoint.igd_plus)
        .join(Generation, Generation.run_id == Run.id)
        .join(
            CurvePoint,
            (CurvePoint.run_id == Run.id) & (CurvePoint.generation == Generation.generation),
        )
        .where(CurvePoint.yardstick_id == yardstick, Generation.evaluations.is_not(None))
        .where(*conditions)
        .order_by(Run.id, Generation.generation)
    )
    return number_rows(connection, query, 5)


def _bands(evaluations: Floats, values: Floats) -> Bands:
    """From values by run, step and indicator. NumPy's quantile is NaN beside an infinite one."""
    ordered, quartiles = np.sort(values, axis=0), []
    for share in (0.25, 0.5, 0.75):
        whole, part = divmod(share * (len(ordered) - 1), 1)
        below = ordered[int(whole)]
        quartiles.append(below * (1 - part) + ordered[int(whole) + 1] * part if part else below)
    return Bands(evaluations, np.transpose(quartiles, (2, 0, 1)))
