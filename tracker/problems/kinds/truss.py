"""A truss: a benchmark, a file or an object."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from structures.model import Truss
from structures.outline import is_plain
from structures.support.arrays import Floats
from tracker.errors import InputError
from tracker.layout import Layout, Variable
from tracker.problems.base import FEASIBLE, Built, Checked, Chosen, FrontStore, Problem
from tracker.problems.benchmarks import Benchmark
from tracker.problems.truss_layouts import OBJECTIVES, bare_layout, has_areas_only, variables_of
from tracker.problems.truss_sources import Source, as_source, find_truss

if TYPE_CHECKING:
    from algorithms.truss.design_problem import DesignProblem
    from structures.definition import Region
    from structures.space import DesignSpace
    from tracker.problems.origin import Origin

__all__ = ["MAX_POPULATION_VALUES", "OBJECTIVES", "Structure", "as_truss"]

MAX_POPULATION_VALUES = 200_000_000
_STEERING_KEYS = ("reference_points", "weights", "roi")


class Structure(Problem):
    kind = "truss"
    is_pure = is_positive = has_sensitivities = takes_any_path = True

    benchmark: Benchmark | None = None

    @classmethod
    def from_text(cls, text: str, encoding: str | None) -> Chosen | None:
        source = find_truss(text, encoding)
        return cls._chosen(source) if source else None

    @classmethod
    def recognises(cls, value: object) -> bool:
        return isinstance(value, Truss)

    @classmethod
    def from_object(cls, value: Any, origin: "Origin") -> Chosen:
        from structures.stability import checked_object

        return cls._chosen(as_source(checked_object(value)))

    @classmethod
    def _chosen(cls, source: Source) -> Chosen:
        name, truss, discrete, benchmark = source
        structure = {k: v for k, v in truss.definition.items() if k not in _STEERING_KEYS}
        labels = {"bar_ids": structure.pop("bar_ids")} if "bar_ids" in structure else {}
        problem = cls({"kind": cls.kind, "truss": structure, "discrete": discrete})
        problem.labels = labels
        problem.truss, problem.benchmark = truss, benchmark
        return Chosen(name, problem, {key: truss.definition.get(key) for key in _STEERING_KEYS})

    @cached_property
    def truss(self) -> Truss:
        from structures.build import build_truss

        return build_truss({**self.body["truss"], **self.labels})

    @cached_property
    def is_plain(self) -> bool:
        """Whether it keeps to the paper's model."""
        return is_plain(self.body["truss"])

    @property
    def has_continuous_front(self) -> bool:  # type: ignore[override]
        return not self.body.get("truss", {}).get("sections")

    @property
    def needs_pilot(self) -> bool:
        return not self.is_plain

    @cached_property
    def space(self) -> "DesignSpace":
        from structures.space import DesignSpace
        from structures.specification.whole import specify

        return DesignSpace(specify(self.truss), discrete=self.body["discrete"])

    @property
    def traced_areas(self) -> tuple[float, float]:
        """The areas over which the front is traced: the bounds, unless the catalog passes them."""
        bounds = self.truss.area_range(discrete=False)
        own = self.truss.area_range(discrete=self.body["discrete"])
        return bounds if bounds[0] <= own[0] and own[1] <= bounds[1] else own

    @cached_property
    def layout(self) -> Layout:
        checks = self.space.specification.checks
        bare = bare_layout(self.body["truss"])
        return replace(bare, variables=variables_of(self.space), constraints=checks)

    def layout_for(self, objectives: int, variables: int) -> Layout:
        """If possible without building the truss, which a query has no time for."""
        document = self.body.get("truss", {})
        if variables and not has_areas_only(document):
            return self.layout.sized(objectives, variables)
        areas = tuple(Variable(f"area_{j + 1}") for j in range(variables))
        return replace(bare_layout(document), variables=areas)

    def is_impossible(self, points: Floats, designs: Floats) -> bool:
        areas = designs[:, : 0 if self.space.has_sections else len(self.space.sized)]
        return not ((self.layout.flipped(points) > 0).all() and (areas > 0).all())

    def fault(self) -> str | None:
        specification = self.space.specification
        if not len(self.space.lower):
            return "every group has a fixed area, so there is nothing to vary"
        if "max_displacement" in specification.objectives and not len(specification.cases.service):
            return (
                "it has no service case, and so no max_displacement to minimise. "
                "Add one, or name other objectives"
            )
        return None

    def with_objectives(self, names: list[str]) -> "Structure":
        twin = Structure({**self.body, "truss": {**self.body["truss"], "objectives": names}})
        twin.labels = self.labels
        return twin

    def has_designs_of(self, other: Problem) -> bool:
        """Objectives decide which designs are of interest, and not which are feasible."""
        if not isinstance(other, Structure):
            return False
        return self.with_objectives([]).body == other.with_objectives([]).body

    def why_infeasible(self) -> str:
        from structures.assessment import assess
        from structures.wording import governing

        design = assess(self.truss, **self.space.arguments(self.space.largest()))
        shape = " in the drawn shape" * len(design.shape[:1])
        if design.feasible or not design.is_sound:
            return "Give it more generations, or narrow its variables."
        return f"The largest sizes{shape} have {governing(design)}."

    def build(self, name: str) -> Built:
        if self.is_plain:
            from algorithms.truss.problem import TrussProblem

            plain = TrussProblem(self.truss, discrete=self.body["discrete"])
            return Built(plain, plain.areas)
        evaluator = self._design_problem()
        return Built(evaluator, evaluator.design_space.stored)

    def settings_for(self, algorithm: str) -> dict[str, Any]:
        return self.benchmark.defaults(algorithm) if self.benchmark else {}

    def population_fault(self, population: int) -> str | None:
        cases = len(self.space.specification.cases.names)
        if population * len(self.truss.bars) * cases <= MAX_POPULATION_VALUES:
            return None
        return f"population times bars times load cases is over {MAX_POPULATION_VALUES:,}"

    def known_front(self, store: FrontStore | None, roi: "Region | None" = None) -> Floats | None:
        from tracker.problems import truss_fronts

        if self.is_plain and (name := truss_fronts.shipped_twin(self.truss, self.traced_areas)):
            return truss_fronts.shipped_front(name, roi)
        # Beyond two objectives, a run's thousands of points would beat any that are traced.
        if store is None or len(self.layout.objectives) > 2 or self.fault():
            return None
        traced = self.traced(store)
        return traced[:, :2] if traced is not None and len(traced) else None

    def traced(self, store: FrontStore, *, even_if_slow: bool = False) -> Floats | None:
        """Rows of objectives and a design. A catalog's front is that of the areas within it."""
        from tracker.problems import truss_fronts

        areas = self.traced_areas if self.is_plain else None
        discrete = self.body["discrete"]
        return truss_fronts.traced(
            self.truss, areas, store, even_if_slow=even_if_slow, discrete=discrete
        )

    def why_no_front(self, may_trace: bool = True) -> str:
        from structures.optimising.tracing import takes_seconds

        if len(self.layout.objectives) > 2:
            return "a traced front is too sparse for more than two objectives"
        if not may_trace:
            return "its front is not traced (`tracker trace` does that)"
        if takes_seconds(self.truss):
            return "no feasible design was found"
        return "tracing its front would take too long (`tracker trace` does it all the same)"

    def dense(self, front: Floats) -> Floats:
        from tracker.indicators.regions import interpolate, interpolate_but_gaps

        if self.is_plain:
            return interpolate(front)
        return interpolate_but_gaps(front) if self.has_continuous_front else front

    def rough_wishes(self) -> Iterator[list[float]]:
        from structures.resizing import resized_front
        from structures.tracing import uniform_front
        from tracker.indicators import wishes

        if not self.is_plain:
            return
        yield wishes.central_wish(resized_front(self.truss, self.traced_areas))
        yield wishes.middle_point(uniform_front(self.truss, self.traced_areas))

    def check(self, designs: Floats) -> Checked:
        from structures.fem.solver import Solver

        if not self.is_plain:
            return self._check_all(designs)
        result = Solver(self.truss).analyse(designs)
        utilisation = self.truss.utilisation(result.stresses).max(axis=(1, 2))
        objectives = np.column_stack([result.weight, result.max_displacement])
        return Checked(objectives, utilisation <= FEASIBLE, {"stress_utilisation": utilisation})

    @cached_property
    def _checker(self) -> "DesignProblem":
        """Kept, since an import checks run after run. Runs, which may be threads, get their own."""
        return self._design_problem()

    def _design_problem(self) -> "DesignProblem":
        from algorithms.truss.design_problem import DesignProblem

        return DesignProblem(self.space.specification, discrete=self.body["discrete"])

    def _check_all(self, designs: Floats) -> Checked:
        problem = self._checker
        batch = problem.assessor.solve(self.space.designs(designs))
        utilisation = problem.assessor.ratios(batch).max(axis=1, initial=0.0)
        details = {"utilisation": np.where(batch.is_sound, utilisation, np.inf)}
        for j, group in enumerate(self.space.sized if self.space.has_sections else ()):
            details[f"area_{j + 1}"] = batch.designs.areas[:, group]
        return Checked(problem.objectives(batch), details["utilisation"] <= FEASIBLE, details)


def as_truss(problem: Problem, name: str) -> Structure:
    """For the commands that are about trusses alone."""
    if not isinstance(problem, Structure):
        raise InputError(f"{name} is not a truss.")
    return problem
