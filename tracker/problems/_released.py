"""Functions of release 1.0 whose work the kinds of problem now do themselves."""

from collections.abc import Mapping
from typing import Any

from algorithms.pymoo_problem import PymooProblem
from structures.support.arrays import Floats
from tracker.problems import truss_fronts
from tracker.problems.choice import ProblemChoice, choose_problem
from tracker.problems.kinds.pymoo import Pymoo
from tracker.problems.kinds.truss import as_truss


def describe_pymoo_problem(given: Any) -> tuple[str, dict[str, Any], int]:
    choice = choose_problem(given)
    return choice.name, dict(choice.body), choice.objectives


def build_pymoo_problem(definition: Mapping[str, Any]) -> PymooProblem:
    return PymooProblem(Pymoo(definition).instance())


def known_front(definition: Mapping[str, Any]) -> Floats | None:
    return Pymoo(definition).known_front(None)


def area_range(problem: ProblemChoice) -> tuple[float, float]:
    return as_truss(problem.model, problem.name).traced_areas


def shipped_name(problem: ProblemChoice) -> str | None:
    return truss_fronts.shipped_twin(problem.require_truss(), area_range(problem))
