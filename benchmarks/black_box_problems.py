"""pymoo's problems with a shifted optimum, or with a front that pymoo would have to download."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from pymoo.problems import get_problem

from structures.support.arrays import Floats

_ALONG = np.linspace(0, 1, 2000)
_GOLDEN = (5**0.5 - 1) / 2


class Shifted(Problem):  # type: ignore[misc]
    """The best value of each distance variable lies 10 to 40% of its range off the centre."""

    def __init__(self, name: str) -> None:
        self.plain = plain = get_problem(name)
        super().__init__(n_var=plain.n_var, n_obj=plain.n_obj, xl=plain.xl, xu=plain.xu)
        places = np.arange(plain.n_var)
        shares = (0.1 + 0.3 * (places * _GOLDEN % 1)) * (-1) ** places
        self.shift = shares * (plain.xu - plain.xl) * (places >= plain.n_obj - 1)

    def _evaluate(self, x: Floats, out: dict[str, Any], *_: Any, **__: Any) -> None:
        self.plain._evaluate(x - self.shift, out)

    def _calc_pareto_front(self, **options: Any) -> Any:
        return self.plain.pareto_front(use_cache=False, **options)


class Offline(Problem):  # type: ignore[misc]
    """The front is the image of the known Pareto set, or of a set that holds it."""

    def __init__(self, name: str) -> None:
        self.plain, self.optima = get_problem(name), _OPTIMA[name]
        sizes = {key: getattr(self.plain, key) for key in ("n_var", "n_obj", "n_ieq_constr")}
        super().__init__(**sizes, xl=self.plain.xl, xu=self.plain.xu)

    def _evaluate(self, x: Floats, out: dict[str, Any], *_: Any, **__: Any) -> None:
        self.plain._evaluate(x, out)

    def _calc_pareto_front(self, **_: Any) -> Any:
        f, g = self.plain.evaluate(self.optima(), return_values_of=["F", "G"])
        return f[(g <= 1e-9).all(axis=1)]


def _rows(*columns: Floats | float) -> Floats:
    return np.column_stack(np.broadcast_arrays(*columns)).astype(float)


def _dtlz7() -> Floats:
    first, second = np.meshgrid(*[np.linspace(0, 1, 300)] * 2)
    return _rows(first.ravel(), second.ravel(), *[0] * 8)


def _tnk() -> Floats:
    angle = np.pi / 2 * _ALONG[1:-1]
    radius = np.sqrt(1 + 0.1 * np.cos(16 * angle))
    return _rows(radius * np.sin(angle), radius * np.cos(angle))


def _osy() -> Floats:
    """Five pieces, each along active constraints."""
    third, first = 1 + 4 * _ALONG, 2 + 3 * _ALONG
    return np.vstack(
        [
            _rows(5, 1, third, 0, 5, 0),
            _rows(5, 1, third, 0, 1, 0),
            _rows(first, (first - 2) / 3, 1, 0, 1, 0),
            _rows(0, 2, third, 0, 1, 0),
            _rows(_ALONG, 2 - _ALONG, 1, 0, 1, 0),
        ]
    )


_OPTIMA = {
    "dtlz5": lambda: _rows(_ALONG, *[0.5] * 9),
    "dtlz6": lambda: _rows(_ALONG, *[0] * 9),
    "dtlz7": _dtlz7,
    "tnk": _tnk,
    "osy": _osy,
}
zdt4_shifted, dtlz1_shifted, dtlz3_shifted = map(Shifted, ("zdt4", "dtlz1", "dtlz3"))
dtlz5, dtlz6, dtlz7, tnk, osy = map(Offline, _OPTIMA)
