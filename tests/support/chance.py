"""A user's file whose runs depend on chance that no seed of theirs controls."""

import numpy as np
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.core.problem import Problem


class Ties(Problem):
    """All infeasible designs are equally bad, so pymoo's tournaments must draw lots."""

    def __init__(self):
        super().__init__(n_var=3, n_obj=2, n_ieq_constr=1, xl=0.0, xu=1.0)

    def _evaluate(self, x, out):
        out["F"] = np.array([x[:, 0], 1 - x[:, 0]]).T + x[:, 1:2]
        out["G"] = (x[:, 2] < 0.85).astype(float)


class Noise(Ties):
    def _evaluate(self, x, out):
        super()._evaluate(x, out)
        out["F"] += np.random.random((len(x), 2)) / 100  # noqa: NPY002


def nsga3(search):
    share = np.linspace(0, 1, search.population_size)
    return NSGA3(np.array([share, 1 - share]).T)
