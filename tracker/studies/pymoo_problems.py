"""pymoo's problems, by name, from a file or as objects."""

import json
import logging
import threading
from collections.abc import Mapping
from contextlib import redirect_stdout
from functools import cache
from importlib.util import find_spec
from io import StringIO
from pathlib import Path
from typing import Any
from urllib.error import URLError

import numpy as np

from algorithms.pymoo_bridge import PymooProblem
from structures.arrays import Floats
from tracker.analysis.regions import non_dominated
from tracker.errors import InputError, missing_extra
from tracker.locations import redact
from tracker.studies import code
from tracker.studies.randomness import SETUP_SEED, seeded
from tracker.studies.settings import parse_settings, with_settings
from tracker.studies.wfg import wfg_front

PYMOO_PREFIX = "pymoo:"
_DENSE_FRONT_POINTS = 2000
_FRONT_KEYS = ("pymoo_name", "code", "arguments")
_SECONDS_OF_SILENCE = 2.0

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
        if inherited := code.inherited_versions(code.load_or_explain(source, name), source):
            source["inherited"] = dict(inherited)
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
        with seeded(SETUP_SEED):
            objectives = build_pymoo_problem(body).objectives
    except InputError:
        raise
    except Exception as error:  # pymoo raises a bare Exception for an unknown name.
        raise InputError(f"cannot load the pymoo problem '{name}': {error}") from error
    return with_settings(name, body["arguments"]), body, objectives  # type: ignore[arg-type]


def build_pymoo_problem(definition: Mapping[str, Any]) -> PymooProblem:
    return PymooProblem(_instance(definition))


def known_front(definition: Mapping[str, Any]) -> Floats | None:
    """The problem's own Pareto front, sampled densely where it can be, and alike every time."""
    front = _front(json.dumps([definition[key] for key in _FRONT_KEYS]))
    return None if front is None else front.copy()


def forget_fronts() -> None:
    """Each study asks anew, since a download may work by now or a data file have changed."""
    _front.cache_clear()


@cache
def _front(key: str) -> Floats | None:
    definition = dict(zip(_FRONT_KEYS, json.loads(key), strict=True))
    name = with_settings(definition["pymoo_name"], definition["arguments"])
    slow = f"{name}: pymoo is still computing or downloading its front."
    notice = threading.Timer(_SECONDS_OF_SILENCE, log.warning, [slow])
    with seeded(SETUP_SEED):
        code.forget_state(definition["code"] or {})
        problem = _instance(definition)
        notice.start()
        try:
            return _sample_front(problem)
        except Exception as error:
            cause = redact(f"{type(error).__name__}: {error}").rstrip(".")
            verb = "download" if isinstance(error, URLError) else "give"
            log.warning(f"{name}: pymoo could not {verb} its front ({cause}).")
            return None
        finally:
            notice.cancel()


def _sample_front(problem: Any) -> Floats | None:
    directions = _directions(problem.n_obj)
    front = wfg_front(problem, directions)
    if front is None:
        front = _ask_for_front(problem, directions)
    if front is None:
        return None
    front = np.array(front, dtype=float, ndmin=2)
    if front.shape[1:] != (problem.n_obj,):
        raise ValueError(f"it has the shape {front.shape}, for {problem.n_obj} objectives")
    front = front[np.isfinite(front).all(axis=1)]
    if not len(front):
        raise ValueError("it has no finite point")
    return non_dominated(front)


def _ask_for_front(problem: Any, directions: Floats) -> Any:
    dense: list[dict[str, Any]] = [
        {"ref_dirs": directions},
        {"n_pareto_points": _DENSE_FRONT_POINTS},
    ]
    errors = []
    for options in (*(dense if problem.n_obj > 2 else dense[::-1]), {}):
        try:
            with redirect_stdout(StringIO()):
                return problem.pareto_front(use_cache=False, **options)
        except OSError:
            raise
        except Exception as error:
            errors.append(error)
    # A TypeError mostly means no more than an option that it does not take.
    raise next((error for error in errors if not isinstance(error, TypeError)), errors[-1])


def _directions(objectives: int) -> Floats:
    from pymoo.util.ref_dirs import get_reference_directions

    partitions = {2: _DENSE_FRONT_POINTS - 1, 3: 80, 4: 22, 5: 12}.get(
        objectives, 5 if objectives <= 10 else 2
    )
    return np.asarray(get_reference_directions("das-dennis", objectives, n_partitions=partitions))


def _instance(definition: Mapping[str, Any]) -> Any:
    from pymoo.problems import get_problem

    if definition["code"] is None:
        return get_problem(definition["pymoo_name"], **definition["arguments"])
    found = code.load_or_explain(definition["code"], definition["pymoo_name"])
    is_instance = hasattr(found, "n_obj") and not isinstance(found, type)
    return found if is_instance else found(**definition["arguments"])
