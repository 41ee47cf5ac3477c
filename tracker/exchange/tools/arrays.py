"""A run's front as numpy.save writes it."""

from pathlib import Path

import numpy as np

from structures.support.tables import MAX_ROWS
from tracker.errors import InputError
from tracker.exchange.found import Found, FoundRun
from tracker.exchange.tools import sets
from tracker.studies.front_arrays import read_array


def read(path: Path, *, holds_values: bool) -> Found:
    """With `holds_values`, a vector has an indicator's value for each run."""
    array = read_array(path)
    if not array.size:
        array = np.empty((0, 0))
    elif array.ndim == 1 and holds_values:
        array = array[:, None]
    if array.ndim != 2:
        raise InputError(
            f"{path} holds an array of shape {array.shape}. A front has a row for each point and "
            "a column for each objective."
        )
    if len(array) > MAX_ROWS:
        raise InputError(f"{path} has more rows than the limit of {MAX_ROWS:,}.")
    for row in np.flatnonzero(~np.isfinite(array).all(axis=1))[:1]:
        raise InputError(f"{path}, row {row + 1}: the values of a front must be finite.")
    return Found(sets.TOOL, [FoundRun(str(path), points=array)])
