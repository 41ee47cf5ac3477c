"""A truss: a benchmark, a file or an object."""

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from structures.model import Truss
from structures.support.arrays import Floats
from tracker.errors import InputError
from tracker.layout import Layout, Objective, Variable
from tracker.problems.base import Built, Checked, Chosen, FrontStore, Problem
from tracker.problems.benchmarks import BENCHMARKS, Benchmark

if TYPE_CHECKING:
    from structures.definition import Region
    from tracker.problems.origin import Origin

OBJECTIVES = ("weight", "max_displacement")
MAX_POPULATION_VALUES = 200_000_000
_STEERING_KEYS = ("reference_points", "weights", "roi")


class Structure(Problem):
    kind = "truss"
    is_pure = is_positive = has_sensitivities = has_continuous_front = takes_any_path = True

    benchmark: Benchmark | None = None

    @classmethod
    def from_text(cls, text: str, encoding: str | None) -> Chosen | None:
        if benchmark := BENCHMARKS.get(name := text.strip().lower()):
            from structures.benchmarks import benchmark_truss

            truss = benchmark_truss(benchmark.truss)
            return cls._chosen(name, truss, benchmark.discrete, benchmark)
        path, discrete = Path(text.removesuffix(":discrete")), text.endswith(":discrete")
        if not (path.exists() or path.suffix):
            return None
        if ":" in path.suffix and not path.exists():
            raise InputError(f"{text} is no file. Name Python code by its path, as FILE.py:NAME.")
        from structures.files.trusses import read_truss

        truss = read_truss(path, encoding=encoding)
        if discrete and truss.area_catalog is None:
            raise InputError(f"{path} has no area_catalog, so it cannot be used as :discrete.")
        name = f"{truss.name}:discrete" if discrete and truss.area_bounds else truss.name
        return cls._chosen(name, truss, discrete or truss.area_bounds is None)

    @classmethod
    def recognises(cls, value: object) -> bool:
        return isinstance(value, Truss)

    @classmethod
    def from_object(cls, value: Any, origin: "Origin") -> Chosen:
        from structures.stability import checked_object

        truss = checked_object(value)
        return cls._chosen(truss.name, truss, truss.area_bounds is None)

    @classmethod
    def _chosen(
        cls, name: str, truss: Truss, discrete: bool, benchmark: Benchmark | None = None
    ) -> Chosen:
        structure = {k: v for k, v in truss.definition.items() if k not in _STEERING_KEYS}
        problem = cls({"kind": cls.kind, "truss": structure, "discrete": discrete})
        problem.truss, problem.benchmark = truss, benchmark
        return Chosen(name, problem, {key: truss.definition.get(key) for key in _STEERING_KEYS})

    @cached_property
    def truss(self) -> Truss:
        from structures.build import build_truss

        return build_truss(self.body["truss"])

    @property
    def traced_areas(self) -> tuple[float, float]:
        """The areas over which the front is traced: the bounds, unless the catalog passes them."""
        bounds = self.truss.area_range(discrete=False)
        own = self.truss.area_range(discrete=self.body["discrete"])
        return bounds if bounds[0] <= own[0] and own[1] <= bounds[1] else own

    @cached_property
    def layout(self) -> Layout:
        truss, is_discrete = self.truss, self.body["discrete"]
        low, high = truss.area_range(discrete=is_discrete)
        catalog = (truss.area_catalog or ()) if is_discrete else ()
        variables = tuple(
            Variable(f"area_{j + 1}", "catalog" if is_discrete else "real", low, high, catalog)
            for j in range(len(truss.group_names))
        )
        return Layout(self.layout_for(2, 0).objectives, variables, ("stress",))

    def layout_for(self, objectives: int, variables: int) -> Layout:
        """Without building the truss, which a query has no time for."""
        units = self.body.get("truss", {}).get("units", {})
        weight = Objective(OBJECTIVES[0], unit=units.get("weight", ""), title="Weight")
        sag = Objective(OBJECTIVES[1], unit=units.get("length", ""), title="Max. displacement")
        return Layout((weight, sag), tuple(Variable(f"area_{j + 1}") for j in range(variables)))

    def build(self, name: str) -> Built:
        from algorithms.truss.problem import TrussProblem

        evaluator = TrussProblem(self.truss, discrete=self.body["discrete"])
        return Built(evaluator, evaluator.areas)

    def settings_for(self, algorithm: str) -> dict[str, Any]:
        return self.benchmark.defaults(algorithm) if self.benchmark else {}

    def population_fault(self, population: int) -> str | None:
        if population * len(self.truss.bars) * len(self.truss.loads) <= MAX_POPULATION_VALUES:
            return None
        return f"population times bars times load cases is over {MAX_POPULATION_VALUES:,}"

    def known_front(self, store: FrontStore | None, roi: "Region | None" = None) -> Floats | None:
        from tracker.problems import truss_fronts

        if name := truss_fronts.shipped_twin(self.truss, self.traced_areas):
            return truss_fronts.shipped_front(name, roi)
        traced = truss_fronts.traced(self.truss, self.traced_areas, store) if store else None
        return traced[:, :2] if traced is not None and len(traced) else None

    def why_no_front(self) -> str:
        from structures.tracing import is_quick_to_trace

        if is_quick_to_trace(self.truss):
            return "no feasible design was found"
        return "tracing its front would take too long (`tracker trace` does it all the same)"

    def dense(self, front: Floats) -> Floats:
        from tracker.indicators.regions import interpolate

        return interpolate(front)

    def rough_wishes(self) -> Iterator[list[float]]:
        from structures.resizing import resized_front
        from structures.tracing import uniform_front
        from tracker.indicators import wishes

        yield wishes.central_wish(resized_front(self.truss, self.traced_areas))
        yield wishes.middle_point(uniform_front(self.truss, self.traced_areas))

    def check(self, designs: Floats) -> Checked:
        from structures.fem.solver import Solver

        result = Solver(self.truss).analyse(designs)
        utilisation = self.truss.utilisation(result.stresses).max(axis=(1, 2))
        objectives = np.column_stack([result.weight, result.max_displacement])
        return Checked(objectives, utilisation <= 1 + 1e-9, {"stress_utilisation": utilisation})


def as_truss(problem: Problem, name: str) -> Structure:
    """For the commands that are about trusses alone."""
    if not isinstance(problem, Structure):
        raise InputError(f"{name} is not a truss.")
    return problem
