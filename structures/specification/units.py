"""The two places where units matter: a mass has weight, and a frequency is in Hz."""

from collections.abc import Mapping
from typing import NamedTuple

from structures.support.errors import InputError
from structures.support.units import GRAVITY, POUND, look_up, metres_in

# Each in SI, with its other spellings. A "ton" could be any of three.
_FORCES = {
    "N": (1.0, "newton"),
    "kN": (1e3, "kilonewton"),
    "lbf": (POUND, "lb pound"),
    "kip": (1e3 * POUND, "kipf"),
}
_MASSES = {"kg": (1.0, "kilogram"), "t": (1e3, "tonne"), "lb": (POUND / GRAVITY, "lbm pound")}


class Scales(NamedTuple):
    gravity: float
    """The force that one unit of weight exerts."""
    inertia: float
    """One unit of weight in force times seconds squared per length."""


def scales(units: Mapping[str, str], purpose: str, place: str) -> Scales:
    metres, newtons, kilograms = si_sizes(units, purpose, place)
    return Scales(GRAVITY * kilograms / newtons, kilograms * metres / newtons)


def si_sizes(units: Mapping[str, str], purpose: str, place: str) -> list[float]:
    """Of the units of length, force and weight."""
    sizes = {
        "length": (metres_in(units.get("length", "")), "m, cm, mm, in or ft"),
        "force": (_size(units.get("force", ""), _FORCES), "N, kN, lbf or kip"),
        "weight": (_size(units.get("weight", ""), _MASSES), "kg, t or lb, as a mass"),
    }
    for quantity, (size, choices) in sizes.items():
        if size is None:
            given = units.get(quantity)
            fault = f"'{given}' cannot be converted" if given else "none is given"
            raise InputError(
                f"{place}: {purpose} needs a known unit of {quantity}, and {fault}. Use {choices}."
            )
    return [size or 1.0 for size, _ in sizes.values()]


def _size(text: str, units: dict[str, tuple[float, str]]) -> float | None:
    sizes = {
        spelling: size
        for name, (size, others) in units.items()
        for spelling in (name.lower(), *others.split())
    }
    return look_up(text.strip(), sizes)
