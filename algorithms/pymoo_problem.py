"""pymoo's problems under our algorithms."""

import math
from typing import Any

import numpy as np

from algorithms.core.blanks import Blanks
from algorithms.core.space import Choice, Domain, Integer, Real, Space
from structures.support.arrays import Floats
from structures.support.errors import InputError

_UNDEFINED = 1e12
"""The violation of a solution whose objectives or constraints are not finite."""


class PymooProblem:
    """Equality constraints get pymoo's usual tolerance."""

    def __init__(self, problem: Any, *, as_reals: bool = False) -> None:
        """`as_reals` ignores a `vtype`, as release 1.0 did."""
        if not hasattr(problem, "n_obj"):
            raise InputError(f"{type(problem).__name__} is neither a truss nor a pymoo problem.")
        if problem.n_obj < 2:
            raise InputError(f"{type(problem).__name__} has one objective; two or more are needed.")
        self._problem, self._type = problem, float if as_reals else _number_type(problem)
        named = getattr(problem, "vars", None)
        self.names: list[Any] | None = list(named) if isinstance(named, dict) else None
        """Those of a mixed problem's variables."""
        self.space = Space(_domains(problem, self._type))
        self.objectives: int = problem.n_obj
        self.lower, self.upper = self.space.lower, self.space.upper
        self.blanks = Blanks(
            [f"out['{key}']" for key in "F" * problem.n_obj]
            + ["out['G']"] * getattr(problem, "n_ieq_constr", 0)
            + ["out['H']"] * getattr(problem, "n_eq_constr", 0)
        )

    def evaluate(self, variables: Floats) -> tuple[Floats, Floats]:
        return self._answer(variables, self._compute(variables))

    def _compute(self, variables: Floats) -> tuple[Floats, ...]:
        with np.errstate(all="ignore"):
            parts = self._problem.evaluate(self._x(variables), return_values_of=["F", "G", "H"])
        return tuple(np.asarray(part, dtype=float) for part in parts)

    def _answer(self, variables: Floats, outputs: tuple[Floats, ...]) -> tuple[Floats, Floats]:
        f, g, h = outputs
        objectives = np.array(f, dtype=float, order="C")
        violations = np.maximum(np.hstack([g, np.abs(h) - 1e-4, np.zeros((len(f), 1))]), 0.0)
        values = np.hstack([objectives, violations[:, :-1]])
        self.blanks.note(variables, values)
        undefined = ~np.isfinite(values).all(axis=1)
        if undefined.any():
            # Finite stand-ins keep the ranking's ranges and the penalty's means meaningful.
            objectives[undefined] = 0 if undefined.all() else objectives[~undefined].max(axis=0)
            violations[undefined] = _UNDEFINED
        return objectives, np.ascontiguousarray(violations)

    def _x(self, variables: Floats) -> Any:
        if self.names is None:
            return self.space.snapped(variables).astype(self._type)
        rows = zip(*(column.tolist() for column in self.space.columns(variables)), strict=True)
        return np.array([dict(zip(self.names, row, strict=True)) for row in rows], dtype=object)


def _number_type(problem: Any) -> type:
    if any(kind.__name__ == "ZDT5" for kind in type(problem).__mro__):
        return bool  # It counts ones in strings of bits, though pymoo declares reals.
    declared, extras = getattr(problem, "vtype", None), getattr(problem, "data", None)
    if declared is None and isinstance(extras, dict):
        declared = extras.get("type_var")  # Its name before pymoo 0.6.
    try:
        return {"b": bool, "i": int, "u": int}.get(np.dtype(declared).kind, float)
    except TypeError:
        return float


def _domains(problem: Any, number_type: type) -> list[Domain]:
    name = type(problem).__name__
    if isinstance(named := getattr(problem, "vars", None), dict):
        return [_domain(variable, f"{name}, {key}") for key, variable in named.items()]
    ends = problem.bounds()
    if number_type is bool and any(end is None for end in ends):
        ends = np.zeros(problem.n_var), np.ones(problem.n_var)
    if not all(isinstance(end, np.ndarray) and np.isfinite(end).all() for end in ends):
        raise InputError(f"{name} needs finite bounds xl and xu, or its variables as `vars`.")
    pairs = zip(*(end.astype(float).tolist() for end in ends), strict=True)
    if number_type is float:
        return [Real(low, high) for low, high in pairs]
    return [Integer(math.ceil(low), math.floor(high)) for low, high in pairs]


def _domain(variable: Any, place: str) -> Domain:
    from pymoo.core import variable as kinds

    try:
        if isinstance(variable, kinds.Binary):
            return Choice([False, True])
        if isinstance(variable, kinds.Choice):
            return Choice(variable.options)
        if isinstance(variable, kinds.Integer | kinds.Real):
            return (Integer if isinstance(variable, kinds.Integer) else Real)(*variable.bounds)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    raise InputError(f"{place} must be pymoo's Real, Integer, Binary or Choice.")
