"""The runs of an import, as its files have them."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from tracker.errors import InputError
from tracker.layout import Variable
from tracker.problems.benchmarks import is_built_in
from tracker.results import is_one_budget
from tracker.storage.labels import budget_label

UNNUMBERED = -1
"""Runs without a number count down from here, until they are given one in the study."""


class Budget(NamedTuple):
    population: int | None = None
    generations: int | None = None
    evaluations: int | None = None
    """Only where it tells apart several results of one run."""


class RunKey(NamedTuple):
    problem: str
    algorithm: str
    run: int
    budget: Budget = Budget()

    def __str__(self) -> str:
        budget = f" [{budget_label(*self.budget)}]" if self.budget != Budget() else ""
        run = f", run {self.run}" if self.run >= 0 else ""
        return f"{self.algorithm} on {self.problem}{budget}{run}"


@dataclass(frozen=True)
class Columns:
    """What a file says about a run's numbers. Empty where it only counts them."""

    objectives: tuple[str, ...] = ()
    maximised: tuple[bool, ...] = ()
    variables: tuple[Variable, ...] = ()
    needs_senses: bool = False
    """Whether its tool maximises too often for minimising to be assumed."""


@dataclass
class ImportedRun:
    place: str
    source_id: object = ""
    evaluations: int | None = None
    values: dict[str, float] = field(default_factory=dict)
    objectives: list[list[float]] = field(default_factory=list)
    designs: list[list[float]] = field(default_factory=list)
    columns: Columns = Columns()
    found_nothing: bool = False
    """Its front is empty."""
    file_number: int = 0
    """Rows of one file may add up to a front, and those of two may not."""

    @property
    def has_front(self) -> bool:
        return bool(self.objectives) or self.found_nothing


@dataclass
class ImportedFile:
    runs: dict[RunKey, ImportedRun] = field(default_factory=dict)
    indicators: dict[str, str] = field(default_factory=dict)
    """Where each first appears."""
    blanks: list[str] = field(default_factory=list)
    """Where a value is missing."""
    unfinished: list[str] = field(default_factory=list)
    """The rows that were left out for their status."""
    statuses: set[str] = field(default_factory=set)
    """Of those rows."""
    formats: Counter[str] = field(default_factory=Counter)
    """How many files were read as each."""
    notes: list[str] = field(default_factory=list)
    guesses: dict[str, None] = field(default_factory=dict)
    """What had to be assumed, each with the option that settles it."""

    def add_remarks(self, part: "ImportedFile") -> None:
        self.indicators = part.indicators | self.indicators
        self.blanks += part.blanks
        self.unfinished += part.unfinished
        self.statuses |= part.statuses
        self.formats += part.formats
        self.notes += part.notes


def problem_name(text: str) -> str:
    return text.lower() if is_built_in(text.lower()) else text


def join(run: ImportedRun, other: ImportedRun, key: RunKey, how: str = "") -> None:
    """Add to a run what another file, or another spelling of its names, says about it."""

    def facts(part: ImportedRun) -> tuple[object, ...]:
        widths = [len(rows[0]) for rows in (part.objectives, part.designs) if rows]
        return part.source_id, part.evaluations, widths, part.columns

    clash = any(run.values.get(name, value) != value for name, value in other.values.items())
    if is_one_file := run.file_number == other.file_number:
        clash |= facts(run) != facts(other)
    else:
        clash |= len({run.evaluations, other.evaluations} - {None}) > 1
        if run.has_front and other.has_front:
            clash |= sorted(run.objectives) != sorted(other.objectives)
    if clash:
        raise InputError(
            f"{other.place}: {key} also appears at {run.place}, {how}with other values. If they "
            "are not the same, give them clearly different names or numbers."
        )
    run.values |= other.values
    run.evaluations = run.evaluations or other.evaluations
    if is_one_file or not run.has_front:
        run.objectives += other.objectives
        run.designs += other.designs
        run.columns, run.found_nothing = other.columns, other.found_nothing


def staged_cells(spent: dict[RunKey, set[int | None]]) -> set[RunKey]:
    """Those, as their run 0, that have results of several budgets of evaluations."""
    stages: dict[RunKey, set[int | None]] = {}
    for key, counts in spent.items():
        if len(counts) > 1 and stages.setdefault(key._replace(run=0), counts) != counts:
            raise InputError(
                f"{key} has several numbers of evaluations, and not those of the other runs. If "
                "they are budgets, round them. If they only date each point, add "
                "--ignore evaluations."
            )
    shared: dict[RunKey, Counter[int]] = defaultdict(Counter)
    for key, counts in spent.items():
        shared[key._replace(run=0)].update(filter(None, counts))
    # A count that several runs share is a budget. One run's own is just where it stopped.
    return set(stages) | {
        cell
        for cell, runs in shared.items()
        if len(runs) > 1
        and min(runs.values()) > 1
        and not any(is_one_budget(*pair) for pair in pairwise(sorted(runs)))
    }
