"""Repeat a run from its stored definition, and compare the two."""

from functools import partial

import numpy as np

from tracker.analysis.listings import history
from tracker.errors import InputError
from tracker.execution.job import Job, execute
from tracker.identity import canonical_json
from tracker.storage import reader
from tracker.storage.database import Database
from tracker.table import Table


def verify(database: Database, run: int) -> Table:
    """A row per part of the result, with whether the repeat has it too."""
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
            database.read(
                partial(reader.default_yardstick, configuration=details.configuration_id)
            ),
            keep_all_designs=len(designs.points) == len(points.entered),
        )
    )
    if outcome.record is None or outcome.error:
        raise InputError(
            f"run {run} cannot be repeated: {str(outcome.error).strip().splitlines()[-1]}"
        )
    steps = database.read(partial(history, run=run)).records()
    stored_history = [[step[name] for step in steps] for name in outcome.record.history._fields]
    parts = {"archive": points, "designs": designs, "history": stored_history}
    rows = [
        (
            name,
            all(
                np.array_equal(np.ravel(a), np.ravel(b)) for a, b in zip(stored, again, strict=True)
            ),
        )
        for (name, stored), again in zip(parts.items(), outcome.record, strict=True)
    ]
    for name in ("hypervolume", "igd_plus") if outcome.scores else ():
        stored, again = getattr(details, name), outcome.scores and outcome.scores.final[name]
        rows.append(
            (
                name,
                stored is not None
                and bool(np.isclose(stored, again or 0.0, rtol=1e-9, atol=1e-12)),
            )
        )
    notes = [
        f"{name} was {version}, and is now {outcome.versions[name]}."
        for name, version in details.versions.items()
        if outcome.versions.get(name, version) != version
    ]
    return Table(("part", "identical"), rows, notes)
