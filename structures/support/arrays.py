"""Array type aliases, and the conversion that stands before compiled code."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from structures.support.errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]

_FLOAT = np.dtype(float)
_WHOLE = (int, np.integer)


def as_floats(values: Any, name: str, shape: tuple[int | None, ...] | int | None = None) -> Floats:
    """`values` in the one layout that kernels are compiled for, copied only if need be.

    Kernels check no index, so this checks `shape`: the lengths, with None for any, or just the
    number of axes.
    """
    array: Floats = values
    if not (type(array) is np.ndarray and array.dtype == _FLOAT and array.flags.carray):
        array = _converted(values, name)
    if array.shape == shape or array.ndim == shape or shape is None:
        return array
    lengths = (None,) * shape if isinstance(shape, int) else shape
    if array.ndim != len(lengths) or any(
        wanted not in (None, found) for wanted, found in zip(lengths, array.shape, strict=True)
    ):
        expected = str(lengths).replace("None", "any")
        raise InputError(f"{name} must have the shape {expected}, not {array.shape}.")
    return array


def as_number(value: Any, name: str, least: float = -np.inf) -> float:
    """One number that is not NaN."""
    number = value if type(value) is float else float(as_floats(value, name, ()))
    if not number >= least:
        limit = f" of at least {least:g}" if least > -np.inf else ""
        raise InputError(f"{name} must be a number{limit}, not {value}.")
    return number


def as_count(value: Any, name: str, least: int = 0) -> int:
    if not isinstance(value, _WHOLE) or value < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def _converted(values: Any, name: str) -> Floats:
    try:
        if not np.iscomplexobj(values):
            return np.array(values, dtype=float, order="C")
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} must consist of real numbers, in rows of one length.")
