"""The indicators whose direction is known, and the ways in which people spell them."""

import re
from collections.abc import Sequence

MAXIMISED = {
    "hypervolume": True,
    "igd_plus": False,
    "hypervolume_share": True,
    "r_hypervolume": True,
    "r_igd": False,
    "igd": False,
    "gd": False,
    "gd_plus": False,
    "epsilon": False,
    "spread": False,
    "seconds": False,
}
ON_REQUEST = ("hypervolume_share", "seconds")
"""Shown only when asked for."""
_DISTANCES = ("igd_plus", "igd", "gd", "gd_plus", "epsilon", "r_igd")

_ALIASES = {
    "hv": "hypervolume",
    "hyper_volume": "hypervolume",
    "igdplus": "igd_plus",
    "ep": "epsilon",
    "r_hv": "r_hypervolume",
    "time": "seconds",
}
_TITLES = {
    "hypervolume": "Hypervolume",
    "igd_plus": "IGD+",
    "hypervolume_share": "Share of the best known hypervolume",
    "r_hypervolume": "R-HV",
    "r_igd": "R-IGD",
}


def indicator_name(text: str) -> str:
    name = re.sub(r"[\s_-]+", "_", text.strip().lower().replace("+", " plus"))
    return _ALIASES.get(name, name)


def position(name: str, names: Sequence[str]) -> int | None:
    """Where the name is, as it is spelt or else in another letter case or spacing."""
    if name in names:
        return names.index(name)
    alike = [k for k, other in enumerate(names) if indicator_name(other) == indicator_name(name)]
    return alike[0] if len(alike) == 1 else None


def noise_floor(name: str) -> float:
    """A distance between equal points may come out as this instead of zero."""
    return 1e-14 if name in _DISTANCES else 0.0


def indicator_title(name: str) -> str:
    return _TITLES.get(name, name)
