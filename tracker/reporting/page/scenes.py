"""What the cells of one problem share: objectives, wishes, the ROI and their runs."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from sqlalchemy import Connection

from structures.support.arrays import Floats
from tracker.analysis.final_archives import ArchivedRun, archived_runs, widths
from tracker.analysis.samples import Sample
from tracker.errors import InputError
from tracker.layout import Layout
from tracker.problems.base import Problem
from tracker.problems.kinds import open_problem
from tracker.reporting.page.allowance import Demand
from tracker.reporting.page.designs import DesignForm, design_form
from tracker.reporting.page.packing import Json, packed
from tracker.reporting.page.thinning import Focus
from tracker.storage import reader

_FRONT_TITLES = {"best-known": "Best known front", "pooled": "Pooled front"}


@dataclass(frozen=True)
class Entrant:
    """A cell whose runs have archives."""

    sample: Sample
    runs: list[ArchivedRun]
    form: DesignForm


@dataclass(frozen=True)
class Scene:
    model: Problem
    layout: Layout
    focus: Focus
    entrants: list[Entrant]
    notes: list[str]

    @property
    def demand(self) -> Demand:
        size = max(entrant.form.size for entrant in self.entrants)
        return Demand(len(self.entrants), len(self.layout.objectives), size)

    def across(self, steps: int) -> Floats:
        """Where attainment is found: across the ROI of two objectives, and else nowhere."""
        box = self.focus.yardstick
        if box is None or len(box.ideal) != 2:
            return np.empty(0)
        shares = np.linspace(-0.05, box.hypervolume_corner[0], steps)
        return np.asarray(box.ideal[0] + shares * (box.nadir[0] - box.ideal[0]))

    def backdrop(self, points: int) -> Json:
        """In the user's signs."""
        flipped, box, region = self.layout.flipped, self.focus.yardstick, None
        if box:
            front = box.front[Focus(None, box.front[:0], box.ideal).thin(box.front, points)]
            is_line = box.kind == "best-known" and self.model.has_continuous_front
            far = box.ideal + box.hypervolume_corner * (box.nadir - box.ideal)
            region = {
                "corners": flipped([box.ideal, box.nadir, far]).tolist(),
                "open": box.open_sides.tolist(),
                "front": packed(flipped(front[front[:, 0].argsort()])),
                "title": _FRONT_TITLES.get(box.kind, "Given reference front"),
                "isLine": is_line and len(box.ideal) == 2,
            }
        objectives = [
            {"name": o.title or o.name, "unit": o.unit, "maximised": o.maximised}
            for o in self.layout.objectives
        ]
        wishes = flipped(self.focus.wishes).tolist()
        return {"objectives": objectives, "wishes": wishes, "region": region}


def scene_of(connection: Connection, row: list[Sample]) -> Scene:
    """It raises `InputError` with the reason why there is nothing to draw."""
    runs = [archived_runs(connection, sample.cell.configuration_id) for sample in row]
    if not any(runs):
        if any(sample.statuses["finished"] for sample in row):
            raise InputError(
                "these runs have no fronts: only their indicator values were imported."
            )
        raise InputError("no run has finished.")
    stored = dict.fromkeys(s.cell.problem_id for s, own in zip(row, runs, strict=True) if own)
    definitions = {key: reader.problem_definition(connection, key) for key in stored}
    sizes = [widths(connection, sample.cell.configuration_id) for sample in row]
    counts = {count for own, _ in sizes for count in own}
    if not counts:
        raise InputError("no run found a feasible point.")
    if len(counts) > 1:
        raise InputError("its runs differ in their number of objectives.")
    definition = max(definitions.values(), key=lambda found: open_problem(found).is_defined)
    model, count = open_problem(definition), counts.pop()
    layout, forms, entrants, notes = model.layout_for(count, 0), {}, [], []
    for sample, own, (_, variables) in zip(row, runs, sizes, strict=True):
        if lacking := sample.statuses["finished"] - len(own):
            notes.append(f"{sample.cell.algorithm}: no front is stored for {lacking} of its runs.")
        if own:
            key = sample.cell.problem_id, variables
            if key not in forms:
                forms[key] = design_form(definitions[key[0]], count, key[1])
            entrants.append(Entrant(sample, own, forms[key]))
    used = {e.sample.yardstick_id: e.sample for e in entrants if e.sample.yardstick_id}
    boxes = zip(map(partial(reader.yardstick, connection), used), used.values(), strict=True)
    fitting = [(box, sample) for box, sample in boxes if len(box.ideal) == count]
    if len(fitting) > 1:
        notes.append(f"Yardsticks differ. The ROI shown is that of {fitting[0][1].cell.algorithm}.")
    wishes = layout.flipped(np.reshape(definition.get("reference_points", []), (-1, count)))
    weights = np.array(definition.get("weights") or [1.0] * count, dtype=float)
    focus = Focus(fitting[0][0] if fitting else None, wishes, weights)
    return Scene(model, layout, focus, entrants, notes)
