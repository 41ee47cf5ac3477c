"""pymoo's problems, by name, from a file or as objects."""

import logging
from collections.abc import Mapping
from contextlib import redirect_stdout
from importlib.util import find_spec
from io import StringIO
from pathlib import Path
from typing import Any

import numpy as np

from algorithms.pymoo_bridge import PymooProblem
from structures.arrays import Floats
from tracker.analysis.regions import non_dominated
from tracker.errors import InputError, missing_extra
from tracker.studies import code
from tracker.studies.settings import parse_settings, with_settings

PYMOO_PREFIX = "pymoo:"
_DENSE_FRONT_POINTS = 2000

log = logging.getLogger(__name__)


def describe_pymoo_problem(given: Any) -> tuple[str, dict[str, Any], int]:
    """Name, stored definition and number of objectives."""
    if find_spec("pymoo") is None:
        raise missing_extra("a pymoo problem", "pymoo")
    source, text = None, ""
    if not isinstance(given, str):
        source, name = (
            code.from_object(given),
            (given if isinstance(given, type) else type(given)).__name__,
        )
    elif file := code.FILE_TARGET.fullmatch(given):
        source, name, text = (
            code.from_file(Path(file["path"]), file["name"]),
            file["name"],
            file["settings"],
        )
    else:
        name, _, text = given.removeprefix(PYMOO_PREFIX).partition(":")
        name = name.lower()
    body = {
        "kind": "pymoo",
        "pymoo_name": name,
        "code": source,
        "arguments": parse_settings(text or "", name),
    }
    try:
        objectives = build_pymoo_problem(body).objectives
    except InputError:
        raise
    except Exception as error:  # pymoo raises a bare Exception for an unknown name.
        raise InputError(f"cannot load the pymoo problem '{name}': {error}") from error
    return with_settings(name, body["arguments"]), body, objectives  # type: ignore[arg-type]


def build_pymoo_problem(definition: Mapping[str, Any]) -> PymooProblem:
    return PymooProblem(_instance(definition))


def known_front(definition: Mapping[str, Any]) -> Floats | None:
    """The problem's own Pareto front, sampled densely where it can be."""
    problem = _instance(definition)
    for options in _front_options(problem):
        try:
            with redirect_stdout(StringIO()):
                front = problem.pareto_front(use_cache=False, **options)
        except Exception as error:  # An option it does not take, or a file it cannot download.
            log.debug(f"No front with {list(options)}: {error}")
        else:
            return None if front is None else non_dominated(np.array(front, dtype=float, ndmin=2))
    return None


def _front_options(problem: Any) -> list[dict[str, Any]]:
    from pymoo.util.ref_dirs import get_reference_directions

    partitions = {2: _DENSE_FRONT_POINTS - 1, 3: 80, 4: 22, 5: 12}.get(
        problem.n_obj, 5 if problem.n_obj <= 10 else 2
    )
    directions = get_reference_directions("das-dennis", problem.n_obj, n_partitions=partitions)
    dense = [{"ref_dirs": directions}, {"n_pareto_points": _DENSE_FRONT_POINTS}]
    return [*(dense if problem.n_obj > 2 else dense[::-1]), {}]


def _instance(definition: Mapping[str, Any]) -> Any:
    from pymoo.problems import get_problem

    if definition["code"] is None:
        return get_problem(definition["pymoo_name"], **definition["arguments"])
    found = code.load_or_explain(definition["code"], definition["pymoo_name"])
    is_instance = hasattr(found, "n_obj") and not isinstance(found, type)
    return found if is_instance else found(**definition["arguments"])
