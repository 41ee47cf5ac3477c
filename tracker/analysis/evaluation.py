"""One design's analysis as tables, with their notes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from structures.assessment import Assessment, assess
from structures.model import Truss
from structures.stability import rigid_specification
from structures.wording import named_place
from tracker.analysis import design_notes, schedules
from tracker.analysis.design_warnings import design_warnings
from tracker.errors import InputError
from tracker.table import Table

_RELEASED = ("weight", "max_displacement", "max_stress", "feasible", "stress_utilisation")
_ADDED = ("utilisation", "governed_by", "place", "case", "compliance")
_LEGENDS = {
    "bars": "Forces are the largest over the strength cases.",
    "nodes": "Reactions are the supports' forces on the truss.",
}


@dataclass(frozen=True)
class View:
    """What to show of a design."""

    parts: Sequence[str] = ()
    """Of `checks`, `groups`, `bars` and `nodes`. Without any, the design's record."""
    modes: int = 0
    stability: bool = False
    is_for_reading: bool = False
    """For a person, not for a program."""


def evaluate_design(truss: Truss, areas: Sequence[float], discrete: bool) -> Table:
    """The first five fields of the record. Areas that the problem does not offer get a note."""
    design = analysed(truss, {"areas": areas}, View())
    return _first(
        len(_RELEASED), _record(design, View()), design_notes.not_offered(design, discrete)
    )


def evaluate_groups(truss: Truss, areas: Sequence[float]) -> Table:
    """The first six fields of each group."""
    design = analysed(truss, {"areas": areas}, View())
    return _first(6, schedules.group_table(design, keeps_noise=True), [])


def evaluate(truss: Truss, given: Mapping[str, Any], discrete: bool, view: View) -> list[Table]:
    """`given` is as `structures.assess` takes it. The last table has the notes."""
    design = analysed(truss, given, view)
    specification, notes = design.specification, design_notes.not_offered(design, discrete)
    if specification.shape.names and given.get("shape") is None:
        pairs = zip(specification.shape.names, design.shape, strict=True)
        drawn = design_notes.listed([f"{name} = {value:g}" for name, value in pairs])
        notes.append(f"No shape is given, so it is taken as drawn: {drawn}.")
    return design_tables(design, view, notes)


def analysed(truss: Truss, given: Mapping[str, Any], view: View) -> Assessment:
    if given.get("areas") is None and given.get("sections") is None:
        _require_no_sizes(truss)
    stability = view.stability and len(rigid_specification(truss).cases.strength) > 0
    design = assess(truss, **given, modes=view.modes, stability=stability)
    if design.specification.is_plain and not (design.is_sound and np.isfinite(design.weight)):
        raise InputError(
            f"this design of {truss.name} cannot be analysed, and counts as infeasible: with areas "
            f"from {design.areas.min():g} to {design.areas.max():g}, its stiffness is lost to "
            "rounding. Use areas that are closer to each other and to the problem's range."
        )
    return design


def design_tables(design: Assessment, view: View, first_notes: Sequence[str]) -> list[Table]:
    specification = design.specification
    makers = {
        "checks": lambda: schedules.check_table(design),
        "groups": lambda: schedules.group_table(design, keeps_noise=not view.is_for_reading),
        "bars": lambda: schedules.bar_table(design),
        "nodes": lambda: schedules.node_table(design),
    }
    tables = [makers[part]() for part in view.parts] or [_record(design, view)]
    notes = [*first_notes, *(f"Warning: {text}" for _, text in design_warnings(design))]
    if view.parts:
        legend = [_LEGENDS[part] for part in view.parts if part in _LEGENDS]
        legend = design_notes.units(specification) + legend * bool(specification.cases.names)
        notes += filter(None, [design_notes.verdict(design), " ".join(legend)])
    notes += [*load_factor_notes([design], view), *design_notes.scope(specification)]
    return [*tables[:-1], replace(tables[-1], notes=notes)]


def eigenvalues(design: Assessment, view: View) -> dict[str, float | None]:
    """Those that the truss needs, and those that are asked for."""
    values: dict[str, float | None] = {
        f"frequency_{mode}": hertz for mode, hertz in enumerate(design.frequencies.tolist(), 1)
    }
    if view.stability or design.load_factor is not None:
        values["load_factor"] = design.load_factor
    return values if design.is_sound else dict.fromkeys(values)


def load_factor_notes(designs: Sequence[Assessment], view: View) -> list[str]:
    if view.stability and designs[0].load_factor is None:
        return ["There is no strength case, and so no load factor."]
    is_infinite = any(design.is_sound and design.load_factor == np.inf for design in designs)
    return [design_notes.NO_BUCKLING] * is_infinite


def _record(design: Assessment, view: View) -> Table:
    specification = design.specification
    record: dict[str, Any] = dict.fromkeys((*_RELEASED, *_ADDED))
    record.update(weight=design.weight, feasible=design.feasible)
    if design.findings or not design.is_sound:
        record["utilisation"] = design.utilisation
    if design.is_sound:
        record.update(max_displacement=design.max_displacement, compliance=design.compliance)
        if len(strength := specification.cases.strength):
            record["max_stress"] = float(np.abs(design.stresses[strength]).max())
            record["stress_utilisation"] = float(design.bar_checks["stress"].max())
        for check, _, place in design.findings[:1]:
            record["place"], record["case"] = named_place(specification, place)
            record["governed_by"] = check
    record |= eigenvalues(design, view)
    return Table(list(record), [tuple(record.values())])


def _require_no_sizes(truss: Truss) -> None:
    specification = rigid_specification(truss)
    if names := [specification.truss.group_names[group] for group in specification.sized]:
        option = "--sections" if specification.sections else "--areas"
        raise InputError(
            f"give a design of {truss.name} with {option}: one for each of these groups, "
            f"in this order: {design_notes.listed(names)}."
        )


def _first(count: int, table: Table, notes: list[str]) -> Table:
    return Table(tuple(table.columns[:count]), [row[:count] for row in table.rows], notes)
