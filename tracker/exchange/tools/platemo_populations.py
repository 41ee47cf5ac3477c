"""PlatEMO's final population, from its objects, from structs, or from plain arrays."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from structures.support.arrays import Floats


class Population(NamedTuple):
    objectives: Floats
    designs: Floats | None
    is_feasible: NDArray[np.bool_]


def final_population(variables: Mapping[str, Any]) -> Population | None:
    """None unless the objectives and constraints of every member can be read."""
    with suppress(ValueError, LookupError, TypeError, AttributeError):
        return _from_arrays(variables) if "objs" in variables else _from_result(variables["result"])
    return None


def numbers(value: Any) -> Floats:
    """A real matrix. MATLAB stores whole doubles as integers, and a reader may leave them so."""
    array = np.asarray(value.toarray() if hasattr(value, "toarray") else value)
    if array.dtype.kind not in "fiub" or array.ndim != 2:
        raise ValueError("not a real matrix")
    return array.astype(float)


def _from_arrays(variables: Mapping[str, Any]) -> Population:
    objectives, designs = numbers(variables["objs"]), None
    constraints = numbers(variables.get("cons", [[]]))
    if not constraints.size:
        constraints = np.zeros((len(objectives), 1))
    if len(constraints) != len(objectives):
        raise ValueError("not a row of constraints for each member")
    with suppress(ValueError, KeyError):
        if (stored := numbers(variables["decs"])).size and len(stored) == len(objectives):
            designs = stored
    return Population(objectives, designs, np.all(constraints <= 0, axis=1))


def _from_result(result: Any) -> Population:
    # Objects of SOLUTION, or of INDIVIDUAL before version 3. One object is not in an array.
    members = [getattr(each, "properties", each) for each in np.ravel(result[-1, -1])]

    def rows(name: str) -> Floats:
        return np.array([numbers(member[name]).ravel() for member in members])

    arrays = {"objs": rows("obj"), "cons": rows("con")}
    with suppress(ValueError, KeyError):  # A front is of use without its designs.
        arrays["decs"] = rows("dec")
    return _from_arrays(arrays)
