"""One design's bars, groups, nodes and checks, under the user's names."""

from typing import Any, NamedTuple

import numpy as np

from structures.assessment import Assessment
from structures.model import AXES
from structures.support.arrays import Bools, Floats
from structures.wording import named_place
from tracker.table import Table

_NOISE = 1e-9
"""Of the largest value of its kind in a case. What is smaller is the rounding of a zero."""


class Governing(NamedTuple):
    """A bar's worst check. Empty if none is made."""

    utilisation: float | None = None
    governed_by: str | None = None
    case: str | None = None


def bar_table(design: Assessment) -> Table:
    specification, truss = design.specification, design.specification.truss
    groups, strength = truss.bar_groups, specification.cases.strength
    pulls = pushes = np.full(len(groups), np.nan)
    if design.is_sound and len(strength):
        forces = np.where(_is_idle(design), 0.0, design.forces[strength])
        pulls, pushes = (np.abs(side.max(axis=0, initial=0.0)) for side in (forces, -forces))
    effective = specification.members.effective_length_factor[groups] * design.lengths
    governing = _governing(design)
    columns = {
        "bar": specification.bar_ids,
        "group": [truss.group_names[group] for group in groups],
        "section": [design.sections[group] for group in groups],
        "length": _cells(design.lengths),
        "max_tension": _cells(pulls),
        "max_compression": _cells(pushes),
        **dict(zip(Governing._fields, zip(*governing, strict=True), strict=True)),
        "start": [truss.node_ids[node] for node in truss.bars[:, 0]],
        "end": [truss.node_ids[node] for node in truss.bars[:, 1]],
        "area": _cells(design.areas[groups]),
        "weight": _cells(design.bar_weights),
        "slenderness": _cells(effective / design.radii[groups]),
    }
    return Table(list(columns), list(zip(*columns.values(), strict=True)))


def group_table(design: Assessment, *, keeps_noise: bool) -> Table:
    """`stress` is the one that comes closest to its limit."""
    specification, truss = design.specification, design.specification.truss
    lengths = np.bincount(truss.bar_groups, design.lengths, len(truss.group_names))
    weights = design.areas * (specification.members.density * lengths)
    stresses = design.stresses[specification.cases.strength]
    ratios = design.bar_checks.get("stress") if design.is_sound else None
    if ratios is not None and not keeps_noise:
        stresses, ratios = np.where(_is_idle(design), 0.0, [stresses, ratios])
    governing, ids, rows = _governing(design), specification.bar_ids, []
    for group, name in enumerate(truss.group_names):
        bars = np.flatnonzero(truss.bar_groups == group)
        stress = ratio = None
        if ratios is not None:
            own = ratios[:, bars]
            stress, ratio = float(stresses[:, bars].flat[own.argmax()]), float(own.max())
        worst = max(bars, key=lambda bar: governing[bar].utilisation or 0.0)
        sizes = (len(bars), float(design.areas[group]), float(weights[group]))
        check = (*governing[worst], ids[worst] if governing[worst].governed_by else None)
        rows.append(
            (name, *sizes, stress, ratio, design.sections[group], float(lengths[group]), *check)
        )
    released = ("group", "bars", "area", "weight", "stress", "stress_utilisation")
    return Table((*released, "section", "length", *Governing._fields, "bar"), rows)


def node_table(design: Assessment) -> Table:
    """A row per case and node or, where there are no results, just each node's place."""
    truss, cases = design.specification.truss, design.specification.cases
    axes, places = AXES[: truss.fixed.shape[1]], design.coordinates.tolist()
    results = [f"displacement_{axis}" for axis in axes]
    results += ["resultant", *(f"reaction_{axis}" for axis in axes)]
    blocks: list[tuple[str | None, str | None, Floats]] = []
    if design.is_sound and cases.names:
        moved = design.displacements
        moved = np.where(_is_noise(moved, moved), 0.0, moved)
        held = np.where(_is_noise(design.reactions, design.forces), 0.0, design.reactions)
        parts = (
            moved,
            np.linalg.norm(moved, axis=2)[..., None],
            np.where(truss.fixed, held, np.nan),
        )
        for case, values in enumerate(np.concatenate(parts, axis=2)):
            uses = [use for use in ("strength", "service") if case in getattr(cases, use)]
            blocks.append((cases.names[case], "both" if len(uses) > 1 else uses[0], values))
    rows = [
        (case, use, node, *place, *_cells(own))
        for case, use, values in blocks
        or [(None, None, np.full((len(places), len(results)), np.nan))]
        for node, place, own in zip(truss.node_ids, places, values, strict=True)
    ]
    return Table(("case", "use", "node", *axes, *results), rows)


def check_table(design: Assessment) -> Table:
    """The one that governs comes first."""
    rows = [
        (check, ratio, ratio <= 1, *named_place(design.specification, place))
        if design.is_sound
        else (check, None, False, None, None)
        for check, ratio, place in design.findings
    ]
    return Table(("check", "utilisation", "met", "place", "case"), rows)


def _governing(design: Assessment) -> list[Governing]:
    cases = design.specification.cases
    if not (design.is_sound and design.bar_checks):
        return [Governing()] * len(design.lengths)
    labels: list[tuple[str, str | None]] = []
    parts = []
    for check, ratios in design.bar_checks.items():
        if check == "slenderness":
            labels.append((check, None))
            parts.append(ratios)
        else:
            labels += [(check, cases.names[case]) for case in cases.strength]
            parts.append(np.where(_is_idle(design), 0.0, ratios))
    stacked = np.vstack(parts)
    return [
        Governing(ratio, labels[row][0], labels[row][1] if ratio else None)
        for ratio, row in zip(stacked.max(axis=0).tolist(), stacked.argmax(axis=0), strict=True)
    ]


def _is_idle(design: Assessment) -> Bools:
    """Per strength case and bar. Force alone will not tell: a hair of a bar may be overstressed."""
    stresses, forces = design.stresses, design.forces
    is_idle = _is_noise(stresses, stresses) & _is_noise(forces, forces)
    return np.asarray(is_idle[design.specification.cases.strength])


def _is_noise(values: Floats, beside: Floats) -> Bools:
    """The first axis of both is the case."""
    largest = np.abs(beside).reshape(len(beside), -1).max(axis=1)
    return np.asarray((_NOISE * largest >= np.abs(values).T).T)


def _cells(values: Floats) -> list[Any]:
    return [None if value != value else value for value in values.tolist()]
