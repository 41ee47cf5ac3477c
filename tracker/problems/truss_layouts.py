"""The names, units and types of a truss's objectives and variables."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from structures.outline import MAXIMISED, objectives_of
from tracker.layout import Layout, Objective, Variable

if TYPE_CHECKING:
    from structures.space import DesignSpace

OBJECTIVES = ("weight", "max_displacement")


def bare_layout(document: Mapping[str, Any]) -> Layout:
    """The objectives alone, which take no time to tell."""
    units = {"length": "", "force": "", "weight": "", **document.get("units", {})}
    work = f"{units['force']}\u00b7{units['length']}" if units["force"] and units["length"] else ""
    labels = {
        "weight": (units["weight"], "Weight"),
        "max_displacement": (units["length"], "Max. displacement"),
        "compliance": (work, "Compliance"),
        "frequency": ("Hz", "First frequency"),
        "load_factor": ("", "Buckling load factor"),
    }
    names = objectives_of(document)
    objectives = tuple(Objective(name, name in MAXIMISED, *labels[name]) for name in names)
    return Layout(objectives, is_positional=names == OBJECTIVES and has_areas_only(document))


def has_areas_only(document: Mapping[str, Any]) -> bool:
    return not (document.get("sections") or document.get("shape_variables"))


def variables_of(space: "DesignSpace") -> tuple[Variable, ...]:
    variables, shape = [], space.specification.shape
    names: dict[int, tuple[str, ...]] = {}
    for j, sizes in enumerate(space.sizes):
        if sizes.sections:
            choices = names.get(id(sizes)) or tuple(section.name for section in sizes.sections)
            names[id(sizes)] = choices
            variables.append(Variable(f"section_{j + 1}", "choice", choices=choices))
        elif space.is_discrete:
            ends = (sizes.catalog[0], sizes.catalog[-1])
            variables.append(Variable(f"area_{j + 1}", "catalog", *ends, sizes.catalog))
        else:
            bounds = (float(space.lower[j]), float(space.upper[j]))
            variables.append(Variable(f"area_{j + 1}", "real", *bounds))
    pairs = zip(shape.names, shape.bounds.tolist(), strict=True)
    return (*variables, *(Variable(name, "real", low, high) for name, (low, high) in pairs))
