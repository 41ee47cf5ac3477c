"""From what a tool's reader found to the runs of an import."""

from dataclasses import replace

import numpy as np

from tracker.errors import InputError
from tracker.exchange import columns
from tracker.exchange.found import Found, FoundRun
from tracker.exchange.naming import Whereabouts
from tracker.exchange.request import Request
from tracker.exchange.runs import (
    UNNUMBERED,
    Budget,
    Columns,
    ImportedFile,
    ImportedRun,
    RunKey,
    problem_name,
)
from tracker.exchange.tools import sets
from tracker.identity import checked_name
from tracker.indicators.names import indicator_name
from tracker.layout import Variable

_THEIR_NAMES = {"IGDp": "igd_plus"}


def adopt(found: Found, where: Whereabouts, request: Request) -> ImportedFile:
    file = ImportedFile(notes=list(found.notes))
    file.formats[found.tool] += 1
    runs = _as_values(found, request) if found.tool == sets.TOOL else list(found.runs)
    is_one_run = len(runs) == 1
    are_alike = len({(run.problem, run.algorithm, run.run) for run in runs}) == 1
    if len(runs) > 1 and are_alike and where.stated_run is not None:
        raise InputError(
            f"{runs[1].place}: a second set of points, in a file that is named as one run. If "
            "the sets are its generations, keep the last. If they are runs, rename the file. If "
            "they are one front, remove the line between them."
        )
    for index, run in enumerate(runs):
        problem, algorithm = _names(run, found.tool, where, is_one_run)
        number = run.run
        if (is_one_run and (where.by_pattern or {}).get("run")) or (is_one_run and number is None):
            number = where.run
        key = RunKey(
            problem_name(checked_name(problem, "problem")),
            checked_name(algorithm, "algorithm"),
            UNNUMBERED - index if number is None else number,
            Budget(run.population),
        )
        if key in file.runs:
            raise InputError(f"{run.place}: {key} also appears at {file.runs[key].place}.")
        if found.tool == sets.TOOL and run.objectives:
            run = _with_roles(run, request, problem)
        file.runs[key] = _adopted(run, found.tool, request, file)
    return file


def _names(run: FoundRun, tool: str, where: Whereabouts, is_one_run: bool) -> tuple[str, str]:
    algorithm = run.algorithm
    if tool.startswith("Optuna") and where.is_nameless and not where.request.algorithm:
        algorithm = algorithm or "optuna"
        return run.problem or where.request.problem or where.stem, algorithm
    return where.names(run.problem, algorithm, is_one_run=is_one_run)


def _as_values(found: Found, request: Request) -> list[FoundRun]:
    """With --indicator, a column of numbers has a value for each run."""
    fronts = [run.points for run in found.runs if run.points is not None]
    if fronts[0].shape[1] != 1:
        return list(found.runs)
    place, values = found.runs[0].place, np.vstack(fronts).ravel().tolist()
    if not request.indicator:
        raise InputError(
            f"{place}: a front needs two or more columns. If each line is one run's value of an "
            "indicator, name that, as in --indicator hv."
        )
    numbers = range(1, len(values) + 1) if len(values) > 1 else [None]
    return [
        FoundRun(place, run=number, values={request.indicator: value})
        for number, value in zip(numbers, values, strict=True)
    ]


def _with_roles(run: FoundRun, request: Request, problem: str) -> FoundRun:
    """A header names variables as well as objectives."""
    assert run.points is not None and run.objectives
    every, layout = list(run.objectives), request.layout_of(problem)
    names = [name for name in every if name and indicator_name(name) not in request.ignored]
    if len(set(names)) < len(names):
        raise InputError(f"{run.place}: two columns have the same name.")
    objectives = columns.stated_objectives(names, request, layout) or (
        names if columns.is_numbered(names) else columns.plain_objectives(names, request, run.place)
    )
    found = columns.roles(names, objectives, layout, run.place)
    points, designs = (run.points[:, [every.index(name) for name in part]] for part in found)
    variables = [Variable(name) for name in found.variables]
    return replace(run, points=points, objectives=objectives, designs=designs, variables=variables)


def _adopted(run: FoundRun, tool: str, request: Request, file: ImportedFile) -> ImportedRun:
    values = {_THEIR_NAMES.get(k) or indicator_name(k): v for k, v in run.values.items()}
    values = {name: value for name, value in values.items() if name not in request.ignored}
    scores = values.keys() - {"seconds"}
    if run.points is None or (request.own_values and scores):
        file.indicators |= dict.fromkeys(values, run.place)
        return ImportedRun(run.place, evaluations=run.evaluations, values=values)
    if request.own_values:
        raise InputError(f"{run.place} holds no indicator values for --own-values to take.")
    if scores:
        file.notes.append(
            f"The fronts are scored here. To take {tool}'s own indicator values instead, import "
            "them into another study with --own-values."
        )
    designs = np.empty((len(run.points), 0)) if run.designs is None else run.designs
    return ImportedRun(
        run.place,
        evaluations=run.evaluations,
        values={name: values[name] for name in values.keys() - scores},
        objectives=run.points.tolist(),
        designs=designs.tolist(),
        columns=Columns(
            tuple(run.objectives or ()),
            tuple(run.maximised or ()),
            tuple(run.variables or ()),
            needs_senses=tool.startswith("Optuna"),
        ),
        found_nothing=not len(run.points),
    )
