"""What passes from a worker to the database, and the yardstick that it is scored against."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from algorithms.core.record import Record
from structures.support.arrays import Bools, Floats
from tracker.identity import digest

DEFAULT_YARDSTICK = "default"
GIVEN = "given"
SHORT_RUN_SECONDS = 5.0
"""A run that looks set to end within this time stores nothing before it does."""
OPEN_MARGIN = 0.1
"""How far hypervolume reaches past a front's end, so that its extremes earn some."""


@dataclass(frozen=True, eq=False)
class Yardstick:
    """A region of interest and a reference front, both in the objectives' own units."""

    kind: str
    """Where the front is from: `best-known`, `pooled`, `file`; `imported` if scored elsewhere."""
    ideal: Floats
    nadir: Floats
    front: Floats
    """The reference front's points inside the region."""
    best_hypervolume: float | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    """Any of `open` and `weights` (see below), `r_metric`, the number of `runs` that the scores
    depend on, and a pooled front's `region`: a width, `whole` or `given`. Its `core` is a box
    without the far points that stretch its own."""

    @property
    def open_sides(self) -> Bools:
        """The objectives in which points past the nadir count too."""
        return np.array(self.options.get("open", [False] * len(self.nadir)), dtype=bool)

    @property
    def weights(self) -> Floats:
        """Each front point's part in a mean over the front."""
        return np.array(self.options.get("weights", [1] * len(self.front)), dtype=float)

    @property
    def hypervolume_corner(self) -> Floats:
        """Normalised."""
        return np.asarray(1 + OPEN_MARGIN * self.open_sides)

    @property
    def is_unevenly_pooled(self) -> bool:
        """Pooled by release 1.0, which gave every point the same weight."""
        return self.kind == "pooled" and "weights" not in self.options

    @property
    def starts_at_its_front(self) -> bool:
        """True of a derived region, and hardly ever of one that a user typed."""
        return bool(np.allclose(self.normalise(self.front).min(axis=0), 0, atol=1e-9))

    def is_same_pool(self, other: "Yardstick") -> bool:
        """Whether the two differ only in the runs that were pooled."""
        region = self.options.get("region")
        if region is None or region != other.options.get("region") or "r_metric" in self.options:
            return False
        corners = [[y.ideal.tolist(), y.nadir.tolist()] for y in (self, other)]
        return region != GIVEN or corners[0] == corners[1]

    def contains(self, objectives: Floats) -> Bools:
        return np.asarray(((self.normalise(objectives) <= 1) | self.open_sides).all(axis=1))

    def normalise(self, objectives: Floats) -> Floats:
        return (objectives - self.ideal) / (self.nadir - self.ideal)

    @cached_property
    def digest(self) -> str:
        # Ten digits, so that two machines' last bits do not make two yardsticks of one.
        numbers = [f"{x:.9e}" for part in (self.ideal, self.nadir, self.front) for x in part.flat]
        return digest([self.kind, numbers, dict(self.options)])


def is_one_budget(evaluations: int, other: int) -> bool:
    """Tools count evaluations differently, with or without the start population."""
    return math.isclose(evaluations, other, rel_tol=0.05)


IMPORTED = Yardstick("imported", np.empty(0), np.empty(0), np.empty(0))


class Scores(NamedTuple):
    """One run's indicators under one yardstick."""

    final: dict[str, float]
    curves: Floats
    """Rows of generation, hypervolume and IGD+."""


class LoggedBatch(NamedTuple):
    """One call of a problem, as a row of `tracker_evaluations`."""

    batch: int
    """How many designs the run had asked for before it."""
    size: int
    variables: bytes
    outputs: bytes


class Log(NamedTuple):
    """More of a run's evaluations."""

    batches: Sequence[LoggedBatch]
    replaces: bool
    """Whether the stored ones have turned out to be useless."""


class Resumption(NamedTuple):
    """What earlier attempts at a run have left."""

    started_at: datetime | None
    batches: Sequence[LoggedBatch]


@dataclass(frozen=True)
class Outcome:
    """A finished run or, with `error`, a failed one."""

    record: Record | None = None
    scores: Scores | None = None
    error: str | None = None
    seconds: float | None = None
    started_at: datetime | None = None
    host: str | None = None
    versions: Mapping[str, str] = field(default_factory=dict)
    evaluations: int | None = None
    """For an imported run, which has no history to tell."""
    remarks: Mapping[str, str] = field(default_factory=dict)
    """Warnings for the user, by topic."""
    log: Log | None = None
    """Of a run that has not finished."""


class Update(NamedTuple):
    """What a run in progress adds to its last update."""

    outcome: Outcome
    """Its record and curves hold only the new rows, but all the designs."""
    first_generation: int = 0
    first_point: int = 0
    departures: Sequence[tuple[int, int]] = ()
    """Earlier points that have left the archive, each with the generation."""


def now() -> datetime:
    """UTC without a zone, which both databases store alike."""
    return datetime.now(UTC).replace(tzinfo=None)
