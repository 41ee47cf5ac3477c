"""Run, store and compare reference-point optimisers."""

from typing import TYPE_CHECKING

from tracker import _siblings

_siblings.pin()

from structures.lazy import lazy_exports  # noqa: E402
from tracker.errors import InputError, StorageError  # noqa: E402

if TYPE_CHECKING:
    from tracker.api import Tracker
    from tracker.execution.recording import Recording
    from tracker.execution.runner import RunSummary
else:
    __getattr__ = lazy_exports(
        __name__,
        {"Recording": ".execution.recording", "RunSummary": ".execution.runner", "Tracker": ".api"},
    )

__all__ = ["InputError", "Recording", "RunSummary", "StorageError", "Tracker"]
