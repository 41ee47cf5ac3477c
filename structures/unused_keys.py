"""Warn of keys in a truss's file that do nothing, or not what their writer will think."""

import logging
from collections.abc import Iterator, Mapping
from typing import Any

from structures.support.validation import Locate, Location

_MOST_LIKELY_GRAVITY = 9
"""9.81 or 386 is more likely g itself."""

log = logging.getLogger(__name__)


def warn_of_unused_keys(document: Mapping[str, Any], locate: Locate) -> None:
    for location, reason in _unused(document):
        log.warning(f"{locate(location)}: {reason}.")


def _unused(document: Mapping[str, Any]) -> Iterator[tuple[Location, str]]:
    combinations = document.get("combinations", ())
    combined = {name for c in combinations for name, factor in c["factors"].items() if factor}
    for row, case in enumerate(document["load_cases"] if combinations else ()):
        if str(case["name"]) not in combined:
            yield (
                ("load_cases", row),
                f"the load case '{case['name']}' is in no combination, and so is not checked",
            )
    for row, case in enumerate(document["load_cases"]):
        if (most := max(map(abs, case.get("self_weight", [0])))) > _MOST_LIKELY_GRAVITY:
            reason = f"these are multiples of g, so the bars count {most:g} times their weight"
            yield ("load_cases", row, "self_weight"), reason
    owners = [((), document), *((("groups", n), g) for n, g in document.get("groups", {}).items())]
    for place, keys in owners if "buckling" not in document else ():
        for key in ("yield_stress", "effective_length_factor"):
            if key in keys:
                yield (*place, key), "this has no effect without a rule under 'buckling'"
                return
