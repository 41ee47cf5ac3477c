"""The search for a truss's lightest design, as a run."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Annotated, ClassVar, TypeAlias

from pydantic import Field

from algorithms.base import Algorithm
from algorithms.core.search import Search
from algorithms.truss.counted_solver import AllowanceSpent
from algorithms.truss.paid_model import PaidModel, design_space
from structures.optimising.lightest import Lightest
from structures.optimising.listed import Design
from structures.space import DesignSpace
from structures.support.threads import one_thread

Progress: TypeAlias = Callable[[int], AbstractContextManager[Callable[[], None]]]
"""Given the number of steps, it yields the function to call after each."""


class Size(Algorithm):
    """The lightest design within the limits. It archives that alone, and may end early."""

    trusses_only: ClassVar[bool] = True

    max_displacement: Annotated[float, Field(gt=0, allow_inf_nan=False)] | None = None

    def run(self, search: Search) -> None:
        self.find(search, lambda _: nullcontext(lambda: None))

    @one_thread()
    def find(self, search: Search, progress: Progress) -> Design | None:
        """The nearest design if none is feasible, and None if none can be analysed."""
        given = design_space(search)
        limited = given.specification.within(self.max_displacement)
        space = DesignSpace(limited, discrete=given.is_discrete)
        lightest = Lightest(PaidModel(search, space, ("weight",), reserve=1), search.rng)
        with suppress(AllowanceSpent), progress(lightest.steps) as advance:
            lightest.run(advance)
        if lightest.best and lightest.best.rank.is_feasible:
            search.evaluate(lightest.best.variables)
        return lightest.best
