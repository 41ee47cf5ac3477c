"""Reference-point optimisers on one ranking core, and what it takes to write another."""

from typing import TYPE_CHECKING

from algorithms._released import HOMES
from structures.support.lazy import lazy_exports
from structures.support.moved import keep_importable

keep_importable(HOMES)

if TYPE_CHECKING:
    from algorithms.base import Algorithm, Evolution
    from algorithms.core.population import Population
    from algorithms.core.search import Search
else:
    __getattr__ = lazy_exports(
        __name__,
        {
            "Algorithm": ".base",
            "Evolution": ".base",
            "Population": ".population",
            "Search": ".search",
        },
    )

__all__ = ["Algorithm", "Evolution", "Population", "Search"]
