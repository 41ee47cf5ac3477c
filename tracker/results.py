"""What passes from a worker to the database, and the yardstick that it is scored against."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from algorithms.record import Record
from structures.arrays import Floats
from tracker.identity import digest

DEFAULT_YARDSTICK = "default"


@dataclass(frozen=True, eq=False)
class Yardstick:
    """A region of interest and a reference front, both in the objectives' own units."""

    kind: str
    """Where the front is from: `best-known` or `pooled`; `imported` if scored elsewhere."""
    ideal: Floats
    nadir: Floats
    front: Floats
    """The reference front's points inside the region."""
    best_hypervolume: float | None = None
    options: Mapping[str, Any] = field(default_factory=dict)

    def normalise(self, objectives: Floats) -> Floats:
        return (objectives - self.ideal) / (self.nadir - self.ideal)

    @cached_property
    def digest(self) -> str:
        # Ten digits, so that two machines' last bits do not make two yardsticks of one.
        numbers = [f"{x:.9e}" for part in (self.ideal, self.nadir, self.front) for x in part.flat]
        return digest([self.kind, numbers, dict(self.options)])


IMPORTED = Yardstick("imported", np.empty(0), np.empty(0), np.empty(0))


class Scores(NamedTuple):
    """One run's indicators under one yardstick."""

    final: dict[str, float]
    curves: Floats
    """Rows of generation, hypervolume and IGD+."""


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


def now() -> datetime:
    """UTC without a zone, which both databases store alike."""
    return datetime.now(UTC).replace(tzinfo=None)
