"""The one interface to every kind of problem. Each module in `kinds` has one subclass."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Protocol, Self, TypeAlias

from algorithms.core.problem import Problem as Evaluator
from structures.support.arrays import Bools, Floats
from tracker.layout import Layout
from tracker.usercode.data_files import find_again
from tracker.usercode.workplace import Workplace

if TYPE_CHECKING:
    from algorithms.core.record import Record
    from structures.definition import Region
    from tracker.problems.origin import Origin


FEASIBLE = 1 + 1e-9
"""The most utilisation of a design that is analysed anew, whose last bits may differ."""


class Chosen(NamedTuple):
    name: str
    problem: "Problem"
    steering: Mapping[str, Any] | None = None
    """Any `reference_points`, `weights` and `roi` that come with it."""


Outputs: TypeAlias = tuple[Floats, ...]
"""What evaluating some designs gave, before anything was made of it. Each has a row per design."""


class Stages(NamedTuple):
    """An evaluator's work in two steps, of which a resumed run repeats only the second."""

    compute: Callable[[Floats], Outputs]
    answer: Callable[[Floats, Outputs], tuple[Floats, Floats]]
    subject: Any
    """The user's own object, which `compute` calls."""
    is_divisible: bool = False
    """Whether it is called for one design at a time, so that a batch may be computed in parts."""


class Built(NamedTuple):
    """A problem that is ready for one run."""

    evaluator: Evaluator
    stored_designs: Callable[[Floats], Floats]
    """From the variables that algorithms vary to those of the layout."""
    remarks: Callable[[], Mapping[str, str]] = dict
    """After the run: warnings, by topic. It raises `InputError` if the run is worthless."""
    stages: Stages | None = None
    """For an evaluator that keeps count of what it is given, or of what it gives."""

    def compute(self, variables: Floats) -> Outputs:
        return (self.stages.compute if self.stages else self.evaluator.evaluate)(variables)

    def answer(self, variables: Floats, outputs: Outputs) -> tuple[Floats, Floats]:
        return self.stages.answer(variables, outputs) if self.stages else (outputs[0], outputs[1])

    def as_stored(self, record: "Record") -> "Record":
        values = self.stored_designs(record.designs.values)
        return record._replace(designs=record.designs._replace(values=values))


class Checked(NamedTuple):
    """Designs, analysed anew."""

    objectives: Floats
    feasible: Bools
    details: Mapping[str, Floats]
    """Further columns for whoever picks one."""


class FrontStore(Protocol):
    def __call__(self, key: str, compute: Callable[[], Floats] | None) -> Floats | None:
        """What is kept under `key`, computed and kept first if need be and `compute` is given."""


class Problem(ABC):
    """Objectives are minimised in all that these methods take and give."""

    kind: ClassVar[str]
    """Stored with its definition."""
    is_defined: ClassVar[bool] = True
    """False where there are only results, and nothing to evaluate."""
    is_pure: ClassVar[bool] = False
    """Whether it keeps no state and draws no random numbers, so that threads may share it."""
    is_positive: ClassVar[bool] = False
    """Whether its objectives are all above zero, in the user's signs."""
    has_sensitivities: ClassVar[bool] = False
    has_continuous_front: ClassVar[bool] = False
    """Whether `dense` fills in between the known front's points."""
    takes_any_path: ClassVar[bool] = False
    """Such a kind is asked last what a text means."""

    labels: Mapping[str, Any] = MappingProxyType({})
    """Names that it shows. They are stored with it, but are no part of its identity."""

    def __init__(self, body: Mapping[str, Any], workplace: Workplace | None = None) -> None:
        self.body = body
        """All that decides what it computes, as JSON. The digest of a run covers it."""
        if workplace:
            self.workplace = workplace

    @cached_property
    def workplace(self) -> Workplace:
        """The files that its code needs. Of a stored problem's, only the digests are known."""
        if not (self.code and "files" in self.body):
            return Workplace()
        home, files = find_again(self.body["files"], self.code)
        return Workplace(home, files, Path.cwd())

    @classmethod
    def from_text(cls, text: str, encoding: str | None) -> Chosen | None:
        """None unless the text names a problem of this kind."""
        return None

    @classmethod
    def recognises(cls, value: object) -> bool:
        """Whether `from_object` takes this object, from the caller or from their Python file."""
        return False

    @classmethod
    def from_object(cls, value: Any, origin: "Origin") -> Chosen:
        raise NotImplementedError

    @abstractmethod
    def build(self, name: str) -> Built: ...

    @cached_property
    def layout(self) -> Layout:
        """As far as the definition tells."""
        return Layout.from_stored(self.body)

    def layout_for(self, objectives: int, variables: int) -> Layout:
        """For stored results of these widths."""
        return self.layout.sized(objectives, variables)

    @property
    def code(self) -> Mapping[str, Any] | None:
        """The user's code that it runs."""
        return self.body.get("code")

    def with_body(self, body: Mapping[str, Any]) -> Self:
        """The same problem under another identity."""
        twin = copy.copy(self)
        twin.body = body
        return twin

    def earlier_forms(self) -> Iterator[Self]:
        """What release 1.0 would have stored for the same input, where that differs."""
        return iter(())

    def settings_for(self, algorithm: str) -> dict[str, Any]:
        """What the problem prescribes in place of a built-in algorithm's defaults."""
        return {}

    def is_impossible(self, points: Floats, designs: Floats) -> bool:
        """Whether results from elsewhere have a value that must be above zero, and is not."""
        return False

    def fault(self) -> str | None:
        """Why it cannot be optimised."""
        return None

    def has_designs_of(self, other: "Problem") -> bool:
        """Whether the same designs are feasible in both."""
        return self.body == other.body

    def why_infeasible(self) -> str:
        """Advice for when no feasible design was found."""
        return "Check that its constraints are met at or below zero."

    def population_fault(self, population: int) -> str | None:
        """Why so many designs cannot be evaluated at once."""
        return None

    def known_front(self, store: FrontStore | None, roi: "Region | None" = None) -> Floats | None:
        """By ascending first objective. Without a store, only one that is at hand."""
        return None

    def why_no_front(self, may_trace: bool = True) -> str:
        return "no front is known"

    def dense(self, front: Floats) -> Floats:
        return front

    @property
    def needs_pilot(self) -> bool:
        """Whether a study may have got its wish from a pilot run, though a front can be known."""
        return False

    def rough_wishes(self) -> Iterator[list[float]]:
        """Reference points that need no known front: today's choice, then earlier ones."""
        return iter(())

    def check(self, designs: Floats) -> Checked | None:
        """None unless analysing stored designs is quick, and runs nobody's code."""
        return None
