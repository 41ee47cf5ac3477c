"""Step a pymoo algorithm through the budget of a `Search`."""

from math import ceil
from typing import Any

from pymoo.core.duplicate import NoDuplicateElimination
from pymoo.core.problem import Problem
from pymoo.termination.max_gen import MaximumGenerationTermination

from algorithms.core.search import Search
from algorithms.pymoo_support.constraints import set_up
from algorithms.pymoo_support.variables import encoding_for
from structures.support.errors import InputError

_MOST_IDLE_STEPS = 20
"""After so many steps in a row without an evaluation, an algorithm has nothing left to propose."""


def drive(algorithm: Any, search: Search) -> None:
    _check(algorithm, search)
    if _is_a("CTAEA", algorithm):
        # It loops for ever if its start population has fewer members than it has directions.
        algorithm.initialization.eliminate_duplicates = NoDuplicateElimination()
    termination = _termination(algorithm, search)
    problem = _problem(algorithm, search)
    try:
        set_up(algorithm, problem, termination=termination, seed=int(search.rng.integers(2**31)))
        idle = 0
        while (remaining := search.remaining) and algorithm.has_next() and idle < _MOST_IDLE_STEPS:
            algorithm.next()
            idle = idle + 1 if search.remaining == remaining else 0
            if _is_a("OmniOptimizer", algorithm) and len(algorithm.pop) < 2:
                break  # It would look for a second parent for ever.
    except InputError:
        raise
    except Exception as error:
        # With no new offspring pymoo asks for the end, and some algorithms then trip over the lack.
        if termination.force_termination and algorithm.off is None:
            return
        if any(".soo." in type(p).__module__ for p in (algorithm, vars(algorithm).get("survival"))):
            raise InputError(
                f"{type(algorithm).__name__} is set up for one objective. Use an algorithm from "
                "pymoo.algorithms.moo, or give a genetic one `survival=RankAndCrowding()`."
            ) from error
        raise


def _is_a(name: str, algorithm: Any) -> bool:
    return any(kind.__name__ == name for kind in type(algorithm).__mro__)


def _check(algorithm: Any, search: Search) -> None:
    name, count = type(algorithm).__name__, len(search.weights)
    if not hasattr(algorithm, "has_next"):
        raise InputError(f"a pymoo algorithm was expected, but the function returned a {name}.")
    shape: tuple[int, ...] = getattr(getattr(algorithm, "ref_dirs", None), "shape", ())
    if len(shape) == 2 and shape[1] != count:
        raise InputError(
            f"{name} has reference directions for {shape[1]} objectives, and the problem has "
            f"{count}. Give its class, or a function that makes it from a Search."
        )
    is_interactive = name == "PINSGA2" and algorithm.automated_dm is None
    if is_interactive and _generations(algorithm, search) >= algorithm.tau:
        raise InputError(
            "PINSGA2 asks a person to rank solutions, and a run has no terminal. Make it with "
            "an `automated_dm`."
        )


def _generations(algorithm: Any, search: Search) -> int:
    """How many the budget pays for. pymoo counts the start population as the first."""
    size = getattr(algorithm, "pop_size", None) or search.population_size
    offspring = getattr(algorithm, "n_offsprings", None) or size
    return 1 + max(ceil((search.remaining - size) / offspring), 0)


def _termination(algorithm: Any, search: Search) -> Any:
    """It tells schedules how far the run is, and leaves the end to the budget."""
    budget = search.remaining

    # Local classes, as in `_problem`: pymoo's `save_history` copies instances, but not `search`.
    class Budget(MaximumGenerationTermination):  # type: ignore[misc]
        n_max_evals = budget

        def _update(self, algorithm: Any) -> float:
            return 1 - search.remaining / budget

        def has_terminated(self) -> bool:
            return bool(self.force_termination and self.perc >= 1)

    return Budget(_generations(algorithm, search))


def _problem(algorithm: Any, search: Search) -> Any:
    """It always has one constraint, the summed violation, since any design may be undefined."""
    name, encoding = type(algorithm).__name__, encoding_for(algorithm, search)

    class Tracked(Problem):  # type: ignore[misc]
        def _evaluate(self, x: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
            if "dF" in out:
                raise InputError(f"{name} asks for gradients, and a problem gives only values.")
            solutions = search.evaluate(encoding.rows(x))
            out["F"] = solutions.objectives
            if self.n_ieq_constr:
                out["G"] = solutions.total_violation[:, None]
            elif solutions.total_violation.any():
                raise InputError(f"{name} refuses constraints, and a design was infeasible.")

    return Tracked(n_obj=len(search.weights), n_ieq_constr=1, **encoding.arguments)
