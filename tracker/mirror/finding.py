"""Find runs' copies without listing a large experiment at every poll."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

from tracker.mirror import tags
from tracker.mirror.experiments import Experiments, is_active, uid_of
from tracker.mirror.states import Entry

_MOST_SEARCHES = 10


def find_copies(
    experiments: Experiments, experiment: Any, wanted: Sequence[Entry] | None = None
) -> defaultdict[str, list[Any]]:
    """By uid, the copies of at least the `wanted` entries, or of all."""
    search = partial(experiments.runs, experiment)
    if wanted is None or sum(not entry.is_live_copy for entry in wanted) > _MOST_SEARCHES:
        return _by_uid(search() if experiment else [])
    has_live = any(entry.is_live_copy for entry in wanted)
    copies = _by_uid(search(f"tags.`{tags.PARTIAL}` = 'true'") if has_live else [])
    for entry in wanted:
        if not (entry.is_live_copy and any(map(is_active, copies[entry.uid]))):
            copies[entry.uid] = list(search(f"tags.`{tags.UID}` = '{entry.uid}'"))
    return copies


def _by_uid(runs: Iterable[Any]) -> defaultdict[str, list[Any]]:
    copies = defaultdict(list)
    for run in runs:
        copies[uid_of(run)].append(run)
    return copies
