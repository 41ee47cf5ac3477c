"""What all of a cell's runs found together, in one pass over their final archives."""

from collections.abc import Sequence
from typing import NamedTuple

import moocore
import numpy as np
from sqlalchemy import Connection

from structures.support.arrays import Floats, Ints
from tracker.analysis.final_archives import ArchivedRun, Sieve, final_archive
from tracker.reporting.page.thinning import Focus

_MOST_TO_SCREEN = 20_000
"""Beyond three objectives, where screening for dominance takes far longer than reading."""
_MOST_TO_READ, _LEAST_OF_A_RUN, _LEAST_STRIDE = 100_000, 1000, 4
"""Of two objectives. The database samples the archives of a cell that has several times more."""
_LEAST_TO_MERGE = 200_000


class Pool(NamedTuple):
    """The points that no other one dominates."""

    runs: Ints
    """Positions among the cell's runs."""
    numbers: Ints
    objectives: Floats
    is_sampled: bool
    """Whether only a part of some archive took part."""
    attained: Floats
    """By a quarter, half and three quarters of the runs: the second objective at each step."""


def pool(connection: Connection, runs: Sequence[ArchivedRun], focus: Focus, across: Floats) -> Pool:
    """`across` has the values of the first objective at which attainment is wanted."""
    parts: list[Floats] = []
    reached, is_sampled, kept, waiting = [], False, 0, 0
    records = np.empty((0, width := len(focus.weights)))
    strides = [run.size // max(_MOST_TO_READ // len(runs), _LEAST_OF_A_RUN) for run in runs]
    may_sieve = width == 2 and max(strides) >= _LEAST_STRIDE
    for place, run in enumerate(runs):
        sieve = _sieve(strides[place], records, focus) if may_sieve else None
        numbers, points = final_archive(connection, run.id, width, sieve)
        is_sampled |= sieve is not None
        if may_sieve:
            both = np.vstack([records, points])
            records = both[focus.thin(both, 0)]
        reached.append(_staircase(points, across))
        if width > 3 and len(points) > (most := max(1, _MOST_TO_SCREEN // len(runs))):
            even = np.linspace(0, len(points) - 1, most).astype(np.intp)
            rows, is_sampled = np.union1d(focus.thin(points, 0), even), True
            numbers, points = numbers[rows], points[rows]
        parts.append(np.column_stack([np.full(len(points), place), numbers, points]))
        # Merging only when the pool has doubled keeps the time linear in the runs.
        if (waiting := waiting + len(points)) > max(2 * kept, _LEAST_TO_MERGE):
            parts = [_screened(parts)]
            kept, waiting = len(parts[0]), 0
    table = _screened(parts)
    needed = np.ceil(np.array([0.25, 0.5, 0.75]) * len(runs)).astype(np.intp)
    owners, numbers = table[:, :2].astype(np.intp).T
    return Pool(owners, numbers, table[:, 2:], is_sampled, np.sort(reached, axis=0)[needed - 1])


def _sieve(stride: int, records: Floats, focus: Focus) -> Sieve | None:
    """It loses no point that is more extreme, or nearer a wish, than those of the runs before."""
    if stride < _LEAST_STRIDE or not len(records) or focus.yardstick is None:
        return None
    factors = focus.factors(records)
    distances = ((records[:, None] - focus.wishes) ** 2 @ factors).min(axis=0)
    return Sieve(stride, records.min(axis=0), focus.wishes, factors, distances)


def _screened(parts: list[Floats]) -> Floats:
    table = np.vstack(parts)
    return table[moocore.is_nondominated(table[:, 2:])] if len(table) else table


def _staircase(points: Floats, across: Floats) -> Floats:
    """The least second objective among the points that are no worse than each step in the first."""
    least = np.full(len(across) + 1, np.inf)
    np.minimum.at(least, across.searchsorted(points[:, 0]), points[:, 1])
    return np.minimum.accumulate(least)[:-1]
