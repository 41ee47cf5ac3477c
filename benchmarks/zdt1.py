"""The function that `benchmarks.functions` gives to every optimiser."""

import numpy as np

from structures.support.arrays import Floats
from tracker import Real, problem

VARIABLES = 30


def objectives(x: Floats) -> tuple[Floats, Floats]:
    g = 1 + 9 * x[:, 1:].mean(axis=1)
    return x[:, 0], g - np.sqrt(x[:, 0] * g)


@problem(
    variables={f"x{j}": Real(0, 1) for j in range(VARIABLES)},
    objectives={"first": "min", "second": "min"},
    vectorized=True,
)
def zdt1(**x: Floats) -> tuple[Floats, Floats]:
    return objectives(np.array(list(x.values())).T)
