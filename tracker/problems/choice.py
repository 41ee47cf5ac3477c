"""From the user's word for a problem to its definition and the decision-maker's wish."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from structures.definition import Region
from structures.model import Truss
from structures.support.arrays import Floats
from tracker.errors import InputError, unknown
from tracker.identity import checked_name
from tracker.layout import Layout
from tracker.problems.base import Chosen, Problem
from tracker.problems.benchmarks import BENCHMARKS, STANDARD_TRUSSES, Benchmark
from tracker.problems.kinds import all_kinds, open_problem
from tracker.problems.kinds.imported import Imported
from tracker.problems.kinds.truss import Structure, as_truss
from tracker.problems.steering import Corners, Steering, Values


@dataclass(frozen=True)
class ProblemChoice:
    """A problem under a name, with a wish. Its points are minimised, as all are inside."""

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
    """This and `truss` are for programs written against release 1.0. We ask `model`."""
    front: Floats | None = field(default=None, kw_only=True, compare=False, repr=False)
    """A reference front that the user gave. Like the ROI, it is no part of the definition."""
    may_trace: bool = field(default=True, kw_only=True, compare=False, repr=False)
    """Whether a front may be used that nobody has asked to be traced."""
    opened: Problem | None = field(default=None, kw_only=True, compare=False, repr=False)
    """The model, where it is at hand and need not be made from the body."""

    @cached_property
    def model(self) -> Problem:
        if self.opened and self.opened.body is self.body:
            return self.opened
        return open_problem(self.body)

    @cached_property
    def layout(self) -> Layout:
        return self.model.layout.sized(self.objectives, len(self.model.layout.variables))

    @property
    def definition(self) -> dict[str, Any]:
        """As it is stored, with the wish in the user's signs."""
        points = self.layout.flipped(self.reference_points).tolist()
        labels = {"labels": dict(self.model.labels)} if self.model.labels else {}
        wish = {"reference_points": points, "weights": self.weights}
        return {"name": self.name, **self.body, **wish, **labels}

    def require_truss(self) -> Truss:
        return as_truss(self.model, self.name).truss

    def with_model(self, model: Problem) -> "ProblemChoice":
        return replace(self, body=model.body, opened=model)

    def steered(self, steering: Steering) -> "ProblemChoice":
        """With another wish. New reference points drop the old region of interest."""
        given = [self._point("a reference point", p) for p in steering.reference_points or ()]
        points, weights = given or self.reference_points, self.weights
        if steering.weights:
            weights = self._in_order("the weights", steering.weights)
            weights = [weight / sum(weights) for weight in weights]
        roi = self.roi if points == self.reference_points else None
        roi = self._region(steering.roi) if steering.roi else roi
        if self.model.is_positive and (self.layout.flipped(points) <= 0).any():
            raise InputError(f"{self.name}: a reference point's values must be above zero.")
        return replace(self, reference_points=points, weights=weights, roi=roi)

    def _region(self, corners: Corners | Region) -> Region:
        ideal, nadir = (self._point("the ROI", corner) for corner in (corners.ideal, corners.nadir))
        if len(ideal) != len(nadir):
            raise InputError("the ROI's ideal and nadir need the same number of values.")
        objectives = self.layout.sized(len(ideal), 0).objectives
        for objective, best, worst in zip(objectives, ideal, nadir, strict=True):
            if best >= worst:
                side, aim = ("above", "max") if objective.maximised else ("below", "min")
                raise InputError(
                    f"{self.name}: the ROI's ideal must be {side} its nadir in {objective.name}, "
                    f"which is {aim}imised."
                )
        return Region(ideal=ideal, nadir=nadir)

    def _point(self, what: str, values: Values) -> list[float]:
        return list(self.layout.flipped(self._in_order(what, values)).tolist())

    def _in_order(self, what: str, values: Values) -> list[float]:
        names = self.layout.sized(self.objectives or len(values), 0).objective_names
        if isinstance(values, dict):
            if strangers := [name for name in values if name not in names]:
                raise InputError(
                    f"{what} of {self.name}: {unknown('objective', strangers[0], names)}"
                )
            if lacking := [name for name in names if name not in values]:
                raise InputError(f"{what} of {self.name}: no value for {lacking[0]}.")
            return [values[name] for name in names]
        if len(values) != len(names):
            raise InputError(
                f"{self.name} has {len(names)} objectives, so {what} must have "
                f"{len(names)} values, not {len(values)}."
            )
        return values


def choose_problem(given: Any, encoding: str | None = None) -> ProblemChoice:
    from tracker.problems.origin import Origin

    text = os.fspath(given) if isinstance(given, str | os.PathLike) else None
    if origin := Origin.of(given if text is None else text):
        return _choice(origin.chosen(all_kinds()))
    for kind in all_kinds():
        if chosen := kind.from_text(str(text), encoding):
            return _choice(chosen)
    known = (*BENCHMARKS, *STANDARD_TRUSSES)
    raise InputError(f"{unknown('problem', str(text), known)} Or give a file, or pymoo:NAME.")


def choose_truss(given: Any, encoding: str | None = None) -> tuple[ProblemChoice, Truss]:
    problem = choose_problem(given, encoding)
    return problem, problem.require_truss()


def named_problem(name: str, layout: Layout | None = None) -> ProblemChoice:
    """A problem of which nothing is known but its name, and perhaps what its numbers mean."""
    model = Imported.with_layout(layout or Layout())
    return ProblemChoice(name, model.body, len(model.layout.objectives), [], [], opened=model)


def stored_problem(definition: Mapping[str, Any]) -> ProblemChoice:
    """The inverse of `ProblemChoice.definition`."""
    model, weights = open_problem(definition), definition.get("weights", [])
    points = model.layout.flipped(definition.get("reference_points", [])).tolist()
    return _with_wish(definition["name"], model, points, weights)


def _choice(chosen: Chosen) -> ProblemChoice:
    count = len(chosen.problem.layout.objectives)
    even = _with_wish(checked_name(chosen.name, "problem"), chosen.problem, [], [1 / count] * count)
    return even.steered(Steering(**chosen.steering or {}))


def _with_wish(
    name: str, model: Problem, points: list[list[float]], weights: list[float]
) -> ProblemChoice:
    count = len(weights or model.layout.objectives)
    choice = ProblemChoice(name, model.body, count, points, weights, opened=model)
    if isinstance(model, Structure):
        return replace(choice, truss=model.truss, benchmark=model.benchmark)
    return choice
