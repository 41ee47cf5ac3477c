"""The tables of settings and provenance."""

import json
from collections import Counter
from functools import cache, partial

import numpy as np
from sqlalchemy import Connection, select

from tracker.analysis.samples import Samples
from tracker.environment import package_version
from tracker.problems.kinds import open_problem
from tracker.reporting.formats import table_grid
from tracker.reporting.grid import Grid
from tracker.results import now
from tracker.storage import reader
from tracker.storage.models import Configuration, Run
from tracker.table import Table


def settings(connection: Connection, samples: Samples) -> list[Grid]:
    definition_of = cache(partial(reader.problem_definition, connection))
    yardstick_of = cache(partial(reader.yardstick, connection))
    problems: dict[tuple[object, ...], None] = {}
    algorithms: dict[tuple[object, ...], list[str]] = {}
    for (problem, algorithm), sample in samples.by_cell.items():
        cell = sample.cell
        definition = definition_of(cell.problem_id)
        yardstick = yardstick_of(sample.yardstick_id) if sample.yardstick_id else None
        corners = [yardstick.ideal, yardstick.nadir] if yardstick else [np.empty(0)] * 2
        layout = open_problem(definition).layout_for(len(corners[0]), 0)
        region = layout.flipped(corners).tolist()
        numbers = (definition.get("reference_points"), definition.get("weights"), *region)
        shown = (_numbers(part, 6 if layout.is_positional else 12) for part in numbers)
        problems[problem, layout.senses(), *shown, yardstick and yardstick.kind] = None
        own = select(Configuration.algorithm_definition).filter_by(id=cell.configuration_id)
        stored = connection.execute(own).scalar_one()
        values = ", ".join(
            f"{name}={_numbers(value) or 'auto'}" for name, value in stored["settings"].items()
        )
        algorithms.setdefault(
            (algorithm, stored["version"], cell.origin, *cell.budget, values), []
        ).append(problem)
    problem_columns = (
        "problem",
        "objectives",
        "reference points",
        "weights",
        "ROI ideal",
        "ROI nadir",
        "front",
    )
    algorithm_columns = (
        "algorithm",
        "version",
        "origin",
        "population",
        "generations",
        "settings",
        "on",
    )
    rows = sorted(
        ((*key, ", ".join(on)) for key, on in algorithms.items()),
        key=lambda row: samples.study.algorithms.index(str(row[0])),
    )
    return [
        table_grid(Table(problem_columns, list(problems)), "Problems"),
        table_grid(Table(algorithm_columns, rows), "Algorithms"),
    ]


def _numbers(value: object, digits: int = 6) -> str:
    if value is None or value == []:
        return ""
    if isinstance(value, list):
        return f"({', '.join(_numbers(item, digits) for item in value)})"
    return (
        f"{value:.{digits}g}"
        if isinstance(value, float)
        else value
        if isinstance(value, str)
        else json.dumps(value)
    )


def provenance(connection: Connection, samples: Samples) -> list[Grid]:
    own = Run.configuration_id.in_([cell.configuration_id for cell in samples.study.cells])
    runs = connection.execute(select(Run).where(own)).all()
    evaluations = sum(run.evaluations or 0 for run in runs if run.status == "finished")
    seconds = sum(run.seconds or 0.0 for run in runs)
    ended = [run.finished_at for run in runs if run.finished_at]
    software = Counter(
        (run.host, ", ".join(f"{k} {v}" for k, v in run.versions.items()))
        for run in runs
        if run.versions
    )
    facts = [
        (
            "Runs",
            ", ".join(f"{n:,} {status}" for status, n in Counter(r.status for r in runs).items()),
        ),
        ("Seeds", f"{min(run.seed for run in runs)} to {max(run.seed for run in runs)}"),
        ("Evaluations", f"{evaluations:,}" if evaluations else "not known"),
        ("Computing time (s)", round(seconds, 1) if seconds else "not known"),
        ("First run stored (UTC)", min(ended, default=None)),
        ("Last run stored (UTC)", max(ended, default=None)),
        ("Report written (UTC)", now()),
        ("Report written by", f"truss-tracker {package_version('truss-tracker')}"),
    ]
    hosts = Table(("host", "versions", "runs"), [(*key, count) for key, count in software.items()])
    return [table_grid(Table(("item", "value"), facts)), *([table_grid(hosts)] if software else [])]
