"""Picked designs as tables: side by side, or the first one's parts."""

from dataclasses import dataclass, replace

from structures.assessment import Assessment
from structures.support.arrays import Floats
from tracker.analysis import design_notes
from tracker.analysis.design_warnings import design_warnings
from tracker.analysis.evaluation import (
    View,
    analysed,
    design_tables,
    eigenvalues,
    load_factor_notes,
)
from tracker.layout import distinct
from tracker.problems.choice import ProblemChoice
from tracker.problems.kinds.truss import Structure, as_truss
from tracker.table import Table

_MOST_EXAMINED = 20
"""For warnings, which take a whole assessment each."""
_MOST_SIDE_BY_SIDE = 8


@dataclass(frozen=True)
class Shortlist:
    """The best first. Objectives and designs are as they are stored."""

    problem: ProblemChoice
    runs: list[tuple[int, str]]
    """Each design's run and algorithm."""
    objectives: Floats
    designs: Floats
    responses: dict[str, Floats]
    """Those that chose the designs, and are no objectives."""
    notes: list[str]


def shortlist_tables(picked: Shortlist, view: View) -> list[Table]:
    """The last one has the notes."""
    if view.parts or view.modes or view.stability:
        as_truss(picked.problem.model, picked.problem.name)
    if not view.parts:
        return [shortlist_table(picked, view)]
    run, algorithm = picked.runs[0]
    origin = (
        f"This is the first design picked for {picked.problem.name}, from run {run} ({algorithm})."
    )
    return design_tables(_assessed(picked, view, 1)[0], view, [origin, *picked.notes])


def shortlist_table(picked: Shortlist, view: View) -> Table:
    model, width = picked.problem.model, picked.objectives.shape[1]
    layout = model.layout_for(width, picked.designs.shape[1])
    checked = model.check(picked.designs)
    found = {**picked.responses, **(checked.details if checked else {})}
    details = {name: values.tolist() for name, values in found.items()}
    notes = list(picked.notes)
    if isinstance(model, Structure) and picked.runs:
        is_asked = view.modes or view.stability
        designs = _assessed(picked, view, len(picked.runs) if is_asked else _MOST_EXAMINED)
        spectra = [eigenvalues(design, view) for design in designs]
        for name in spectra[0] if is_asked else ():
            if name not in layout.objective_names:
                details[name] = [spectrum[name] for spectrum in spectra]
        notes += _warnings(designs, len(picked.runs)) + load_factor_notes(designs, view)
        notes += design_notes.scope(model.space.specification)
    shown = layout.shown_rows(picked.objectives, picked.designs)
    rows = [
        [*run, *row[:width], *(values[place] for values in details.values()), *row[width:]]
        for place, (run, row) in enumerate(zip(picked.runs, shown, strict=True))
    ]
    ours = ["run_id", "algorithm"]
    names = distinct([*layout.objective_names, *details, *layout.variable_names], ours)
    table = Table([*ours, *names], rows, notes, layout.styles())
    return _with_group_names(table, model, view) if isinstance(model, Structure) else table


def _assessed(picked: Shortlist, view: View, count: int) -> list[Assessment]:
    model = as_truss(picked.problem.model, picked.problem.name)
    return [analysed(model.truss, model.space.arguments(d), view) for d in picked.designs[:count]]


def _warnings(designs: list[Assessment], count: int) -> list[str]:
    """In full for the first design that has a warning of its kind, so that they stay few."""
    kinds: dict[str, list[tuple[int, str]]] = {}
    for number, design in enumerate(designs, 1):
        for kind, text in design_warnings(design):
            kinds.setdefault(kind, []).append((number, text))
    notes = []
    for (number, text), *others in kinds.values():
        more = design_notes.listed([str(other) for other, _ in others])
        note = f"Warning: {f'in design {number}, ' * (count > 1)}{text}"
        notes.append(note + f" Likewise in design{'s' * (len(others) > 1)} {more}." * bool(others))
    if count > len(designs):
        notes.append(f"Only the first {len(designs)} designs were examined for warnings.")
    return notes


def _with_group_names(table: Table, model: Structure, view: View) -> Table:
    """A program keeps `area_1` and `section_1`, and a note tells whose they are."""
    space = model.space
    groups = [model.truss.group_names[group] for group in space.sized]
    numbers = [str(j + 1) for j in range(len(groups))]
    kind = "section" if space.has_sections else "area"
    if groups == numbers and not (space.has_sections and view.is_for_reading):
        return table
    if not view.is_for_reading:
        key = design_notes.listed(
            [f"{j} = {name}" for j, name in zip(numbers, groups, strict=True)]
        )
        return replace(table, notes=[f"The groups of {kind}_1 and so on: {key}.", *table.notes])
    sizes = [f"{kind}_{j}" for j in numbers]
    hidden = {f"area_{j}" for j in numbers if space.has_sections}
    kept = [place for place, name in enumerate(table.columns) if name not in hidden]
    headings = distinct((f"group {g}" if g.isdigit() else g for g in groups), set(table.columns))
    renamed = dict(zip(sizes, headings, strict=True))
    columns = [renamed.get(table.columns[place], table.columns[place]) for place in kept]
    rows = [[row[place] for place in kept] for row in table.rows]
    if space.has_sections and len(rows) <= _MOST_SIDE_BY_SIDE:
        header = ["design", *(str(number + 1) for number in range(len(rows)))]
        return Table(header, list(zip(columns, *rows, strict=True)), table.notes)
    styles = {renamed.get(name, name): style for name, style in table.styles.items()}
    return Table(columns, rows, [f"Under each group is its {kind}.", *table.notes], styles)
