"""Repeat a run from its stored definition, and compare the two."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy.spatial.distance import directed_hausdorff

from algorithms.core.record import NEVER, Points
from tracker.analysis.listings import history
from tracker.environment import INSTRUCTION_SETS
from tracker.errors import InputError
from tracker.execution.job import Job, execute
from tracker.identity import canonical_json
from tracker.indicators.curves import score
from tracker.storage import reader
from tracker.storage.database import Database
from tracker.table import Table, counted
from tracker.tracebacks import cause


def verify(database: Database, run: int) -> Table:
    """A row per part of the result, with whether the repeat has it too. Notes say how far off."""
    details = database.read(partial(reader.run_details, run=run))
    if details.origin != "computed" or details.status != "finished":
        state = details.status if details.origin == "computed" else details.origin
        raise InputError(
            f"run {run} is {state}; only a run that was computed to its end can be repeated."
        )
    points = database.read(partial(reader.points, run=run))
    designs = database.read(partial(reader.designs, run=run))
    outcome = execute(
        Job(
            canonical_json(details.problem_definition),
            details.algorithm_definition,
            details.population,
            details.generations,
            details.seed,
            keep_all_designs=len(designs.points) == len(points.entered),
        )
    )
    again = outcome.record
    if again is None or outcome.error:
        raise InputError(f"run {run} cannot be repeated: {cause(outcome.error)}")
    # An empty archive is read back without its width.
    points = points._replace(
        objectives=points.objectives.reshape(-1, again.points.objectives.shape[1])
    )
    records = database.read(partial(history, run=run)).records()
    steps = [[step[name] for step in records] for name in again.history._fields]
    rows = [
        ("archive", _are_equal(points, again.points)),
        ("designs", _are_equal(designs, again.designs)),
        ("history", _are_equal(steps, again.history)),
    ]
    differs = not all(identical for _, identical in rows)
    starts = {_first_in_archive(points, again.points), _first_row(steps, again.history)}
    first = min((start for start in starts if start is not None), default=None)
    notes = [] if first is None else [f"The first difference is in generation {first}."]
    if differs:
        notes.append(_distance_note(points, again.points))
    configuration = details.configuration_id
    if yardstick := database.read(partial(reader.default_yardstick, configuration=configuration)):
        # Both archives are scored here: stored scores may be missing, or follow an older rule.
        original = score(points, max(len(records) - 1, 0), yardstick).final
        repeat = score(again.points, len(again.history.evaluations) - 1, yardstick).final
        for name in ("hypervolume", "igd_plus"):
            was, now, stored = original[name], repeat[name], getattr(details, name)
            rows.append((name, _is_close(was, now)))
            if was != now:
                notes.append(f"{name} was {was:.6g}, and is now {now:.6g} ({now - was:+.2g}).")
            if stored is not None and not _is_close(stored, was):
                notes.append(
                    f"The stored {name} is {stored:.6g}; its archive now scores {was:.6g}."
                )
    causes = _causes(details.versions or {}, outcome.versions, differs)
    return Table(("part", "identical"), rows, notes + causes)


def _distance_note(stored: Points, again: Points) -> str:
    first, second = (points.objectives[points.present()] for points in (stored, again))
    sizes = f"The final archive had {counted(len(first), 'point')}, and now has {len(second):,}"
    if not (len(first) and len(second)):
        return f"{sizes}."
    both = np.vstack([first, second])
    scale = np.abs(both).max(axis=0).clip(min=np.finfo(float).tiny)
    first, second = first / scale, second / scale
    gap = max(directed_hausdorff(first, second)[0], directed_hausdorff(second, first)[0])
    return f"{sizes}. They lie up to {gap:.2g} apart, relative to each objective's largest value."


def _causes(then: Mapping[str, str], now: Mapping[str, str], differs: bool) -> list[str]:
    changed = [name for name in then if now.get(name, then[name]) != then[name]]
    notes = [
        f"{INSTRUCTION_SETS.get(name, name)} was {then[name]}, and is now {now[name]}."
        for name in changed
    ]
    effect = "rounds differently, and that can send a run down another path."
    if differs and INSTRUCTION_SETS.keys() & changed:
        notes.append(f"The likely cause: the run was made on another kind of CPU, which {effect}")
    elif differs and not INSTRUCTION_SETS.keys() <= then.keys():
        notes.append(f"The run has no instruction set stored. Another kind of CPU {effect}")
    return notes


def _is_close(first: float, second: float) -> bool:
    return bool(np.isclose(first, second, rtol=1e-9, atol=1e-12))


def _are_equal(stored: Sequence[Any], again: Sequence[Any]) -> bool:
    return all(np.array_equal(np.ravel(a), np.ravel(b)) for a, b in zip(stored, again, strict=True))


def _first_row(stored: Sequence[Any], again: Sequence[Any]) -> int | None:
    """Of two tables, given by columns, the first row that they do not share."""
    first, second = np.column_stack(stored), np.column_stack(again)
    shared = min(len(first), len(second))
    if len(rows := np.flatnonzero((first[:shared] != second[:shared]).any(axis=1))):
        return int(rows[0])
    return None if len(first) == len(second) else shared


def _first_in_archive(stored: Points, again: Points) -> int | None:
    """The first generation in which a point enters or leaves only one of the archives."""
    row = _first_row(*([points.objectives, points.entered] for points in (stored, again)))
    moved = stored.left[:row] != again.left[:row]
    events: list[int] = []
    for points in (stored, again):
        events += points.left[:row][moved].tolist()
        events += [] if row is None else points.entered[row : row + 1].tolist()
    return min((generation for generation in events if generation != NEVER), default=None)
