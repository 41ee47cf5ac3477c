"""Settle each problem's objectives and senses, and bring its runs' points into that form."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from structures.support.arrays import Floats
from tracker.errors import InputError
from tracker.exchange.columns import is_numbered, own_names
from tracker.exchange.designs import named_variables
from tracker.exchange.request import Request, positions
from tracker.exchange.runs import ImportedRun
from tracker.identity import checked_name
from tracker.indicators.names import position
from tracker.layout import MAX_OBJECTIVES, Layout, Objective

_OPTIONS, _STUDY = "the options", "this study"


class _Front(NamedTuple):
    """A run's points under the names that its file and --objectives give them."""

    run: ImportedRun
    points: Floats
    names: list[str]
    maximised: list[bool]
    """Empty where the file does not say."""
    headings: list[str]
    """As the file has them. One that counts from f0 means the second objective by f1."""


@dataclass
class Fitted:
    layout: Layout
    points: list[Floats] = field(default_factory=list)
    """Of each run, minimised and in the layout's order."""
    understood: set[str] = field(default_factory=set)
    """The names among the options that meant one of its objectives."""


def fit(problem: str, runs: Sequence[ImportedRun], stored: Layout, request: Request) -> Fitted:
    """`stored` has no objectives if the study does not know the problem yet."""
    fronts = [_front(run, request) for run in runs]
    known = [front for front in fronts if front.names]
    first = next((f for f in known if not is_numbered(f.names)), known[0] if known else None)
    names = stored.objective_names or (first.names if first else list(request.objectives))
    fitted = Fitted(stored)
    orders = [_order(problem, front, names, stored, request) for front in fronts]
    own = (tuple(f.headings[k] for k in order) for f, order in zip(fronts, orders, strict=True))
    aliases = [*dict.fromkeys(own), names, _numbers(len(names))]
    if any(run.columns.needs_senses for run in runs):
        aliases.append([f"values_{k}" for k in range(len(names))])

    def place_of(name: str) -> int | None:
        found = next((p for some in aliases if (p := position(name, some)) is not None), None)
        fitted.understood |= set() if found is None else {name}
        return found

    said = [
        (place, name in request.maximise, _OPTIONS)
        for name in request.directed
        if (place := place_of(name)) is not None
    ]
    negated = {place for name in request.negated if (place := place_of(name)) is not None}
    for front, order in zip(fronts, orders, strict=True):
        if front.maximised:
            said += [
                (place, front.maximised[k] != (place in negated), front.run.place)
                for place, k in enumerate(order)
            ]
    if not (stored.objectives or said or negated) and any(run.columns.needs_senses for run in runs):
        raise InputError(
            f"{runs[0].place} does not say which of {', '.join(names)} are maximised. Say it with "
            f"--maximise NAME or, if none is, with --minimise {shlex.quote(names[0])}."
        )
    if not stored.objectives:  # Values are negated so that a maximum can be minimised.
        said += [(place, True, _OPTIONS) for place in negated - {place for place, _, _ in said}]
    objectives = _objectives(problem, names, stored, said)
    if not stored.objectives:
        variables = named_variables(runs) if "variables" not in request.ignored else ()
        is_plain = is_numbered(names) and not variables and not any(o.maximised for o in objectives)
        fitted.layout = Layout(objectives, variables, is_positional=is_plain)
    signs = np.array([-1.0 if place in negated else 1.0 for place in range(len(names))])
    for front, order in zip(fronts, orders, strict=True):
        points = front.points[:, order] * signs if order else np.empty((0, len(names) or 2))
        fitted.points.append(np.ascontiguousarray(fitted.layout.flipped(points)))
    return fitted


def _numbers(count: int) -> list[str]:
    return [f"f{k + 1}" for k in range(count)]


def _front(run: ImportedRun, request: Request) -> _Front:
    width = len(run.objectives[0]) if run.objectives else len(run.columns.objectives)
    points = np.array(run.objectives, dtype=float).reshape(len(run.objectives), width)
    headings, maximised = list(run.columns.objectives) or _numbers(width), run.columns.maximised
    names = _numbers(width) if is_numbered(headings) else headings
    if (wanted := request.objectives_among(headings)) and width:
        if chosen := positions(wanted, headings):
            picked = [headings[k] for k in chosen]
            names, headings = _numbers(len(chosen)) if is_numbered(headings) else picked, picked
            points, maximised = points[:, chosen], tuple(maximised[k] for k in chosen if maximised)
        elif len(wanted) == width and all(
            position(name, headings) in (None, k) for k, name in enumerate(wanted)
        ):
            names = wanted
        else:
            raise InputError(
                f"{run.place} has the objectives {', '.join(headings)}. --objectives must choose "
                "among those names, or give each a new one."
            )
    if len(names) == 1 or len(names) > MAX_OBJECTIVES:
        raise InputError(
            f"{run.place}: a front has 2 to {MAX_OBJECTIVES} objectives, not {len(names)}. "
            "Each row must be a point. If it has variables too, choose, as in "
            "--objectives f31,f32."
        )
    names = [checked_name(name, "objective") for name in names]
    return _Front(run, points, names, list(maximised), headings)


def _order(
    problem: str, front: _Front, names: list[str], stored: Layout, request: Request
) -> list[int]:
    """The front's column for each of the problem's objectives."""
    if not front.names:
        return []
    if len(front.names) != len(names):
        raise InputError(
            f"{front.run.place}: {problem} has {len(names)} objectives, not {len(front.names)}."
        )
    exported = own_names(stored)[: len(stored.objectives)]
    if order := positions(names, front.names) or positions(exported, front.names):
        return order
    is_open = stored.objectives and (stored.is_positional or is_numbered(names))
    is_aligned = all(position(n, names) in (None, k) for k, n in enumerate(front.names))
    if is_numbered(front.names) or (is_open and is_aligned and request.objectives):
        return list(range(len(names)))
    advice = (
        "Name the columns in that order, as in --objectives " + shlex.quote(",".join(front.names))
        if is_open
        else "Rename them, or give the problem another name"
    )
    raise InputError(
        f"{front.run.place}: {problem} has the objectives {', '.join(names)}, not "
        f"{', '.join(front.names)}. {advice}."
    )


def _objectives(
    problem: str, names: list[str], stored: Layout, said: Sequence[tuple[int, bool, str]]
) -> tuple[Objective, ...]:
    senses = {k: (o.maximised, _STUDY) for k, o in enumerate(stored.objectives)}
    for place, maximised, source in said:
        held, holder = senses.setdefault(place, (maximised, source))
        if held != maximised:
            own, other = ("maximised", "minimised") if held else ("minimised", "maximised")
            advice = f" If the files negate it, say --negated {shlex.quote(names[place])} instead."
            raise InputError(
                f"{names[place]} of {problem} is {own} in {holder}, but {other} in {source}. "
                "Nothing was imported. One name has one set of senses in a study."
                + advice
                * (source != _OPTIONS)
            )
    return tuple(Objective(name, senses.get(k, (False,))[0]) for k, name in enumerate(names))
