"""The design that sizing found, as tables."""

from dataclasses import dataclass, replace
from functools import cached_property

from structures.assessment import Assessment, assess_against
from structures.support.arrays import Floats
from structures.wording import governing, named_place, ratio_text
from tracker.analysis import design_notes
from tracker.analysis.evaluation import View, design_tables
from tracker.layout import distinct
from tracker.problems.choice import ProblemChoice
from tracker.problems.kinds.truss import as_truss
from tracker.table import Table

_FIRST = ("weight", "utilisation", "feasible")
_MOST_GROUPS_SHOWN = 100
_CLOSE = 1.1
_LOCAL = "That none is lighter is not proven."


@dataclass(frozen=True)
class Sized:
    problem: ProblemChoice
    run: int
    design: Floats
    """As it is stored. If none is feasible, this is the nearest, which is not stored."""
    max_displacement: float | None

    def assessed(self, view: View) -> Assessment:
        space = as_truss(self.problem.model, self.problem.name).space
        specification = space.specification.within(self.max_displacement)
        stability = view.stability and len(specification.cases.strength) > 0
        given = space.arguments(self.design)
        return assess_against(specification, **given, modes=view.modes, stability=stability)

    @cached_property
    def obstacle(self) -> str | None:
        """What stands in the way of a feasible design."""
        design = self.assessed(View())
        if design.feasible:
            return None
        text = (
            f"found no feasible design of {self.problem.name}. The nearest has {governing(design)}"
        )
        for check, ratio, place in design.findings[1:]:
            if ratio > 1:
                where = named_place(design.specification, place)[0]
                text += f"; also {ratio_text(ratio)} by {check.replace('_', ' ')} of {where}"
        retry = " It is close, so another --seed may find one." * (design.utilisation < _CLOSE)
        return f"{text}. {_remedy(design)}{retry}"


def sized_tables(sized: Sized, view: View) -> list[Table]:
    """One record for a program, the checks and groups for a reader. The last has the notes."""
    design = sized.assessed(view)
    notes = [] if sized.obstacle else [f"Run {sized.run} holds the lightest design found. {_LOCAL}"]
    if not (view.parts or view.is_for_reading):
        return [_record(sized, design, design_tables(design, view, notes)[0])]
    if not view.parts:
        is_short = len(design.areas) <= _MOST_GROUPS_SHOWN
        parts = ["checks"] * bool(design.findings) + ["groups"] * is_short
        view = replace(view, parts=parts or ["groups"])
        if "groups" not in view.parts:
            notes.append(f"--groups lists the {len(design.areas):,} groups.")
    pairs = zip(design.specification.shape.names, design.shape, strict=True)
    if shape := [f"{name} = {value:.9g}" for name, value in pairs]:
        notes.append(f"Shape: {', '.join(shape)}.")
    if view.is_for_reading and not (sized.problem.body["discrete"] or sized.obstacle):
        notes.append(
            "Printed areas are rounded, and may pass a limit. --format csv has all digits."
        )
    return design_tables(design, view, notes)


def _record(sized: Sized, design: Assessment, analysis: Table) -> Table:
    specification, found = design.specification, analysis.records()[0]
    record = {"run_id": sized.run, **{name: found.pop(name) for name in _FIRST}, **found}
    groups = specification.sized.tolist()
    record |= {f"area_{j}": float(design.areas[group]) for j, group in enumerate(groups, 1)}
    if specification.sections:
        record |= {f"section_{j}": design.sections[group] for j, group in enumerate(groups, 1)}
    shape = distinct(specification.shape.names, list(record))
    record |= dict(zip(shape, design.shape.tolist(), strict=True))
    names = [specification.truss.group_names[group] for group in groups]
    key = design_notes.listed([f"{j} = {name}" for j, name in enumerate(names, 1)])
    is_numbered = all(name in (str(j), f"bar {j}") for j, name in enumerate(names, 1))
    notes = [f"The groups of area_1 and so on: {key}."] * (not is_numbered)
    return Table(list(record), [tuple(record.values())], [*notes, *analysis.notes])


def _remedy(design: Assessment) -> str:
    specification, bar = design.specification, design.findings[0].place.bar
    if bar is None:
        return "Ease that limit, allow other sizes, or change the geometry."
    group = int(specification.truss.bar_groups[bar])
    if group not in specification.sized:
        return "That group's area is fixed."
    if design.findings[0].check == "slenderness":
        return "Allow that group sizes with a larger radius of gyration, or shorten its bars."
    return "Allow that group larger sizes, or lighten its load."
