"""Small problems, each with one feature that algorithms trip over.

No variable's range meets that from 0 to 1, and every optimum lies inside the box.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from algorithms.core.space import Choice, Integer, Real
from tracker.problems.declaration import problem
from tracker.problems.steering import Values

_BOX = {"a": Real(2, 10), "b": Real(-50, -10), "c": Real(100, 400), "d": Real(-4, -1)}
_TWO = {"f1": "min", "f2": "min"}


class Case(NamedTuple):
    problem: Any
    """As `-p` or `Tracker.run` takes it."""
    reference_points: list[Values] | None = None
    is_odd: bool = False
    """Whether its population is."""


def _distance(centre: float, a: Any, b: Any, c: Any, d: Any) -> Any:
    shares = (a - 2) / 8, (b + 50) / 40, (c - 100) / 300, (d + 4) / 3
    return sum((share - centre) ** 2 for share in shares)


def _declared(objectives: dict[str, str], *constraints: str) -> Callable[[Any], Any]:
    return problem(variables=_BOX, objectives=objectives, constraints=constraints, vectorized=True)


@_declared(_TWO)
def plain(**x: Any) -> tuple[Any, ...]:
    return _distance(0.3, **x), _distance(0.7, **x)


@_declared(_TWO, "g1", "g2")
def constrained(**x: Any) -> tuple[Any, ...]:
    return *plain(**x), x["a"] - 6, -30 - x["b"]


@_declared(_TWO, "g")
def infeasible(**x: Any) -> tuple[Any, ...]:
    return *plain(**x), 1 + _distance(0.5, **x)


@_declared({**_TWO, "f3": "min"})
def three(**x: Any) -> tuple[Any, ...]:
    return *plain(**x), _distance(0.5, **{**x, "a": x["a"] + 2})


@_declared({"f1": "min", "f2": "max"})
def negative(**x: Any) -> tuple[Any, ...]:
    return _distance(0.3, **x) - 0.5, 100 - _distance(0.7, **x)


@problem(
    variables={**_BOX, "a": Integer(2, 10), "d": Choice(["low", "middle", "high"])},
    objectives=_TWO,
)
def mixed(d: str, **x: Any) -> Any:
    return plain(**x, d={"low": -3.1, "middle": -2.5, "high": -1.9}[d])


_WISH: list[Values] = [[0.1, 0.2]]
PLAIN, ON_A_TRUSS = Case(plain, _WISH), Case("10c")
FEATURES = {
    "constraints": [Case(constrained, _WISH), Case(infeasible, _WISH)],
    "three objectives": [Case(three, [[0.1, 0.2, 0.1]])],
    "several reference points": [Case(plain, [[0.0, 0.5], [0.2, 0.2], [0.5, 0.0]])],
    "negative objectives": [Case(negative, [[-0.4, 99.8]])],
    "mixed variables": [Case(mixed, _WISH)],
    "odd population": [PLAIN._replace(is_odd=True)],
}
FEATURES_OF_TRUSSES = {
    "constraints": [Case("72c")],
    "several reference points": [Case("10c", [[2500, 5.0], [4000, 2.5], [7000, 1.5]])],
    "mixed variables": [Case("72d")],
    "odd population": [ON_A_TRUSS._replace(is_odd=True)],
}
"""For an algorithm that is `trusses_only`."""
