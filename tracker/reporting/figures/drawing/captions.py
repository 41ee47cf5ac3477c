"""What a drawing says in words: its verdict, what is drawn, and what was not checked."""

import numpy as np

from structures.assessment import Assessment, Finding
from structures.model import AXES
from structures.specification.units import scales
from structures.specification.whole import Specification
from tracker.reporting.figures.drawing.subject import Subject, settled
from tracker.reporting.figures.drawing.words import amount, number, ratio, with_power


def verdict(design: Assessment) -> str:
    specification = design.specification
    truss = specification.truss
    weight = f"Weight {amount(design.weight, truss.units['weight'], 5)}"
    if not design.is_sound:
        fault = "it is a mechanism, or too close to one"
        if len(collapsed := design.collapsed_bars):
            fault = f"{_bar(specification, int(collapsed[0]))} has no length"
        return f"{weight}. NOT SOUND: {fault}. It could not be analysed."
    if not design.findings:
        return f"{weight}. No limit is checked."
    utilisation = float(settled(design.utilisation))
    state = "" if utilisation <= 1 else " EXCEEDS ITS LIMITS."
    governing = _finding(design, design.findings[0])
    return f"{weight}, utilisation {ratio(utilisation)}.{state} Governed by {governing}."


def responses(design: Assessment) -> str:
    if not design.is_sound:
        return ""
    parts, length = [], design.specification.truss.units["length"]
    if design.max_displacement is not None:
        cases = design.specification.cases
        where = f"'{cases.names[cases.service[0]]}'"
        where = where if len(cases.service) == 1 else f"{len(cases.service)} service cases"
        parts.append(f"Max. displacement {amount(design.max_displacement, length)} ({where}).")
    if len(design.frequencies):
        parts.append(f"First frequency {amount(design.frequencies[0], 'Hz')}.")
    if design.load_factor is not None and np.isfinite(design.load_factor):
        parts.append(f"Buckling load factor {number(design.load_factor)}.")
    return " ".join(parts)


def shown(subject: Subject) -> str:
    """The case and the movement."""
    design, view, case = subject.design, subject.view, subject.case
    cases, parts = design.specification.cases, []
    if not design.is_sound and (view.deformed or view.mode):
        parts.append("It has no deformed shape or mode.")
    elif view.natural_mode:
        hertz = design.frequencies[view.natural_mode - 1]
        parts.append(f"Mode {view.natural_mode} at {amount(hertz, 'Hz')} (to no scale).")
        if np.isclose(design.frequencies, hertz, rtol=1e-6, atol=0).sum() > 1:
            parts.append("The frequency is repeated, so this is one of many shapes.")
    elif view.mode and design.load_factors is not None:
        factor = design.load_factors[cases.strength == case][0]
        parts.append(
            f"Buckling mode of the whole truss at {number(factor)} times the loads (to no scale)."
        )
    elif view.deformed:
        largest = np.linalg.norm(design.displacements[case], axis=1).max()
        parts.append(
            f"Deformed shape, magnification \u00d7{number(subject.magnification)}: the largest "
            f"movement is {amount(largest, subject.truss.units['length'])}."
        )
    if case is not None:
        what = "Loads and forces" if design.is_sound and view.colour != "stress" else "Loads"
        parts.append(f"{what} of '{cases.names[case]}'{_self_weight(design.specification, case)}.")
    elif not cases.names:
        parts.append("It has no loads.")
    return " ".join(parts)


def thickness(design: Assessment) -> str:
    unit = with_power(design.specification.truss.units["length"])
    least, most = number(design.areas.min()), amount(design.areas.max(), unit)
    span = most if design.areas.min() == design.areas.max() else f"{least} to {most}"
    return f"Thickness is area: {span}."


def _self_weight(specification: Specification, case: int) -> str:
    if not (gravity := float(np.linalg.norm(specification.cases.gravity[case]))):
        return ", without self-weight"
    truss = specification.truss
    factor = gravity / scales(truss.units, "self-weight", truss.name).gravity
    return f", with self-weight \u00d7{number(factor)} (not in the arrows)"


def _finding(design: Assessment, finding: Finding) -> str:
    specification, place = design.specification, finding.place
    text = finding.check.replace("load_factor", "the buckling load factor")
    if place.bar is not None:
        text += f" of {_bar(specification, place.bar)}"
    if place.node is not None:
        text += f" of node {specification.truss.node_ids[place.node]}"
    if place.axis is not None:
        text += f" along {AXES[place.axis]}"
    if place.mode is not None:
        text += f" {place.mode + 1} ({amount(design.frequencies[place.mode], 'Hz')})"
    if place.case is not None:
        text += f" in '{specification.cases.names[place.case]}'"
    return text


def _bar(specification: Specification, bar: int) -> str:
    start, end = (specification.truss.node_ids[node] for node in specification.truss.bars[bar])
    return f"bar {specification.bar_ids[bar]} ({start}\u2013{end})"
