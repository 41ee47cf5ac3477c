"""Each cell's indicator values, and the notes that belong with them."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from sqlalchemy import Connection, Select, select

from structures.support.arrays import Floats
from tracker.analysis.caveats import caveats
from tracker.analysis.moments import moments
from tracker.errors import InputError, unknown
from tracker.indicators.names import MAXIMISED, ON_REQUEST, indicator_name
from tracker.results import DEFAULT_YARDSTICK
from tracker.storage.models import (
    Configuration,
    Direction,
    Run,
    Score,
    Scoring,
)
from tracker.storage.selection import Cell, Selection, StudyCells, find_cells


@dataclass(frozen=True)
class Measure:
    """Which values to compare."""

    indicators: Sequence[str] = ()
    yardstick: str = DEFAULT_YARDSTICK
    generation: int | None = None
    evaluations: int | None = None

    @property
    def is_final(self) -> bool:
        return self.generation is None and self.evaluations is None


@dataclass
class Sample:
    cell: Cell
    yardstick_id: int | None
    statuses: Counter[str] = field(default_factory=Counter)
    evaluations: set[int] = field(default_factory=set)
    values: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    generations: set[int] = field(default_factory=set)
    """Those that earlier values are from."""

    @property
    def outside_roi(self) -> int:
        """Runs with no point in the region of interest."""
        return self.values.get("igd_plus", []).count(np.inf)


@dataclass(frozen=True)
class Samples:
    study: StudyCells
    measure: Measure
    maximised: dict[str, bool]
    """The indicators to show, in order."""
    by_cell: dict[tuple[str, str], Sample]
    notes: list[str]

    @property
    def lacks_scores(self) -> bool:
        """Whether run times stand in, unasked, for scores that no run has."""
        has_archives = any(cell.origin != "imported" for cell in self.study.cells)
        return has_archives and not self.measure.indicators and list(self.maximised) == ["seconds"]

    def values(self, problem: str, algorithm: str, indicator: str) -> Floats:
        sample = self.by_cell.get((problem, algorithm))
        return np.array(sample.values.get(indicator, []) if sample else [], dtype=float)


def load_samples(connection: Connection, selection: Selection, measure: Measure) -> Samples:
    if measure.generation is not None and measure.evaluations is not None:
        raise InputError("compare at a generation or at a number of evaluations, not both.")
    study = find_cells(connection, selection, compared=True)
    yardsticks = yardstick_ids(connection, study.id, measure.yardstick)
    samples = {
        c.configuration_id: Sample(c, yardsticks.get(c.configuration_id)) for c in study.cells
    }
    runs = (
        select(Run.configuration_id)
        .select_from(Run)
        .join(Configuration)
        .where(Configuration.study_id == study.id)
    )
    listed = runs.add_columns(Run.status, Run.evaluations, Run.seconds)
    for configuration, status, evaluations, seconds in connection.execute(listed):
        if sample := samples.get(configuration):
            sample.statuses[status] += 1
            if status == "finished" and measure.is_final:
                sample.evaluations.update([evaluations] if evaluations else [])
                sample.values["seconds"] += [] if seconds is None else [seconds]
    scored = (
        runs.join(Scoring, Scoring.configuration_id == Run.configuration_id)
        .where(Run.status == "finished", Scoring.name == measure.yardstick)
        .order_by(Run.configuration_id, Run.seed)
    )
    if measure.is_final:
        _add_final_values(connection, scored, samples)
    else:
        _add_earlier_values(connection, scored, samples, measure)
    maximised = _directions(connection, study, list(samples.values()), measure)
    by_cell = {(s.cell.problem, s.cell.algorithm): s for s in samples.values()}
    found = Samples(study, measure, maximised, by_cell, list(study.notes))
    found.notes.extend(caveats(connection, found))
    return found


def yardstick_ids(connection: Connection, study: int, name: str) -> dict[int, int]:
    """The yardstick of that name, by configuration."""
    query = select(Scoring).join(Configuration).where(Configuration.study_id == study)
    rows = connection.execute(query).all()
    names = {DEFAULT_YARDSTICK, *(row.name for row in rows)}
    if name not in names:
        raise unknown("yardstick", name, sorted(names))
    return {row.configuration_id: row.yardstick_id for row in rows if row.name == name}


def _add_final_values(
    connection: Connection, runs: Select[Any], samples: dict[int, Sample]
) -> None:
    own = (Score.run_id == Run.id) & (Score.yardstick_id == Scoring.yardstick_id)
    query = runs.join(Score, own).add_columns(Score.indicator, Score.value)
    for configuration, indicator, value in connection.execute(query):
        if sample := samples.get(configuration):
            sample.values[indicator].append(value)


def _add_earlier_values(
    connection: Connection, runs: Select[Any], samples: dict[int, Sample], measure: Measure
) -> None:
    for moment in moments(connection, runs, samples, measure.generation, measure.evaluations):
        sample = samples[moment.configuration_id]
        sample.evaluations.add(moment.evaluations)
        sample.generations.add(moment.generation)
        for indicator, value in moment.values.items():
            sample.values[indicator].append(value)


def _directions(
    connection: Connection, study: StudyCells, samples: list[Sample], measure: Measure
) -> dict[str, bool]:
    declared = connection.execute(select(Direction).filter_by(study_id=study.id))
    known = MAXIMISED | {row.indicator: row.maximised for row in declared}
    present = [name for name in known if any(sample.values.get(name) for sample in samples)]
    if not present:
        when = "" if measure.is_final else " with a history that starts so early"
        if when and all(sample.cell.origin == "imported" for sample in samples):
            raise InputError(
                "imported runs have no history. Compare without --generation and --evaluations: "
                "each of their budgets has a row."
            )
        raise InputError(f"'{study.name}' has no finished, scored run{when}. See `tracker runs`.")
    chosen = [indicator_name(name) for name in measure.indicators]
    for name in chosen:
        if name not in present:
            hint = " It comes from `tracker rescore --r-metric`, with --yardstick r-metric."
            if not measure.is_final:
                hint = " It is known for whole runs only: leave out --generation and --evaluations."
            error = unknown("indicator", name, present)
            raise InputError(f"{error}{hint}") if name in ("r_igd", "r_hypervolume") else error
    shown = chosen or [name for name in present if name not in ON_REQUEST] or present
    return {name: known[name] for name in shown}
