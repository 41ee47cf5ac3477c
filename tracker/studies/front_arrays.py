"""A front in numpy's own file."""

import io
from pathlib import Path

import numpy as np

from structures.support.arrays import Floats
from structures.support.text import read_bytes
from tracker.errors import InputError


def is_array_file(path: Path) -> bool:
    return path.suffix.lower() == ".npy"


def read_array(path: Path) -> Floats:
    """Real numbers in any shape. A pickle could run code, and is never loaded."""
    data = read_bytes(path)
    try:
        array = np.lib.format.read_array(io.BytesIO(data), allow_pickle=False)
    except Exception as error:  # numpy passes on whatever parsing a damaged header raises.
        raise InputError(f"{path} is not an array of numbers from numpy.save: {error}") from None
    if array.dtype.kind not in "iuf":
        raise InputError(f"{path} holds values of type {array.dtype}, not real numbers.")
    return array.astype(float)
