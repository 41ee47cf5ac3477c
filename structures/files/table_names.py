"""The names of a truss's tables, and the names that come close to them."""

import re
from difflib import SequenceMatcher

TABLES = ("settings", "nodes", "bars", "supports", "loads")
_OTHER_NAMES = {
    "supports": "support restraints",
    "loads": "load",
    "sections": "section",
    "groups": "group",
    "cases": "case load_cases load_case loadcases",
    "combinations": "combination load_combinations load_combination combos load_combos",
    "masses": "mass",
    "frequency_limits": "frequency_limit frequencies frequency",
    "displacement_limits": "displacement_limit deflection_limits",
    "shape_variables": "shape_variable shape",
}
MEANINGS = {
    other: name for name, others in _OTHER_NAMES.items() for other in (name, *others.split())
}
SETTINGS_ONLY = ("buckling", "objectives", "self_weight")
_RESULTS = ("displacement", "displacements", "deflection", "deflections")


def slip_for(title: str) -> str | None:
    """The table whose name this is, but for a few letters. `reactions` is not `sections`."""
    names = [*MEANINGS, *SETTINGS_ONLY]
    likeness, name = max((SequenceMatcher(None, title, name).ratio(), name) for name in names)
    is_close = likeness >= (0.78 if title[:1] == name[0] else 0.83) or sorted(title) == sorted(name)
    return MEANINGS.get(name, name) if is_close and title not in _RESULTS else None


def resembled(title: str) -> str | None:
    """Also the table that a name only mentions, as `ULS combinations` does."""
    words = re.findall(r"[^\W\d_]+", title)
    if not slip_for(title) and {"factor", "factors"} & set(words):
        return "combinations"
    if meant := slip_for(title) or next(filter(None, map(slip_for, reversed(words))), None):
        return meant
    return "displacement_limits" if {"limit", "limits"} & set(words) else None
