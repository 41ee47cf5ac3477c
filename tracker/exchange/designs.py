"""Bring the variables of imported runs into the form that their problem stores."""

from collections.abc import Sequence

import numpy as np

from structures.support.arrays import Floats
from tracker.exchange.columns import are_counted, own_names
from tracker.exchange.request import positions
from tracker.exchange.runs import ImportedRun
from tracker.identity import checked_name
from tracker.indicators.names import position
from tracker.layout import Layout, Variable
from tracker.scoring.converting import Misfit, recoded


def named_variables(runs: Sequence[ImportedRun]) -> tuple[Variable, ...]:
    """For a new problem: all that its runs name, with every choice. Bounds are not known."""
    merged: dict[str, Variable] = {}
    for variables in dict.fromkeys(run.columns.variables for run in runs):
        for variable in variables:
            first = merged.setdefault(checked_name(variable.name, "variable"), variable)
            kinds = {first.type, variable.type}
            choices = (*first.choices, *(c for c in variable.choices if c not in first.choices))
            kind = first.type if len(kinds) == 1 else "choice" if choices else "real"
            merged[variable.name] = Variable(variable.name, kind, choices=choices)
    return () if _are_plain(list(merged.values())) else tuple(merged.values())


def stored_designs(run: ImportedRun, layout: Layout, problem: str) -> Floats:
    designs = np.array(run.designs, dtype=float).reshape(
        len(run.objectives), -1 if run.objectives else 0
    )
    given, wanted = run.columns.variables, layout.variables
    if not designs.size:
        return designs
    names = [variable.name for variable in given]
    if not wanted:
        if not _are_plain(given):
            raise Misfit(f"{problem} has no variables named {', '.join(names[:5])}")
        return designs
    exported = own_names(layout)[len(layout.objectives) :]
    places = [position(v.name, names) for v in wanted]
    places = [position(e, names) if p is None else p for p, e in zip(places, exported, strict=True)]
    if not positions(layout.variable_names, names) and are_counted(names):
        if designs.shape[1] != len(wanted):
            raise Misfit(f"{problem} needs {len(wanted)} variables, or none")
        places = list(range(len(wanted)))
    elif strangers := [name for k, name in enumerate(names) if k not in places]:
        raise Misfit(f"{problem} has no variable named {strangers[0]}")
    columns = [
        np.full(len(designs), np.nan)
        if place is None
        else recoded(designs[:, place], given[place] if given else Variable(""), variable)
        for place, variable in zip(places, wanted, strict=True)
    ]
    return np.column_stack(columns)


def _are_plain(variables: Sequence[Variable]) -> bool:
    names = [variable.name for variable in variables]
    return are_counted(names) and all(variable.type != "choice" for variable in variables)
