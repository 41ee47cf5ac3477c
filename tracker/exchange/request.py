"""What the user says about their files, and what the study knows already."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from tracker.exchange.spellings import Spellings
from tracker.indicators.names import indicator_name, position
from tracker.layout import Layout


@dataclass(frozen=True)
class Request:
    problem: str | None = None
    algorithm: str | None = None
    names: str | None = None
    """A pattern for the paths, such as `{problem}/{algorithm}_{run}.txt`."""
    objectives: Sequence[str] = ()
    indicator: str | None = None
    """What the cells of a wide table hold."""
    minimise: Sequence[str] = ()
    maximise: Sequence[str] = ()
    negated: Sequence[str] = ()
    """Objectives whose values the files have with the opposite sign."""
    own_values: bool = False
    """Take a tool's indicator values in place of its fronts."""
    ignore: Sequence[str] = ()
    encoding: str | None = None
    decimal: str | None = None
    sheet_name: str | None = None
    first_row: str | None = None
    """`header` or `point`, for a row of numbers that starts a set of points."""
    first_column: str | None = None
    """`index` or `objective`, for one without a heading."""
    layouts: Mapping[str, Layout] = field(default_factory=dict)
    """Of the study's problems."""
    algorithms: Sequence[str] = ()
    """The study's."""

    @property
    def ignored(self) -> set[str]:
        return set(map(indicator_name, self.ignore))

    @property
    def directed(self) -> list[str]:
        return [*self.minimise, *self.maximise]

    def objectives_among(self, headings: Sequence[str]) -> list[str]:
        """--objectives, less other problems' where each of a file's columns is among them."""
        places = positions(headings, self.objectives) if len(headings) > 1 else []
        is_named = not all(re.fullmatch(r"f_?\d+", heading, re.I) for heading in headings)
        return [self.objectives[k] for k in sorted(places) if is_named] or list(self.objectives)

    def layout_of(self, problem: str) -> Layout:
        return self.layouts.get(self._spellings.find(problem), Layout())

    @cached_property
    def distinct_layouts(self) -> list[Layout]:
        return list(dict.fromkeys(self.layouts.values()))

    @cached_property
    def folded_problems(self) -> set[str]:
        return {name.casefold() for name in self.layouts}

    @cached_property
    def _spellings(self) -> Spellings:
        return Spellings(self.layouts)


def positions(wanted: Sequence[str], names: Sequence[str]) -> list[int]:
    """Empty unless each of the wanted names has a place of its own."""
    found = [place for name in wanted if (place := position(name, names)) is not None]
    return found if len(set(found)) == len(wanted) else []
