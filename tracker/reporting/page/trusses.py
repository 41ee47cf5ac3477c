"""What the page needs to draw a truss's designs, and to write the command for each."""

from contextlib import suppress
from functools import cached_property
from itertools import accumulate

import numpy as np

from structures.benchmarks import ROOF
from structures.support.arrays import Floats
from tracker.analysis.design_notes import scope
from tracker.analysis.utilisations import Analyser
from tracker.errors import InputError
from tracker.problems.benchmarks import is_built_in
from tracker.problems.choice import choose_problem
from tracker.problems.kinds.truss import Structure
from tracker.reporting.figures.drawing.subject import settled
from tracker.reporting.page.packing import Json, packed

_MOST_CASES = 24
_LARGEST_PERCENT = 255
_SAME = 1e-6
"""Relative. Objectives from elsewhere may have been rounded."""


class TrussForm:
    def __init__(self, model: Structure, name: str) -> None:
        self._model, self._name = model, name
        self._specification = model.space.specification
        self._truss = truss = self._specification.truss
        self._moves = bool(self._specification.shape.names)
        self._centre = truss.coordinates.mean(axis=0)
        self.size = len(truss.bars) + 8 * len(self._specification.checks)
        """Of one design's analysis, in bytes."""
        self.size += 4 * truss.coordinates.size * self._moves

    def description(self) -> Json:
        specification, truss, space = self._specification, self._truss, self._model.space
        name, cases = self._name, specification.cases
        is_chosen = self._model.body["discrete"] and name.endswith(":discrete")
        variables = {int(group): place for place, group in enumerate(space.sized)}
        sections = {s.name: s.area for sizes in space.sizes for s in sizes.sections}
        largest = space.designs(space.largest()).areas[0].tolist()
        groups = [
            [group, variables.get(place), None if place in variables else largest[place]]
            for place, group in enumerate(truss.group_names)
        ]
        loads = []
        for case, forces in zip(cases.names[:_MOST_CASES], cases.loads, strict=False):
            nodes = np.flatnonzero(forces.any(axis=1))
            arrows = {"nodes": packed(nodes, "i4"), "forces": packed(forces[nodes], "f4")}
            loads.append({"name": str(case), **arrows})
        return {
            "dimensions": truss.coordinates.shape[1],
            "coordinates": packed(truss.coordinates - self._centre, "f4"),
            "nodes": list(map(str, truss.node_ids)),
            "fixed": packed(truss.fixed, "u1"),
            "masses": packed(np.flatnonzero(specification.masses), "i4"),
            "bars": packed(truss.bars, "i4"),
            "barNames": list(map(str, specification.bar_ids)),
            "barGroups": packed(truss.bar_groups, "i4"),
            "groups": groups,
            "sections": list(sections.items()),
            "sized": len(space.sized),
            "loads": loads,
            "cases": len(cases.names),
            "units": dict(truss.units),
            "checks": list(specification.checks),
            "scope": scope(specification),
            "builtIn": name if self._is_built_in() else None,
            "file": f"{name.removesuffix(':discrete')}.toml",
            "suffix": ":discrete" * is_chosen,
            "hasCommand": _can_be_listed([str(r[0]) for r in truss.definition.get("sections", ())]),
        }

    def analyse(self, designs: Floats, objectives: Floats) -> Json:
        """`objectives` are the stored ones. Where the analysis gives others, the page says so."""
        found = self._analyser(designs)
        ratios = np.nan_to_num(settled(found.bars), nan=np.inf, posinf=_LARGEST_PERCENT)
        # A bar above its limit is never rounded to it.
        percent = np.where(ratios > 1, np.maximum(100 * ratios, 101), 100 * ratios)
        differs = ~np.isclose(found.objectives, objectives, rtol=_SAME, atol=0).all(axis=1)
        return {
            "checks": packed(settled(found.checks)),
            "bars": packed(np.minimum(percent.round(), _LARGEST_PERCENT), "u1"),
            "coordinates": packed(found.coordinates - self._centre if self._moves else [], "f4"),
            "differing": packed(np.flatnonzero(differs), "i4"),
            "analysed": packed(found.objectives[differs]),
        }

    def _is_built_in(self) -> bool:
        """A user's own truss may have the name of one."""
        with suppress(InputError):
            if is_built_in(self._name) or self._name == ROOF.stem:
                return choose_problem(self._name).body == self._model.body
        return False

    @cached_property
    def _analyser(self) -> Analyser:
        return Analyser(self._model.space)


def _can_be_listed(sections: list[str]) -> bool:
    """Whether commas between them leave no doubt, though a name may hold commas too."""
    names = {"".join(name.split()) for name in sections}
    starts = (list(accumulate(name.split(","), lambda a, b: f"{a},{b}"))[:-1] for name in names)
    return all(map(str.isprintable, sections)) and not any(map(names.intersection, starts))
