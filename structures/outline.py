"""What a truss's definition tells at a glance. Queries use it, so it imports nothing slow."""

from collections.abc import Mapping
from typing import Any

OBJECTIVES = ("weight", "max_displacement", "compliance", "frequency", "load_factor")
MAXIMISED = ("frequency", "load_factor")
_PAPERS_KEYS = {
    *("young_modulus", "density", "area_bounds", "area_catalog"),
    *("allowable_stress", "allowable_tension", "allowable_compression"),
    *("nodes", "supports", "bars", "load_cases"),
}
_NOT_MECHANICS = {"name", "units", "bar_ids", "reference_points", "weights", "roi"}


def is_plain(document: Mapping[str, Any] | None) -> bool:
    """Whether it keeps to the paper's model. A key that is not listed here does not."""
    document = document or {}
    return document.keys() <= _PAPERS_KEYS | _NOT_MECHANICS and all(
        case.keys() <= {"name", "loads"} for case in document.get("load_cases", ())
    )


def mechanics_of(document: Mapping[str, Any]) -> dict[str, Any]:
    """All that decides its front. Units do, through self-weight and frequencies."""
    return {k: v for k, v in document.items() if k == "units" or k not in _NOT_MECHANICS}


def objectives_of(document: Mapping[str, Any]) -> tuple[str, ...]:
    is_unloaded = not is_plain(document) and not document.get("load_cases", True)
    default = ("weight", "frequency" if is_unloaded else "max_displacement")
    return tuple(document.get("objectives") or default)
