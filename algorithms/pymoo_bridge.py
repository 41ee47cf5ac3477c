"""pymoo's algorithms on our problems."""

import copy
from abc import abstractmethod
from typing import Annotated, Any

from pydantic import Field

from algorithms.base import Algorithm, NonNegative, Probability
from algorithms.core.search import Search
from algorithms.pymoo_problem import PymooProblem as PymooProblem  # Released under this module.


class PymooAlgorithm(Algorithm):
    """Runs the pymoo algorithm that `build` returns. It sees the summed violation."""

    @abstractmethod
    def build(self, search: Search) -> Any: ...

    def run(self, search: Search) -> None:
        from pymoo.config import Config

        from algorithms.pymoo_support.driving import drive

        Config.warnings["not_compiled"] = False
        algorithm = self.build(search)
        _unshare(algorithm, set(), set())
        drive(algorithm, search)


def _unshare(part: Any, defaults: set[int], seen: set[int]) -> None:
    """Give a pymoo object its own copy of each operator that is a constructor's default.

    All instances share those, and some have a memory: SPEA2's survival keeps its normalisation.
    """
    kinds = type(part).__mro__
    if id(part) in seen or not any(kind.__module__.startswith("pymoo.") for kind in kinds):
        return
    seen.add(id(part))
    for constructor in (vars(kind).get("__init__") for kind in kinds):
        defaults.update(map(id, getattr(constructor, "__defaults__", None) or ()))
        defaults.update(map(id, (getattr(constructor, "__kwdefaults__", None) or {}).values()))
    members = getattr(part, "__dict__", {})
    for name, member in members.items():
        if id(member) in defaults:
            members[name] = copy.deepcopy(member)
        else:
            _unshare(member, defaults, seen)


class PymooRNsgaII(PymooAlgorithm):
    """pymoo's R-NSGA-II, with the operator settings of `r-nsga-ii`."""

    epsilon: NonNegative = 0.001
    crossover_probability: Probability = 0.9
    crossover_index: NonNegative = 10.0
    mutation_index: NonNegative = 20.0

    def build(self, search: Search) -> Any:
        from pymoo.algorithms.moo.rnsga2 import RNSGA2
        from pymoo.operators.crossover.sbx import SBX
        from pymoo.operators.mutation.pm import PM

        return RNSGA2(
            search.reference_points,
            epsilon=self.epsilon,
            weights=search.weights,
            pop_size=search.population_size,
            crossover=SBX(prob=self.crossover_probability, eta=self.crossover_index),
            mutation=PM(prob=1.0, eta=self.mutation_index),
        )


class PymooNsgaII(PymooAlgorithm):
    """pymoo's NSGA-II with its defaults. It ignores the reference points."""

    def build(self, search: Search) -> Any:
        from pymoo.algorithms.moo.nsga2 import NSGA2

        return NSGA2(pop_size=search.population_size)


class PymooMoead(PymooAlgorithm):
    """pymoo's MOEA/D, where less violation wins. It ignores the reference points."""

    n_neighbors: Annotated[int, Field(ge=2)] = 20
    prob_neighbor_mating: Probability = 0.9

    def build(self, search: Search) -> Any:
        from pymoo.algorithms.moo.moead import MOEAD

        from algorithms.pymoo_support.building import directions

        return MOEAD(
            directions(search),
            n_neighbors=self.n_neighbors,
            prob_neighbor_mating=self.prob_neighbor_mating,
        )


class PymooRvea(PymooAlgorithm):
    """pymoo's RVEA with its defaults. It ignores the reference points."""

    alpha: NonNegative = 2.0
    adapt_freq: Annotated[float, Field(gt=0, le=1)] = 0.1

    def build(self, search: Search) -> Any:
        from pymoo.algorithms.moo.rvea import RVEA

        from algorithms.pymoo_support.building import directions

        return RVEA(
            directions(search),
            alpha=self.alpha,
            adapt_freq=self.adapt_freq,
            pop_size=search.population_size,
        )


def adapt(found: Any) -> type[Algorithm] | None:
    """Wrap a pymoo algorithm, its class, or a function from a `Search` to one."""
    kind = found if isinstance(found, type) else type(found)
    is_pymoo = any(base.__module__ == "pymoo.core.algorithm" for base in kind.__mro__)
    if not is_pymoo and (found is kind or not callable(found)):
        return None

    class Adapted(PymooAlgorithm):
        def build(self, search: Search) -> Any:
            from algorithms.pymoo_support.building import from_class

            if not is_pymoo:
                return found(search)
            return from_class(kind, search) if found is kind else copy.deepcopy(found)

    return Adapted
