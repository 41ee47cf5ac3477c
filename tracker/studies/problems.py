"""From the user's word for a problem to its definition and the decision-maker's wish."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from structures.benchmarks import benchmark_truss
from structures.build import build_truss
from structures.definition import Region
from structures.model import Truss
from tracker.errors import InputError, unknown
from tracker.identity import checked_name
from tracker.studies.benchmarks import BENCHMARKS, Benchmark
from tracker.studies.code import FILE_TARGET
from tracker.studies.pymoo_problems import PYMOO_PREFIX, describe_pymoo_problem
from tracker.studies.spec import Steering

_STEERING_KEYS = ("reference_points", "weights", "roi")


@dataclass(frozen=True)
class ProblemChoice:
    name: str
    body: Mapping[str, Any]
    """The stored definition without name, reference points and weights."""
    objectives: int
    """Zero for a problem that is known by name only."""
    reference_points: list[list[float]]
    """Empty until one is picked from the front."""
    weights: list[float]
    roi: Region | None = None
    truss: Truss | None = None
    benchmark: Benchmark | None = None

    @property
    def definition(self) -> dict[str, Any]:
        wish = {"reference_points": self.reference_points, "weights": self.weights}
        return {"name": self.name, **self.body, **wish}

    def require_truss(self) -> Truss:
        if self.truss is None:
            raise InputError(f"{self.name} is not a truss.")
        return self.truss

    def steered(self, steering: Steering) -> "ProblemChoice":
        """With another wish. New reference points drop the old region of interest."""
        points = steering.reference_points or self.reference_points
        roi = steering.roi or (self.roi if points == self.reference_points else None)
        weights = steering.weights or self.weights
        vectors = [*(("a reference point", point) for point in points), ("the weights", weights)]
        for what, values in [*vectors, *([("the ROI", roi.ideal)] if roi else [])]:
            if self.objectives not in (0, len(values)):
                raise InputError(
                    f"{self.name} has {self.objectives} objectives, so {what} must have "
                    f"{self.objectives} values, not {len(values)}."
                )
        if self.truss and any(value <= 0 for point in points for value in point):
            raise InputError(f"{self.name}: a reference point's values must be above zero.")
        shares = [weight / sum(weights) for weight in weights] if steering.weights else weights
        return replace(self, reference_points=points, weights=shares, roi=roi)


def choose_problem(given: Any, encoding: str | None = None) -> ProblemChoice:
    if isinstance(given, Truss):
        return _object_problem(given)
    text = os.fspath(given) if isinstance(given, str | os.PathLike) else None
    if text is None or text.startswith(PYMOO_PREFIX) or FILE_TARGET.fullmatch(text):
        name, body, objectives = describe_pymoo_problem(text or given)
        weights = [1 / objectives] * objectives
        return ProblemChoice(checked_name(name, "problem"), body, objectives, [], weights)
    if benchmark := BENCHMARKS.get(text.strip().lower()):
        truss = benchmark_truss(benchmark.truss)
        problem = _truss_problem(text.strip().lower(), truss, discrete=benchmark.discrete)
        return replace(problem, benchmark=benchmark)
    path = Path(text.removesuffix(":discrete"))
    if not (path.exists() or path.suffix):
        raise InputError(f"{unknown('problem', text, BENCHMARKS)} Or give a file, or pymoo:NAME.")
    return _file_problem(path, text.endswith(":discrete"), encoding)


def choose_truss(given: Any, encoding: str | None = None) -> tuple[ProblemChoice, Truss]:
    problem = choose_problem(given, encoding)
    return problem, problem.require_truss()


def stored_problem(definition: Mapping[str, Any]) -> ProblemChoice:
    """The inverse of `ProblemChoice.definition`."""
    body = {key: value for key, value in definition.items() if key not in ("name", *_STEERING_KEYS)}
    truss = build_truss(body["truss"]) if body["kind"] == "truss" else None
    points, weights = definition.get("reference_points", []), definition.get("weights", [])
    return ProblemChoice(definition["name"], body, len(weights), points, weights, truss=truss)


def _object_problem(given: Truss) -> ProblemChoice:
    from structures.stability import checked_object

    truss = checked_object(given)
    return _truss_problem(truss.name, truss, discrete=truss.area_bounds is None)


def _file_problem(path: Path, discrete: bool, encoding: str | None) -> ProblemChoice:
    from structures.files.trusses import read_truss

    truss = read_truss(path, encoding=encoding)
    if discrete and truss.area_catalog is None:
        raise InputError(f"{path} has no area_catalog, so it cannot be used as :discrete.")
    name = f"{truss.name}:discrete" if discrete and truss.area_bounds else truss.name
    return _truss_problem(name, truss, discrete=discrete or truss.area_bounds is None)


def _truss_problem(name: str, truss: Truss, *, discrete: bool) -> ProblemChoice:
    structure = {key: value for key, value in truss.definition.items() if key not in _STEERING_KEYS}
    body = {"kind": "truss", "truss": structure, "discrete": discrete}
    unsteered = ProblemChoice(checked_name(name, "problem"), body, 2, [], [0.5, 0.5], truss=truss)
    return unsteered.steered(Steering(**{k: truss.definition.get(k) for k in _STEERING_KEYS}))
