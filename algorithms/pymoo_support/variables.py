"""A problem's variables in the form that a pymoo algorithm's operators expect."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from pymoo.core import variable as theirs
from pymoo.core.mixed import MixedVariableMating, MixedVariableSampling
from pymoo.core.operator import Operator
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import BinaryRandomSampling, IntegerRandomSampling

from algorithms.core.search import Search
from algorithms.core.space import Choice, Domain, Integer, Real, Space
from structures.support.errors import InputError


class Encoding(NamedTuple):
    arguments: dict[str, Any]
    """For pymoo's `Problem`."""
    rows: Callable[[Any], Any] = np.asarray
    """From pymoo's designs to those of `Search.evaluate`."""


def encoding_for(algorithm: Any, search: Search) -> Encoding:
    parts = list(_parts(algorithm, set()))
    space: Space | None = getattr(search._problem, "space", None)
    if any(isinstance(part, MixedVariableSampling | MixedVariableMating) for part in parts):
        domains = space.domains if space else tuple(map(Real, search.lower, search.upper))
        return _by_name(getattr(search._problem, "names", None), domains)
    lower, upper = search.lower, search.upper
    if space and not space.is_real and (operators := list(filter(_may_be_discrete, parts))):
        # The box reaches half a step further, which would give these operators values outside.
        lower, upper = space.snapped(np.array([space.lower, space.upper]))
        for operator in operators:
            _check_fit(operator, space, bool((lower == 0).all() and (upper == 1).all()))
    return Encoding({"n_var": len(lower), "xl": lower, "xu": upper})


def _parts(part: Any, seen: set[int]) -> Iterator[Any]:
    """A pymoo object, and all those that it holds."""
    if id(part) not in seen and any(k.__module__.startswith("pymoo.") for k in type(part).__mro__):
        seen.add(id(part))
        yield part
        for member in getattr(part, "__dict__", {}).values():
            yield from _parts(member, seen)


def _may_be_discrete(part: Any) -> bool:
    """An operator of the user's own may be: it gets the bounds that the problem declares."""
    return isinstance(part, RoundingRepair | IntegerRandomSampling | BinaryRandomSampling) or (
        isinstance(part, Operator) and not type(part).__module__.startswith("pymoo.")
    )


def _check_fit(operator: Any, space: Space, spans_bits: bool) -> None:
    has_reals = any(isinstance(domain, Real) for domain in space.domains)
    if type(operator) is BinaryRandomSampling and (has_reals or not spans_bits):
        fault = "draws bits, and not all of this problem's variables are bits"
    elif type(operator) in (RoundingRepair, IntegerRandomSampling) and has_reals:
        fault = "makes every variable a whole number, and this problem also has real ones"
    else:
        return
    raise InputError(
        f"{type(operator).__name__} {fault}. Use pymoo's default operators, or "
        "MixedVariableSampling with MixedVariableMating."
    )


def _by_name(names: list[Any] | None, domains: tuple[Domain, ...]) -> Encoding:
    names = names or [f"x_{j + 1}" for j in range(len(domains))]
    declared = dict(zip(names, map(_declared, domains), strict=True))
    positions = {
        name: {option: position for position, option in enumerate(variable.options)}
        for name, variable in declared.items()
        if isinstance(variable, theirs.Choice)
    }

    def rows(designs: Any) -> list[list[Any]]:
        return [
            [positions[name][x[name]] if name in positions else x[name] for name in declared]
            for x in designs
        ]

    return Encoding({"vars": declared}, rows)


def _declared(domain: Domain) -> Any:
    if not isinstance(domain, Choice):
        kind = theirs.Integer if isinstance(domain, Integer) else theirs.Real
        return kind(bounds=(domain.low, domain.high))
    options = domain.options
    if list(map(repr, options)) == ["False", "True"]:
        return theirs.Binary()
    # pymoo keeps options in arrays, which would take a tuple apart. Such go by their positions.
    are_plain = all(isinstance(o, str | int | float | None) and o == o for o in options)
    if are_plain and len(set(options)) == len(options):
        return theirs.Choice(options=np.array(options, dtype=object))
    return theirs.Choice(options=list(range(len(options))))
