"""Evolution, then local steps with sensitivities, then a search of the archive's neighbourhood."""

from itertools import islice
from typing import ClassVar

from algorithms.base import Algorithm, Probability
from algorithms.core.search import Search
from algorithms.hybrid import Width
from algorithms.r_woa_de import RWoaDe
from algorithms.truss.neighbourhood import search_neighbourhood
from algorithms.truss.region import Region
from structures.support.threads import one_thread

MOST_VARIABLES = 300
"""For the neighbourhood search. Past this it gains little, and its designs fill the archive."""
_LEAST_ALLOWANCE = 50
_FILL_SHARE = 0.1
_LEAST_FILL = 1000
_MOST_FILL_VALUES = 4_000_000


class RMemetic(Algorithm):
    """Evolutionary search with local steps that use the truss's sensitivities."""

    version: ClassVar[str] = "2"
    min_population: ClassVar[int] = RWoaDe.min_population
    trusses_only: ClassVar[bool] = True

    width: Width = 2.0
    evolution_share: Probability = 0.05
    local_share: Probability = 0.6
    """The most of the budget that the local steps may take."""
    restarts: bool = True
    fill: bool = True
    neighbourhood: bool = True

    def run(self, search: Search) -> None:
        budget = search.remaining
        evolution = RWoaDe(width=self.width, reciprocal=True).generations(search)
        for _ in islice(evolution, max(1, round(self.evolution_share * search.generations))):
            pass
        allowance = min(search.remaining, round(self.local_share * budget))
        if allowance >= _LEAST_ALLOWANCE:
            with one_thread():
                self._search_locally(search, Region(search, allowance), budget)
        for _ in evolution:
            pass

    def _search_locally(self, search: Search, region: Region, budget: int) -> None:
        if not region.anchor(self.width, restarts=self.restarts):
            return
        relaxation, variables = region.model.relaxation, len(search.lower)
        if relaxation.space.is_discrete:
            region.search_lists()
        if self.fill and not relaxation.space.has_sections:
            wanted = max(round(_FILL_SHARE * budget), min(_LEAST_FILL, search.remaining * 2 // 3))
            region.fill(min(wanted, _MOST_FILL_VALUES // variables))
        # An archive never empties again, and a large one is costly to copy.
        if self.neighbourhood and variables <= MOST_VARIABLES and len(search.archive()[0]):
            while search.remaining:
                search_neighbourhood(search, relaxation, self.width)
