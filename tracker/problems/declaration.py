"""`@problem`: a Python function with its variables, objectives and constraints."""

import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from algorithms.core.space import Choice, Domain, Integer, Real
from tracker.errors import InputError, unknown
from tracker.identity import checked_name
from tracker.layout import MAX_OBJECTIVES, Layout, Objective
from tracker.problems.black_boxes import variable

_MAXIMISED = {
    **dict.fromkeys(("min", "minimise", "minimize"), False),
    **dict.fromkeys(("max", "maximise", "maximize"), True),
}


class DeclaredFunction:
    """What `@problem` makes of a function. It can still be called."""

    def __init__(
        self,
        function: Callable[..., Any],
        domains: Mapping[str, Domain],
        layout: Layout,
        files: tuple[str, ...],
        vectorized: bool,
    ) -> None:
        self.function, self.domains, self.layout = function, domains, layout
        self.files, self.vectorized = files, vectorized
        named = getattr(function, "func", function)
        self.__name__: str = getattr(named, "__name__", type(named).__name__)

    def __call__(self, *arguments: Any, **variables: Any) -> Any:
        return self.function(*arguments, **variables)

    def __repr__(self) -> str:
        return f"<problem {self.__name__}: {self.layout.senses()}>"


def problem(
    *,
    variables: Mapping[str, Real | Integer | Choice],
    objectives: Mapping[str, str | tuple[str, str]],
    constraints: Iterable[str] = (),
    files: Iterable[str | os.PathLike[str]] = (),
    vectorized: bool = False,
) -> Callable[[Callable[..., Any]], DeclaredFunction]:
    """Make a function a problem. It gets the variables by name, and returns a dict of outputs.

    An objective is `"min"` or `"max"`, or a pair of that and its unit. A constraint is met at or
    below zero. `files` are data that the function reads: they are part of the problem's identity,
    and are sent to workers. With `vectorized`, it gets and returns arrays with a value per design.

    >>> @problem(variables={"n": Integer(1, 9)}, objectives={"cost": "min", "life": "max"})
    ... def joint(n):
    ...     return {"cost": 2 * n, "life": n**0.5}
    >>> joint(4)
    {'cost': 8, 'life': 2.0}
    """
    if isinstance(constraints, Mapping):
        raise InputError(
            "@problem takes constraints as a list of names. Each is met at or below zero, so "
            "return `limit - value` for a least value, and `value - limit` for a greatest."
        )
    domains = _domains(variables)
    layout = Layout(
        _objectives(objectives),
        tuple(variable(name, domain) for name, domain in domains.items()),
        tuple(_name(name, "constraint") for name in _listed(constraints)),
        is_positional=False,
    )
    outputs = [*layout.objective_names, *layout.constraints]
    if twice := [name for name in outputs if outputs.count(name) > 1]:
        raise InputError(f"@problem has two outputs named '{twice[0]}'.")
    paths = tuple(map(os.fspath, _listed(files)))

    def declare(function: Callable[..., Any]) -> DeclaredFunction:
        inner = function.function if isinstance(function, DeclaredFunction) else function
        declared = DeclaredFunction(inner, domains, layout, paths, bool(vectorized))
        _check_parameters(inner, declared.__name__, list(domains))
        return declared

    return declare


def _listed(given: Any) -> list[Any]:
    if isinstance(given, set | frozenset):
        return sorted(given)
    return [given] if isinstance(given, str | os.PathLike) else list(given or ())


def _name(name: object, what: str) -> str:
    if not isinstance(name, str):
        raise InputError(f"each {what} needs a name that is text, not {name!r}.")
    return checked_name(name, what)


def _domains(variables: object) -> dict[str, Domain]:
    if not (isinstance(variables, Mapping) and variables):
        raise InputError('@problem needs its variables by name, as in {"width": Real(0, 1)}.')
    for name, domain in variables.items():
        if not isinstance(domain, Real | Integer | Choice):
            raise InputError(
                f"the variable {name} must be Real(low, high), Integer(low, high) or "
                f"Choice([...]), imported from tracker, not {domain!r}."
            )
    return {_name(name, "variable"): domain for name, domain in variables.items()}


def _objectives(objectives: object) -> tuple[Objective, ...]:
    if not isinstance(objectives, Mapping):
        raise InputError('@problem needs each objective\'s sense, as in {"cost": "min"}.')
    if not 2 <= len(objectives) <= MAX_OBJECTIVES:
        raise InputError(f"@problem needs 2 to {MAX_OBJECTIVES} objectives, not {len(objectives)}.")
    found = []
    for name, given in objectives.items():
        is_pair = isinstance(given, tuple | list) and len(given) == 2
        sense, unit = map(str, given if is_pair else (given, ""))
        if sense.strip().lower() not in _MAXIMISED:
            raise unknown(f"sense of {name}:", sense, ("min", "max"))
        maximised = _MAXIMISED[sense.strip().lower()]
        found.append(Objective(_name(name, "objective"), maximised, unit and _name(unit, "unit")))
    return tuple(found)


def _check_parameters(function: Callable[..., Any], name: str, variables: list[str]) -> None:
    if not callable(function):
        raise InputError(f"@problem goes on a function, not on a {type(function).__name__}.")
    try:
        signature = inspect.signature(function)
    except ValueError:  # Compiled code may have none. Its first call will tell.
        return
    if list(signature.parameters)[:1] == ["self"]:
        raise InputError(
            f"{name} is a method. Declare it on an object: problem(...)(thing.{name})."
        )
    try:
        signature.bind(**dict.fromkeys(variables))
    except TypeError:
        raise InputError(
            f"{name} takes ({', '.join(signature.parameters)}), but is called with its variables "
            f"by name: {', '.join(variables[:12])}{', ...' * (len(variables) > 12)}."
        ) from None
