"""A problem's designs as the page holds them: whole, and under the user's names."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from structures.support.arrays import Floats
from tracker.problems.kinds import open_problem
from tracker.problems.kinds.truss import Structure
from tracker.reporting.page.packing import Json, packed


@dataclass(frozen=True, eq=False)
class DesignForm:
    description: Json
    width: int
    """The number of variables."""
    size: int
    """Of one design in the page, in bytes."""
    analyse: Callable[[Floats, Floats], Json] | None = None

    def pack(self, designs: Floats, objectives: Floats) -> Json:
        analysis = self.analyse(designs, objectives) if self.analyse and len(designs) else {}
        return {"values": packed(designs), **analysis}


def design_form(definition: Mapping[str, Any], objectives: int, width: int) -> DesignForm:
    model = open_problem(definition)
    lists: dict[tuple[str, ...], int] = {}
    known: dict[int, int] = {}  # By identity: thousands of variables may share a long list.
    variables = []
    for variable in model.layout_for(objectives, width).variables:
        options = None
        if variable.type == "choice":
            if id(variable.choices) not in known:
                texts = tuple(map(str, variable.choices))
                known[id(variable.choices)] = lists.setdefault(texts, len(lists))
            options = known[id(variable.choices)]
        variables.append([variable.name, options])
    description: Json = {"variables": variables, "options": list(lists), "drawing": None}
    if not (isinstance(model, Structure) and width and width == len(model.space.lower)):
        return DesignForm(description, width, 8 * width)
    # Only now is the solver needed.
    from tracker.reporting.page.trusses import TrussForm

    truss = TrussForm(model, definition["name"])
    description["drawing"] = truss.description()
    return DesignForm(description, width, 8 * width + truss.size, truss.analyse)
