"""Where every sum of a slender factorisation lands, worked out once, so that none is looked for."""

from typing import NamedTuple

import numpy as np

from structures.fem.pattern import Factor, Terms, lines_of, unsigned
from structures.support.arrays import Floats, Ints

LONGEST_COLUMN = 20
WIDEST_PANEL = 2
_MOST_ENTRIES = 200_000


class Sums(NamedTuple):
    """Each entry's first term, which is zero if it has none, and then all the other terms."""

    coefficients: Ints
    values: Floats
    entries: Ints
    """Where each of the other terms adds."""


class Schedule(NamedTuple):
    """Empty for a factor that is too large, or has a column too long for the registers."""

    diagonal: Sums
    lower: Sums
    widths: Ints
    """Of each panel: neighbouring columns that have the same rows, and are eliminated together."""
    targets: Ints
    """The entry of L that each pair of a panel's rows updates."""


_NONE = np.empty(0, dtype=np.uint32)
_NO_SUMS = Sums(_NONE, np.empty(0), _NONE)
UNSCHEDULED = Schedule(_NO_SUMS, _NO_SUMS, _NONE, _NONE)


def make_schedule(factor: Factor, terms: Terms) -> Schedule:
    starts, rows = factor.column_starts.astype(np.int64), factor.rows.astype(np.int64)
    counts, size = np.diff(starts), len(starts) - 1
    if counts.max(initial=0) > LONGEST_COLUMN or len(rows) > _MOST_ENTRIES or not len(terms.values):
        return UNSCHEDULED
    keys = np.repeat(np.arange(size), counts) * size + rows
    widths = _panel_widths(starts, rows)
    last = np.cumsum(widths) - 1
    later, earlier = np.tril_indices(LONGEST_COLUMN, -1)
    panels, pairs = np.nonzero(later < counts[last, None])
    first = starts[last[panels]]
    targets = np.searchsorted(
        keys, rows[first + earlier[pairs]] * size + rows[first + later[pairs]]
    )
    columns = lines_of(terms)
    on, off = np.flatnonzero(columns == terms.places), np.flatnonzero(columns != terms.places)
    slots = np.searchsorted(keys, columns[off] * size + terms.places[off])
    return Schedule(
        _sums(size, columns[on], terms.coefficients[on], terms.values[on]),
        _sums(len(rows), slots, terms.coefficients[off], terms.values[off]),
        unsigned(widths),
        unsigned(targets),
    )


def _panel_widths(starts: Ints, rows: Ints) -> Ints:
    # A column's rows are among those of its first row's column. So equal counts mean equal rows.
    counts = np.diff(starts)
    joins = np.flatnonzero(counts[:-1] == counts[1:] + 1)
    follows = np.zeros(len(counts), dtype=bool)
    follows[joins + 1] = rows[starts[joins]] == joins + 1
    columns = np.arange(len(counts))
    place_in_run = columns - np.maximum.accumulate(np.where(follows, 0, columns))
    return np.diff(np.flatnonzero(place_in_run % WIDEST_PANEL == 0), append=len(counts))


def _sums(size: int, entries: Ints, coefficients: Ints, values: Floats) -> Sums:
    by_entry = np.argsort(entries, kind="stable")
    turns = np.arange(len(entries)) - np.searchsorted(entries[by_entry], entries[by_entry])
    first = by_entry[turns == 0]
    # All second terms, then all third ones, so that no sum waits for the one just before it.
    others = by_entry[np.argsort(turns, kind="stable")][len(first) :]
    leading, factors = np.zeros(size, dtype=np.uint32), np.zeros(size)
    leading[entries[first]], factors[entries[first]] = coefficients[first], values[first]
    return Sums(
        np.concatenate([leading, coefficients[others]]),
        np.concatenate([factors, values[others]]),
        unsigned(entries[others]),
    )
