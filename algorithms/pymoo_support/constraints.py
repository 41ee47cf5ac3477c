"""Constraints for the pymoo algorithms that refuse them: less violation wins, as in the others."""

from typing import Any

import numpy as np
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2

from algorithms.pymoo_problem import _UNDEFINED


def set_up(algorithm: Any, problem: Any, **options: Any) -> None:
    """`algorithm.setup`. An algorithm that cannot be taught leaves `problem` unconstrained."""
    try:
        algorithm.setup(problem, **options)
    except AssertionError as error:
        if "constrain" not in str(error).lower():
            raise
    else:
        return
    problem.n_ieq_constr = 0
    algorithm.setup(problem, **options)
    if isinstance(algorithm, MOEAD):
        _replace_by_violation_first(algorithm)
    # D-NSGA-II and KGB inherit a tournament and a survival that know constraints.
    if isinstance(algorithm, MOEAD | NSGA2):
        problem.n_ieq_constr = 1


def _replace_by_violation_first(moead: Any) -> None:
    """The decomposition decides only between a child and a neighbour of equal violation."""
    by_decomposition, ideal = moead._replace, None

    def replace(subproblem: int, child: Any) -> None:
        nonlocal ideal
        violation = child.CV[0]
        if violation >= _UNDEFINED:  # Its objectives are stand-ins.
            moead.ideal = moead.pop.get("F").min(axis=0) if ideal is None else ideal
        ideal = moead.ideal
        places = moead.neighbors[subproblem]
        neighbours = moead.pop[places]
        violations = np.array([neighbour.CV[0] for neighbour in neighbours])
        by_decomposition(subproblem, child)
        moead.pop[places[violations < violation]] = neighbours[violations < violation]
        moead.pop[places[violations > violation]] = child

    moead._replace = replace
