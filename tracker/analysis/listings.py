"""Runs, histories and fronts as tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from sqlalchemy import Connection, select

from algorithms.core.record import Designs
from structures.support.arrays import Floats, Ints
from tracker.errors import InputError
from tracker.layout import distinct
from tracker.problems.kinds import open_problem, truss
from tracker.results import DEFAULT_YARDSTICK
from tracker.storage import reader, views
from tracker.storage.leases import current_runs
from tracker.storage.selection import Selection, matching_studies
from tracker.table import Table

TRUSS_OBJECTIVES = truss.OBJECTIVES  # Released under this module.


def list_runs(
    connection: Connection,
    selection: Selection,
    statuses: Sequence[str] = (),
    seeds: Sequence[int] = (),
) -> Table:
    """Without a study in `selection`, the runs of all studies."""
    view = current_runs(connection)
    studies = matching_studies(connection, selection)
    names = [study.name for study in studies]
    wanted = {cell.configuration_id for study in studies for cell in study.cells}
    query = select(view).where(view.c.study.in_(names)).order_by(view.c.run_id)
    rows = [
        row
        for row in connection.execute(query)
        if row.configuration_id in wanted
        and (not statuses or row.status in statuses)
        and (not seeds or row.seed in seeds)
    ]
    return Table(view.c.keys(), rows)


def describe_run(connection: Connection, run: int) -> dict[str, Any]:
    """One flat record. Parameters, versions and further scores have dotted names."""
    details, view = reader.run_details(connection, run), views.run_indicators
    facts = {name: getattr(details, name) for name in (*views.run_results.c.keys(), "origin")}
    facts["algorithm_version"] = details.algorithm_definition["version"]
    facts |= {f"parameter.{k}": v for k, v in reader.parameters(connection, run).items()}
    facts |= {f"version.{k}": v for k, v in (details.versions or {}).items()}
    for score in connection.execute(select(view).where(view.c.run_id == run).order_by(*view.c)):
        if score.yardstick != DEFAULT_YARDSTICK or score.indicator not in facts:
            facts[f"score.{score.yardstick}.{score.indicator}"] = score.value
    last = reader.last_generation(connection, run)
    is_partial = int(details.status != "finished" and last is not None)
    return {**facts, "last_generation": last, "is_partial": is_partial, "error": details.error}


def partial_note(details: Any, last_generation: int) -> str:
    planned = f" of {details.generations}" if details.generations else ""
    return (
        f"Run {details.run_id} ({details.status}) is partial: it has reached generation "
        f"{last_generation}{planned}. Comparisons leave it out."
    )


def history(connection: Connection, run: int) -> Table:
    details, view = reader.run_details(connection, run), views.run_history
    query = select(view).where(view.c.run_id == run).order_by(view.c.generation)
    rows = connection.execute(query).all()
    is_partial = rows and details.status != "finished"
    return Table(view.c.keys(), rows, [partial_note(details, len(rows) - 1)] if is_partial else [])


def front(connection: Connection, run: int, generation: int | None = None) -> Table:
    """The archive at the end or after `generation`, by ascending first objective."""
    details = reader.run_details(connection, run)
    last = reader.last_generation(connection, run)
    if last is None:
        why = (
            "only its indicators were imported"
            if details.origin == "imported"
            else f"it is {details.status}"
        )
        raise InputError(f"run {run} has no archive: {why}.")
    if generation is not None and not 0 <= generation <= last:
        raise InputError(f"run {run} has generations 0 to {last}, not {generation}.")
    points, designs = reader.points(connection, run), reader.designs(connection, run)
    chosen = np.flatnonzero(points.present(generation))
    chosen = chosen[np.lexsort(points.objectives[chosen].T[::-1])]
    values = design_rows(designs, chosen)
    notes = [] if details.status == "finished" else [partial_note(details, last)]
    if designs.values.size and np.isnan(values).any():
        notes.append(
            "Designs are kept for the final archive only, unless run with --keep-designs all."
        )
        values = values[:, : 0 if np.isnan(values).all() else None]
    if not len(chosen):
        notes.append("The archive is empty: no feasible solution had been found.")
    widths = points.objectives.shape[1], values.shape[1]
    layout = open_problem(details.problem_definition).layout_for(*widths)
    objectives = points.objectives[chosen].reshape(-1, len(layout.objectives))
    rows = layout.shown_rows(objectives, values)
    if layout.objectives[0].maximised:
        rows.reverse()
    return Table(
        distinct([*layout.objective_names, *layout.variable_names], ()),
        rows,
        notes,
        layout.styles(),
    )


def objective_names(definition: Mapping[str, Any], count: int) -> list[str]:
    return open_problem(definition).layout_for(count, 0).objective_names


def variable_names(definition: Mapping[str, Any], count: int) -> list[str]:
    return open_problem(definition).layout_for(0, count).variable_names


def design_rows(designs: Designs, points: Ints) -> Floats:
    """NaN where a point's design was not kept."""
    values = np.full((len(points), designs.values.shape[1]), np.nan)
    kept = np.isin(points, designs.points)
    values[kept] = designs.values[designs.points.searchsorted(points[kept])]
    return values
