"""Each cell's indicator values, and the notes that belong with them. Reads no archives."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from sqlalchemy import Connection, Select, select

from structures.arrays import Floats
from tracker.analysis.indicators import MAXIMISED, ON_REQUEST, indicator_name
from tracker.errors import InputError, unknown
from tracker.results import DEFAULT_YARDSTICK
from tracker.storage.models import (
    Configuration,
    CurvePoint,
    Direction,
    Generation,
    Run,
    Score,
    Scoring,
    Yardstick,
)
from tracker.storage.selection import Cell, Selection, StudyCells, find_cells
from tracker.table import counted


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

    def values(self, problem: str, algorithm: str, indicator: str) -> Floats:
        sample = self.by_cell.get((problem, algorithm))
        return np.array(sample.values.get(indicator, []) if sample else [], dtype=float)


def load_samples(connection: Connection, selection: Selection, measure: Measure) -> Samples:
    if measure.generation is not None and measure.evaluations is not None:
        raise InputError("compare at a generation or at a number of evaluations, not both.")
    study = find_cells(connection, selection)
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
    found.notes.extend(note for problem in study.problems for note in _notes(found, problem))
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
    """The values after the last generation that is within the limit."""
    latest = (
        select(CurvePoint.generation)
        .select_from(CurvePoint)
        .join(
            Generation,
            (Generation.run_id == CurvePoint.run_id)
            & (Generation.generation == CurvePoint.generation),
        )
        .where(CurvePoint.run_id == Run.id, CurvePoint.yardstick_id == Scoring.yardstick_id)
        .where(
            Generation.evaluations <= min(measure.evaluations, 2**62)
            if measure.evaluations is not None
            else CurvePoint.generation <= min(measure.generation or 0, 2**31 - 1)
        )
        .order_by(CurvePoint.generation.desc())
        .limit(1)
        .correlate(Run, Scoring)
        .scalar_subquery()
    )
    moments = (
        runs.add_columns(Run.id, Scoring.yardstick_id, latest.label("generation"))
        .where(Configuration.origin != "imported")
        .cte()
        .prefix_with("MATERIALIZED")
    )
    query = select(
        moments.c.configuration_id,
        Generation.evaluations,
        CurvePoint.hypervolume,
        CurvePoint.igd_plus,
    ).where(
        CurvePoint.run_id == moments.c.id,
        CurvePoint.yardstick_id == moments.c.yardstick_id,
        CurvePoint.generation == moments.c.generation,
        Generation.run_id == moments.c.id,
        Generation.generation == moments.c.generation,
    )
    known = select(Yardstick.id, Yardstick.best_hypervolume)
    best = {row.id: row.best_hypervolume for row in connection.execute(known)}
    for configuration, evaluations, hypervolume, igd_plus in connection.execute(query):
        if sample := samples.get(configuration):
            sample.evaluations.add(evaluations or 0)
            sample.values["hypervolume"].append(hypervolume)
            sample.values["igd_plus"].append(igd_plus)
            if limit := best[sample.yardstick_id]:
                sample.values["hypervolume_share"].append(hypervolume / limit)


def _directions(
    connection: Connection, study: StudyCells, samples: list[Sample], measure: Measure
) -> dict[str, bool]:
    declared = connection.execute(select(Direction).filter_by(study_id=study.id))
    known = MAXIMISED | {row.indicator: row.maximised for row in declared}
    present = [name for name in known if any(sample.values.get(name) for sample in samples)]
    if not present:
        when = "" if measure.is_final else " with a history that starts so early"
        raise InputError(f"'{study.name}' has no finished, scored run{when}. See `tracker runs`.")
    chosen = [indicator_name(name) for name in measure.indicators]
    for name in chosen:
        if name not in present:
            hint = " It comes from `tracker rescore --r-metric`, with --yardstick r-metric."
            error = unknown("indicator", name, present)
            raise InputError(f"{error}{hint}") if name in ("r_igd", "r_hypervolume") else error
    shown = chosen or [name for name in present if name not in ON_REQUEST] or present
    return {name: known[name] for name in shown}


def _notes(samples: Samples, problem: str) -> Iterator[str]:
    row = [sample for (name, _), sample in samples.by_cell.items() if name == problem]
    if absent := [a for a in samples.study.algorithms if (problem, a) not in samples.by_cell]:
        yield f"{problem}: no runs of {', '.join(absent)}."
    for sample in row:
        if remarks := list(_remarks(sample, samples)):
            yield f"{problem}, {sample.cell.algorithm}: {'; '.join(remarks)}."
    if all(0 < s.outside_roi == len(s.values["igd_plus"]) for s in row):
        yield f"{problem}: no run reached the ROI. Run longer, or rescore with a larger --width."
    if len({evaluations for sample in row for evaluations in sample.evaluations}) > 1:
        spent = [f"{s.cell.algorithm} {_span(s.evaluations)}" for s in row if s.evaluations]
        yield f"{problem}: budgets differ. Evaluations: {'; '.join(spent)}."
    wanted = samples.measure.generation or 0
    if any(wanted > (s.cell.budget[1] or wanted) for s in row):
        yield f"{problem}: the runs end before generation {wanted}; their last values are used."
    if len({sample.yardstick_id for sample in row} - {None}) > 1:
        yield (
            f"{problem}: yardsticks differ. The values come from different regions or reference "
            "fronts, or were scored elsewhere, and may not be comparable."
        )
    sizes = {max(len(s.values.get(name, [])) for name in samples.maximised) for s in row} - {0}
    if len(sizes) > 1:
        yield f"{problem}: unequal samples, of {_span(sizes)} runs."


def _remarks(sample: Sample, samples: Samples) -> Iterator[str]:
    if failed := sample.statuses["failed"]:
        yield f"{counted(failed, 'failed run')} left out"
    if pending := sample.statuses["queued"] + sample.statuses["running"]:
        yield f"{counted(pending, 'unfinished run')} left out"
    for name in samples.maximised:
        if lacking := sample.statuses["finished"] - len(sample.values.get(name, [])):
            yield f"{counted(lacking, 'run')} without a value of {name} left out"
    if sample.outside_roi:
        yield f"{counted(sample.outside_roi, 'run')} with no point in the ROI, ranked last"


def _span(numbers: set[int]) -> str:
    return " to ".join(f"{number:,}" for number in sorted({min(numbers), max(numbers)}))
