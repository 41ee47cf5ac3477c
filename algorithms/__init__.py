"""Reference-point optimisers on one ranking core, and what it takes to write another."""

from typing import TYPE_CHECKING

from structures.lazy import lazy_exports

if TYPE_CHECKING:
    from algorithms.base import Algorithm, Evolution
    from algorithms.population import Population
    from algorithms.search import Search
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
