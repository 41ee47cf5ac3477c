"""Real, whole-numbered and categorical variables, as one box of reals that any algorithm can vary.

Each whole number, and each option of a choice, has a stretch of the same length.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Real as _Number
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from structures.support.arrays import Floats
from structures.support.errors import InputError

_LARGEST_WHOLE = 2**51


@dataclass(frozen=True)
class Real:
    """Any number from `low` to `high`."""

    low: float
    high: float

    def __post_init__(self) -> None:
        _set_bounds(self, float)


@dataclass(frozen=True)
class Integer:
    """A whole number from `low` to `high`, both included."""

    low: int
    high: int

    def __post_init__(self) -> None:
        _set_bounds(self, int)


@dataclass(frozen=True, init=False)
class Choice:
    """One of `options`. Neighbours in the list are tried for each other most often."""

    options: tuple[Any, ...]

    def __init__(self, options: Iterable[Any]) -> None:
        if isinstance(options, str | bytes | set | frozenset) or not isinstance(options, Iterable):
            raise InputError(f"Choice takes a list of options, not a {type(options).__name__}.")
        plain = tuple(o.item() if isinstance(o, np.generic) else o for o in options)
        if not plain:
            raise InputError("Choice needs at least one option.")
        object.__setattr__(self, "options", plain)


Domain: TypeAlias = Real | Integer | Choice


class Space:
    def __init__(self, domains: Sequence[Domain]) -> None:
        self.domains = tuple(domains)
        ends = [
            (0, len(d.options) - 1) if isinstance(d, Choice) else (d.low, d.high) for d in domains
        ]
        self._low, self._high = np.array(ends, dtype=float).reshape(-1, 2).T
        self._is_whole = np.array([not isinstance(domain, Real) for domain in domains])
        self.is_real = not self._is_whole.any()
        self.lower, self.upper = self._low - self._is_whole / 2, self._high + self._is_whole / 2
        self._options = [_as_array(d.options) if isinstance(d, Choice) else None for d in domains]

    def snapped(self, variables: Floats) -> Floats:
        """Rows with whole numbers rounded, and each choice as its position from 0."""
        if self.is_real:
            return variables
        whole = np.minimum(np.maximum(np.rint(variables), self._low), self._high) + 0.0
        return np.where(self._is_whole, whole, variables)

    def columns(self, variables: Floats) -> list[NDArray[Any]]:
        """Each variable's values, of its own type, in arrays that the receiver may change."""
        columns = list(self.snapped(variables).T.copy())
        if not self.is_real:
            for j in np.flatnonzero(self._is_whole).tolist():
                whole, options = columns[j].astype(np.int64), self._options[j]
                columns[j] = whole if options is None else options[whole]
        return columns


def _as_array(options: tuple[Any, ...]) -> NDArray[Any]:
    kinds = set(map(type, options))
    if len(kinds) == 1 and kinds <= {str, bool, int, float}:
        return np.array(options)
    return np.fromiter(options, dtype=object, count=len(options))


def _set_bounds(domain: Real | Integer, kind: type) -> None:
    given = f"{type(domain).__name__}({domain.low!r}, {domain.high!r})"
    for name in ("low", "high"):
        end = getattr(domain, name)
        if isinstance(end, bool) or not isinstance(end, _Number) or not math.isfinite(end):
            raise InputError(f"{given}: both bounds must be finite numbers.")
        if kind is int and (not float(end).is_integer() or abs(float(end)) > _LARGEST_WHOLE):
            raise InputError(f"{given}: both bounds must be whole numbers, within 2**51 of zero.")
        object.__setattr__(domain, name, kind(getattr(domain, name)))
    if not 0 <= domain.high - domain.low < math.inf:
        raise InputError(f"{given}: the lower bound comes first, and the range must be finite.")
