"""What libraries' objects keep that has no bearing on their behaviour."""

from typing import Any

_PYMOO_CACHE = ("pareto_front", "pareto_set", "ideal_point", "nadir_point")
_SPARSE_CACHE = ("_has_canonical_format", "_has_sorted_indices")


def without_scratch(kind: type, state: dict[str, Any]) -> dict[str, Any]:
    if any(base.__module__ == "pymoo.core.problem" for base in kind.__mro__):
        return _without_pymoo_cache(state)
    if kind.__module__.startswith("scipy.sparse."):
        return {key: item for key, item in state.items() if key not in _SPARSE_CACHE}
    if any(base.__name__ == "UnivariateSpline" for base in kind.__mro__) and "_eval_args" in state:
        return _without_work_arrays(state)
    return state


def _without_pymoo_cache(state: dict[str, Any]) -> dict[str, Any]:
    """A problem remembers its front once it is asked. Anything else in `cache` is the user's."""
    kept = state.get("cache", {})
    if isinstance(kept, dict):
        kept = {key: value for key, value in kept.items() if key not in _PYMOO_CACHE}
    return {**{key: value for key, value in state.items() if key != "cache"}, "cache": kept}


def _without_work_arrays(state: dict[str, Any]) -> dict[str, Any]:
    """FITPACK leaves the ends of its arrays, even of the coefficients, as it found the memory."""
    knots, coefficients, degree = state["_eval_args"]
    spline = knots, coefficients[: len(knots) - degree - 1], degree
    # The first eight entries are the fit's inputs and its size, and the eleventh is its residual.
    return {**state, "_eval_args": spline, "_data": (state["_data"][:8], state["_data"][10])}
