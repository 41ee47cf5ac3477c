"""Tell which of a file's named columns are objectives, and which are variables."""

import re
import shlex
from collections.abc import Sequence
from typing import NamedTuple

from tracker.errors import InputError, unknown
from tracker.exchange.headings import ABOUT_THE_RUN, has_keys
from tracker.exchange.request import Request, positions
from tracker.exchange.rows import unexpected
from tracker.indicators.names import MAXIMISED, indicator_name, position
from tracker.layout import Layout, distinct

_OBJECTIVE = re.compile(r"(?:f|obj|objective)_?\d{1,6}")
_VARIABLE = re.compile(r"(?:x|var|variable|area)_?\d{1,6}")
# Rows with such a column are not all points of one feasible, final front.
_TELLS_ROWS_APART = re.compile(
    r"(is_)?(in)?feasible|(\w+_)?violations?|cv|constraints?(_\w+|\d+)?|(g|con|constr)_?\d+|"
    r"gen(eration)?|iter(ation)?|epoch|step|nfe|evals?|evaluation|n_(gen|evals?)"
)
_EXPORTED = ("run_id", "study", "problem", "algorithm", "seed")


class Roles(NamedTuple):
    objectives: list[str]
    variables: list[str]


def is_numbered(names: Sequence[str]) -> bool:
    """Whether they are f1, f2 and so on, or f0, f1, which name nothing."""
    return _count_up("f", names)


def is_named(layout: Layout) -> bool:
    return not (layout.is_positional or is_numbered(layout.objective_names))


def own_names(layout: Layout) -> list[str]:
    """Its objectives and then its variables, as an export heads their columns."""
    return distinct([*layout.objective_names, *layout.variable_names], _EXPORTED)


def stated_objectives(names: Sequence[str], request: Request, layout: Layout) -> list[str]:
    """Those that --objectives or the study's problem names. Empty unless all are there."""
    known = own_names(layout)[: len(layout.objectives)] if is_named(layout) else []
    wanted = request.objectives_among(names) or known
    return [names[place] for place in positions(wanted, names)]


def plain_objectives(names: Sequence[str], request: Request, place: str) -> list[str]:
    """Among the columns of a front, where nobody has named them."""
    if request.objectives:
        lacking = [name for name in request.objectives if position(name, names) is None]
        raise InputError(f"{place}: {unknown('column', (*lacking, '')[0], names)}")
    numbered = [name for name in names if _OBJECTIVE.fullmatch(indicator_name(name))]
    others = [name for name in names if not _VARIABLE.fullmatch(indicator_name(name))]
    if odd := [name for name in names if _TELLS_ROWS_APART.fullmatch(indicator_name(name))]:
        raise unexpected(place, odd[0])
    if len(others) > 1 and (
        len(others) == 2 or others == numbered or positions(others, request.directed)
    ):
        return others
    if len(others) < 2:
        raise InputError(f"{place}: a front needs two or more objectives.")
    raise InputError(
        f"{place}: which of these columns are objectives? Name them, as in --objectives "
        f"{shlex.quote(','.join(numbered if len(numbered) > 1 else others))}. The others are then "
        "taken as variables."
    )


def may_be_objectives(names: Sequence[str], request: Request) -> bool:
    """Whether they are three to five headings of which nothing else is known."""
    spelt = list(map(indicator_name, names))
    stored = (stated_objectives(names, request, layout) for layout in request.distinct_layouts)
    is_told = request.objectives or request.indicator or request.ignore
    return (
        2 < len(names) <= 5
        and not (is_told or any(len(found) == len(names) for found in stored) or has_keys(names))
        and not any(_VARIABLE.fullmatch(n) or _TELLS_ROWS_APART.fullmatch(n) for n in spelt)
        and not {*MAXIMISED, *ABOUT_THE_RUN} & {*spelt} - {"seconds"}
    )


def roles(names: Sequence[str], objectives: list[str], layout: Layout, place: str) -> Roles:
    variables = [name for name in names if name not in objectives]
    for name in variables:
        is_known = position(name, own_names(layout)) is not None
        if not is_known and (
            _TELLS_ROWS_APART.fullmatch(indicator_name(name)) or name in layout.constraints
        ):
            raise unexpected(place, name)
    return Roles(objectives, variables)


def are_counted(variables: Sequence[str]) -> bool:
    """Whether they are x_1, x_2 and so on, or x0, x1, which name nothing."""
    return _count_up("x", variables)


def _count_up(stem: str, names: Sequence[str]) -> bool:
    spelt = [indicator_name(name).replace("_", "") for name in names]
    return any(spelt == [f"{stem}{k + start}" for k in range(len(names))] for start in (0, 1))
