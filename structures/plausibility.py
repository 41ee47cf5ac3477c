"""Warn of values that are legal, but far more often in the wrong unit or of the wrong material."""

import logging
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from structures.specification.units import si_sizes
from structures.specification.whole import Specification
from structures.support.errors import InputError
from structures.support.validation import Locate, Location

# From plastics to diamond in GPa, and from balsa to tungsten in kg/m3.
_MODULI, _DENSITIES = (0.5, 1200.0), (90.0, 23_000.0)
_MOST_STRAIN = 0.05
_MOST_LIKELY_GRAVITY = 9
"""9.81 or 386 is more likely g itself."""

log = logging.getLogger(__name__)
Doubts = Iterator[tuple[Location, str]]


def warn_of_implausible_values(specification: Specification, locate: Locate) -> None:
    for doubts in (_materials, _strengths, _sizes, _self_weights):
        for location, reason in doubts(specification):
            log.warning(f"{locate(location)}: {reason}.")


def _place(specification: Specification, group: int, key: str) -> Location:
    name = specification.truss.group_names[group]
    is_own = getattr(specification.keys.groups.get(name), key, None)
    return ("groups", name, key) if is_own else (key,)


def _materials(specification: Specification) -> Doubts:
    members = specification.members
    with suppress(InputError):
        metres, newtons, kilograms = si_sizes(specification.truss.units, "", "")
        for key, values, (low, high), unit in (
            ("young_modulus", members.young_modulus * newtons / metres**2 / 1e9, _MODULI, "GPa"),
            ("density", members.density * kilograms / metres**3, _DENSITIES, "kg/m3"),
        ):
            for group in np.flatnonzero((values < low) | (values > high))[:1]:
                reason = f"in the truss's units this is {values[group]:.4g} {unit}"
                yield _place(specification, group, key), f"{reason}, unlike any building material"


def _strengths(specification: Specification) -> Doubts:
    members, names = specification.members, specification.truss.group_names
    strains = members.yield_stress / members.young_modulus
    for group in np.flatnonzero(np.isfinite(strains) & (strains > _MOST_STRAIN))[:1]:
        reason = f"this is {strains[group]:.3g} times young_modulus. Check the units of both"
        yield _place(specification, group, "yield_stress"), reason
    limits = np.maximum(members.allowable_tension, members.allowable_compression)
    for group in np.flatnonzero(np.isfinite(limits) & (limits > members.yield_stress))[:1]:
        yield (
            _place(specification, group, "yield_stress"),
            f"group '{names[group]}' is allowed a stress of {limits[group]:g}, above this yield "
            "stress, since an allowable stress goes first. Give the group one of its own",
        )
    buckling = specification.keys.buckling
    if not buckling or buckling.rule == "euler":
        return
    for name, own in specification.keys.groups.items():
        if (
            own.young_modulus
            and abs(own.young_modulus / specification.truss.young_modulus - 1) > 0.15
        ):
            lack = "" if own.yield_stress else ", and takes the truss's yield_stress"
            reason = f"this is another material than the truss's{lack}"
            yield ("groups", name), f"{reason}. {buckling.rule} is a rule for steel"


def _sizes(specification: Specification) -> Doubts:
    truss, areas = specification.truss, [s.area for s in specification.sections.values()]
    if areas and np.sqrt(min(areas)) > (length := float(np.median(truss.lengths))) / 5:
        reason = f"the least area is {min(areas):g}, for bars about {length:.3g} long"
        yield ("sections",), f"{reason}. Check the table's units"
    extent = float(np.ptp(truss.coordinates, axis=0).max())
    if loose := [limit.value for limit in specification.restraints if limit.value > extent / 5]:
        yield ("displacement_limit",), f"{loose[0]:g} is no limit for a truss {extent:g} across"


def _self_weights(specification: Specification) -> Doubts:
    downward = specification.truss.loads[..., -1].sum() < 0
    for row, case in enumerate(specification.truss.definition["load_cases"]):
        gravity, location = case.get("self_weight", [0]), ("load_cases", row, "self_weight")
        if (most := max(map(abs, gravity))) > _MOST_LIKELY_GRAVITY:
            yield (
                location,
                f"these are multiples of g, so the bars count {most:g} times their weight",
            )
        elif downward and gravity[-1] >= 1:
            yield (
                location,
                "this pulls upwards, against the loads. Weight is -1 along an upward axis",
            )
