"""The Pareto front that a pymoo problem gives for itself."""

import logging
import threading
from collections.abc import Callable
from contextlib import redirect_stdout
from io import StringIO
from typing import Any
from urllib.error import URLError

import numpy as np

from structures.support.arrays import Floats
from tracker.indicators.regions import non_dominated
from tracker.locations import redact
from tracker.problems.base import Problem
from tracker.problems.wfg import wfg_front
from tracker.usercode import code
from tracker.usercode.randomness import SETUP_SEED, seeded

_DENSE_FRONT_POINTS = 2000
_SECONDS_OF_SILENCE = 2.0

_fronts: dict[str, Floats | None] = {}

log = logging.getLogger(__name__)


def own_front(problem: Problem, make: Callable[[], Any], name: str, key: str) -> Floats | None:
    """Sampled densely where it can be, and alike every time."""
    if key not in _fronts:
        _fronts[key] = _front(problem, make, name)
    front = _fronts[key]
    return None if front is None else front.copy()


def forget_fronts() -> None:
    """Each study asks anew, since a download may work by now or a data file have changed."""
    _fronts.clear()


def _front(problem: Problem, make: Callable[[], Any], name: str) -> Floats | None:
    slow = f"{name}: pymoo is still computing or downloading its front."
    notice = threading.Timer(_SECONDS_OF_SILENCE, log.warning, [slow])
    with seeded(SETUP_SEED), problem.workplace.entered() as home:
        code.forget_state(problem.code or {})
        code.settle(problem.code or {}, home, problem.workplace.digests)
        instance = make()
        notice.start()
        try:
            return _sample_front(instance)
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
