"""Values that differ by rounding error alone are equal."""

import numpy as np

from structures.support.arrays import Floats

ROUNDING = 1e-12
"""Relative. A sum of thousands of terms in another order stays within it."""


def levelled(values: Floats, relative: float = ROUNDING, absolute: float = 0.0) -> Floats:
    """Each value, or the least of those from which only noise sets it apart."""
    distinct, places = np.unique(values, return_inverse=True)
    noise = np.maximum(relative * np.abs(distinct), absolute)
    least = distinct.copy()
    for index in np.flatnonzero((np.diff(distinct) <= noise[1:]) & np.isfinite(noise[1:])) + 1:
        # Measured from the least, so that many small steps do not add up to a real difference.
        if distinct[index] - least[index - 1] <= noise[index]:
            least[index] = least[index - 1]
    return np.asarray(least[places])
