"""Run, store and compare reference-point optimisers."""

from typing import TYPE_CHECKING

from tracker import _siblings

_siblings.pin()

from structures.support.lazy import lazy_exports  # noqa: E402
from structures.support.moved import keep_importable  # noqa: E402
from tracker._released import HOMES  # noqa: E402
from tracker.errors import InputError, StorageError  # noqa: E402

keep_importable(HOMES)

if TYPE_CHECKING:
    from algorithms.core.space import Choice, Integer, Real
    from tracker.api import Tracker
    from tracker.execution.conformance.checks import check_algorithm
    from tracker.execution.recording import Recording
    from tracker.execution.runner import RunSummary
    from tracker.problems.declaration import problem
else:
    __getattr__ = lazy_exports(
        __name__,
        {
            **dict.fromkeys(("Choice", "Integer", "Real"), "algorithms.core.space"),
            "Recording": ".execution.recording",
            "RunSummary": ".execution.runner",
            "Tracker": ".api",
            "check_algorithm": ".execution.conformance.checks",
            "problem": ".problems.declaration",
        },
    )

__all__ = [
    "Choice",
    "InputError",
    "Integer",
    "Real",
    "Recording",
    "RunSummary",
    "StorageError",
    "Tracker",
    "check_algorithm",
    "problem",
]
