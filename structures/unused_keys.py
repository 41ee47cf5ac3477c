"""Warn of what a truss's file says in vain, since its writer will take it to be checked."""

import logging
from collections.abc import Iterator, Mapping
from typing import Any

from structures.support.validation import Locate, Location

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
    if {case.get("use") for case in combinations or document["load_cases"]} == {"service"}:
        key = "combinations" if combinations else "load_cases"
        yield (key,), "all are for service, so neither stress nor buckling is checked"
    owners = [((), document), *((("groups", n), g) for n, g in document.get("groups", {}).items())]
    for place, keys in owners if "buckling" not in document else ():
        for key in ("yield_stress", "effective_length_factor"):
            if key in keys:
                yield (*place, key), "this has no effect without a rule under 'buckling'"
                return
