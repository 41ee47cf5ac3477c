"""What may bring a design down although no check of its file says so."""

from dataclasses import replace

import numpy as np

from structures.assessment import Assessment
from structures.mechanisms import find_mechanism, find_near_mechanisms
from structures.responses.batch import Place
from structures.support.arrays import Floats
from structures.wording import named_place, ratio_text

# A radius of gyration squared, over the area. The tube's mean diameter is 30 times its wall.
_SOLID_ROUND, _THIN_TUBE = 1 / (4 * np.pi), 30 / (8 * np.pi)
_SAFE_SHARE = 0.5
"""Of the Euler load. AISC ASD allows a slender bar 12/23 of it."""


def design_warnings(design: Assessment) -> list[tuple[str, str]]:
    """Each one's kind, and its text to follow `Warning: `."""
    if not design.is_sound:
        return [
            ("unsound", f"this design cannot be analysed, and is infeasible: {_fault(design)}.")
        ]
    found = {
        "load_factor": _buckles_whole(design),
        "slender": _slender_bars(design),
        "loose": _loose_node(design),
    }
    return [(kind, text) for kind, text in found.items() if text]


def _fault(design: Assessment) -> str:
    specification, truss = design.specification, design.specification.truss
    if not np.isfinite(design.weight):
        return "its values are too large to compute with"
    if specification.shape.names:
        for bar in design.collapsed_bars[:1]:
            start, end = (truss.node_ids[node] for node in truss.bars[bar])
            name = specification.bar_ids[bar]
            return f"in this shape bar {name}, from node {start} to node {end}, has zero length"
        shaped = replace(truss, coordinates=design.coordinates)
        if motion := find_mechanism(shaped) or next(iter(find_near_mechanisms(shaped)), None):
            return f"this shape is a mechanism, in which node {motion[0]} can move in {motion[1]}"
    return (
        f"with areas from {design.areas.min():g} to {design.areas.max():g}, "
        "its stiffness is lost to rounding"
    )


def _loose_node(design: Assessment) -> str | None:
    """The shape that is drawn was looked at when the truss was read."""
    truss = design.specification.truss
    if np.array_equal(design.coordinates, truss.coordinates):
        return None
    for node, axis in find_near_mechanisms(replace(truss, coordinates=design.coordinates)):
        return (
            f"this shape is nearly a mechanism: node {node} can move in {axis} and hardly stretch "
            "a bar, so the results depend on the last digits of the shape."
        )
    return None


def _buckles_whole(design: Assessment) -> str | None:
    if design.load_factors is None or (factor := float(design.load_factors.min())) >= 1:
        return None
    cases = design.specification.cases
    case = cases.names[cases.strength[design.load_factors.argmin()]]
    return (
        f"THE WHOLE TRUSS BUCKLES before it carries its loads, at {ratio_text(factor)} times "
        f"those of '{case}'."
    )


def _slender_bars(design: Assessment) -> str | None:
    specification = design.specification
    if specification.keys.buckling or not len(specification.cases.strength):
        return None
    ratios = _euler_ratios(design, _SOLID_ROUND)
    if ratios.max() <= _SAFE_SHARE:
        return None
    limit, share = (1.0, "") if ratios.max() > 1 else (_SAFE_SHARE, "half ")
    is_over = ratios.max(axis=0) > limit
    row, bar = divmod(int(ratios.argmax()), len(is_over))
    where, case = named_place(specification, Place(int(specification.cases.strength[row]), bar))
    text = (
        f"there is no buckling rule, and slender bars are in compression: {is_over.sum()} of "
        f"{len(is_over)} bars exceed {share}their Euler load. The worst is {where}, at "
        f"{ratio_text(ratios.max())} times that load in '{case}'."
    )
    if np.isnan(design.radii[specification.truss.bar_groups[is_over]]).any():
        tubes = _euler_ratios(design, _THIN_TUBE).max(axis=0)
        text += (
            " This assumes solid round bars where no radius of gyration is known; as thin tubes "
            f"(D/t = 30), {(tubes > limit).sum()} would, and the worst be at "
            f"{ratio_text(tubes.max())}."
        )
    return f"{text} Give the truss a rule under 'buckling'."


def _euler_ratios(design: Assessment, assumed: float) -> Floats:
    """Compression over the Euler load, per strength case and bar."""
    specification, groups = design.specification, design.specification.truss.bar_groups
    squares = np.where(np.isnan(design.radii), assumed * design.areas, design.radii**2)
    members = specification.members
    euler = np.pi**2 * members.young_modulus * squares / members.effective_length_factor**2
    stresses = design.stresses[specification.cases.strength]
    return np.asarray(-stresses * design.lengths**2 / euler[groups])
