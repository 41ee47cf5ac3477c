"""What a reader must know beside a design's numbers."""

from collections.abc import Sequence

import numpy as np

from structures.assessment import Assessment
from structures.specification.sizes import Sizes
from structures.specification.whole import Specification
from structures.wording import governing

NO_BUCKLING = (
    "The load factor is infinite (null in JSON): no multiple of the loads buckles the whole truss."
)
_MOST_NAMED = 40


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def scope(specification: Specification) -> list[str]:
    """What is checked, and what is not."""
    made, cases, rule = specification.checks, specification.cases, specification.keys.buckling
    words = {
        "stress": "stress",
        "buckling": "member buckling",
        "slenderness": "slenderness",
        "displacement": "displacement",
        "frequency": "frequencies",
        "load_factor": "buckling of the whole truss",
    }
    checked = [words[c] + (f" ({rule.rule})" if rule and c == "buckling" else "") for c in made]
    lacks = {"buckling": "rule", "load_factor": "limit"}
    if len(cases.strength):
        left = [f"{words[c]} (no {lack})" for c, lack in lacks.items() if c not in made]
    else:
        left = ["stress, member buckling and buckling of the whole truss (no strength case)"]
    if len(cases.service) and "displacement" not in made:
        left.append("displacement (no limit)")
    if not cases.gravity.any():
        left.append("self-weight")
    elif len(cases.strength) and not cases.gravity[cases.strength].any():
        left.append("self-weight in the strength cases")
    fixed = specification.truss.fixed
    if fixed.shape[1] == 2 or fixed.all(axis=0).any():
        left.append("out-of-plane buckling and bracing")
    left.append("local and torsional buckling, net sections and joints")
    return [f"Checked: {', '.join(checked) or 'nothing'}.", f"Not checked: {', '.join(left)}."]


def verdict(design: Assessment) -> str:
    """The design's record in a line, for a table that shows only a part of it."""
    unit = design.specification.truss.units["weight"]
    text = f"The design weighs {design.weight:.6g} {unit}".rstrip()
    text += " and is feasible" if design.feasible else " and is NOT feasible"
    if not design.is_sound:
        return f"{text}."
    if design.findings:
        text += f": {governing(design)}"
    if len(design.frequencies):
        text += f". Frequencies: {', '.join(f'{hertz:.6g}' for hertz in design.frequencies)} Hz"
    if design.load_factor is not None and design.load_factor < np.inf:
        text += f". Load factor: {design.load_factor:.6g}"
    return f"{text}."


def units(specification: Specification) -> list[str]:
    named = [f"{kind} in {unit}" for kind, unit in specification.truss.units.items() if unit]
    return [f"Units: {', '.join(named)}."] if named else []


def not_offered(design: Assessment, discrete: bool) -> list[str]:
    """Sizes and shapes that no run could have chosen."""
    specification, shape = design.specification, design.specification.shape
    strays: dict[str, list[str]] = {}
    for group in specification.sized:
        own = (specification.sizes[group], float(design.areas[group]), design.sections[group])
        if fault := _size_fault(*own, discrete):
            strays.setdefault(fault, []).append(specification.truss.group_names[group])
    if specification.is_plain:
        notes = [f"{fault}." for fault in sorted(strays)[-1:]]  # One range, which goes first.
    else:
        notes = [f"{fault}. Groups: {listed(groups)}." for fault, groups in strays.items()]
    outside = [
        f"{name} ({low:g} to {high:g})"
        for name, value, (low, high) in zip(shape.names, design.shape, shape.bounds, strict=True)
        if not low <= value <= high
    ]
    if outside:
        notes.append(f"Some shape variables are outside their bounds: {listed(outside)}.")
    return notes


def _size_fault(sizes: Sizes, area: float, name: str | None, discrete: bool) -> str | None:
    if sizes.sections:
        if any(s.name == name if name else s.area == area for s in sizes.sections):
            return None
        return "Some sizes are not among the sections that their group may take"
    low, high = sizes.bounds or (0.0, np.inf)
    if sizes.catalog and (discrete or not sizes.bounds):
        low, high = sizes.catalog[0], sizes.catalog[-1]
    if not low <= area <= high:
        return f"Some areas are outside the problem's range, {low:g} to {high:g}"
    is_stray = discrete and area not in sizes.catalog
    return "Some areas are not in the problem's catalog" if is_stray else None
