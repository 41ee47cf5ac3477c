"""What the reader of one tool's files hands over."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from structures.support.arrays import Floats
from tracker.layout import Variable


@dataclass(frozen=True, eq=False)
class FoundRun:
    """As the file has it. None stands for whatever the file does not say."""

    place: str
    """The file, and where in it, for messages."""
    problem: str | None = None
    algorithm: str | None = None
    run: int | None = None
    points: Floats | None = None
    """A row for each feasible solution, in the file's own signs. No rows: none was feasible."""
    objectives: Sequence[str] | None = None
    maximised: Sequence[bool] | None = None
    designs: Floats | None = None
    """A row for each point, as `variables` store them."""
    variables: Sequence[Variable] | None = None
    values: Mapping[str, float] = field(default_factory=dict)
    """Final indicators under the tool's own names, and `seconds`."""
    evaluations: int | None = None
    population: int | None = None


@dataclass(frozen=True)
class Found:
    tool: str
    """Whose format this is, to tell the user."""
    runs: Sequence[FoundRun]
    notes: Sequence[str] = ()
    """What was left out, and why."""
