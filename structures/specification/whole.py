"""A truss's whole specification, with every name in it resolved and checked."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from structures.definition import parse_design
from structures.design_keys import DesignKeys, PowerLaw
from structures.model import Truss
from structures.outline import is_plain, objectives_of
from structures.specification.cases import Cases, checked_cases
from structures.specification.context import Context
from structures.specification.members import Members, members
from structures.specification.shape import Shape, shape
from structures.specification.sizes import Section, Sizes, group_sizes, section_table
from structures.specification.units import scales
from structures.support.arrays import Bools, Floats, Ints
from structures.support.validation import Locate, Location, locator


class Restraint(NamedTuple):
    """A displacement limit."""

    value: float
    applies: Bools
    """Shape (nodes, dimensions), false where a support holds the node."""


@dataclass(frozen=True, eq=False)
class Specification:
    truss: Truss
    keys: DesignKeys
    objectives: tuple[str, ...]
    cases: Cases
    members: Members
    sections: dict[str, Section]
    sizes: tuple[Sizes, ...]
    """One per group."""
    shape: Shape
    restraints: tuple[Restraint, ...]
    masses: Floats
    """Added to each node."""

    @property
    def is_plain(self) -> bool:
        return is_plain(self.truss.definition)

    @property
    def power_law(self) -> PowerLaw | None:
        return self.keys.buckling.radius_of_gyration if self.keys.buckling else None

    @cached_property
    def sized(self) -> Ints:
        """The groups that have a variable."""
        return np.flatnonzero([sizes.area is None for sizes in self.sizes])

    @cached_property
    def bar_ids(self) -> tuple[str, ...]:
        given, count = (self.truss.definition or {}).get("bar_ids", ()), len(self.truss.bars)
        return tuple(map(str, given if len(given) == count else range(1, count + 1)))

    @property
    def modes(self) -> int:
        """How many natural frequencies the objectives and limits need."""
        limited = (limit.mode for limit in self.keys.frequency_limits)
        return max(limited, default=int("frequency" in self.objectives))

    @property
    def checks(self) -> tuple[str, ...]:
        """The names of those that are made."""
        is_loaded, keys = len(self.cases.strength) > 0, self.keys
        made = {
            "stress": is_loaded,
            "buckling": is_loaded and keys.buckling,
            "slenderness": np.isfinite(self.members.max_slenderness).any(),
            "displacement": self.restraints,
            "frequency": keys.frequency_limits,
            "load_factor": keys.min_load_factor,
        }
        return tuple(name for name, is_made in made.items() if is_made)

    @property
    def needs_load_factor(self) -> bool:
        return "load_factor" in self.objectives or self.keys.min_load_factor is not None

    def within(self, max_displacement: float | None) -> "Specification":
        """With a further limit, on every node."""
        if max_displacement is None:
            return self
        everywhere = Restraint(max_displacement, ~self.truss.fixed)
        return replace(self, restraints=(*self.restraints, everywhere))


def specify(truss: Truss, locate: Locate | None = None) -> Specification:
    """For a truss as it is built, or as `structures.edits.current` gives it."""
    locate, document = locate or locator(truss.name), truss.definition or {}
    keys, load_cases = parse_design(document, locate)
    context = Context(truss, keys, locate)
    cases, table = checked_cases(context, load_cases), section_table(context)
    specification = Specification(
        truss,
        keys,
        objectives_of({**document, "objectives": keys.objectives, "load_cases": cases.names}),
        cases,
        members(context, needs_limits=len(cases.strength) > 0 and not is_plain(document)),
        table,
        group_sizes(context, table),
        shape(context),
        _restraints(context),
        _masses(context),
    )
    _check_needs(context, specification)
    return specification


def _restraints(context: Context) -> tuple[Restraint, ...]:
    fixed, limits, restraints = context.truss.fixed, context.keys.displacement_limit, []
    for row, limit in enumerate(limits):
        place: Location = ("displacement_limit", row)[: 1 + (len(limits) > 1)]
        nodes = [context.node(node, (*place, "nodes")) for node in limit.nodes or ()]
        axes = [] if limit.axes is None else context.axes(limit.axes, (*place, "axes"))
        applies = np.zeros(fixed.shape, dtype=bool)
        applies[np.ix_(nodes or range(len(fixed)), axes or range(fixed.shape[1]))] = True
        if not (applies & ~fixed).any():
            raise context.error(place, "supports hold all the nodes and axes that it names")
        restraints.append(Restraint(limit.value, applies & ~fixed))
    return tuple(restraints)


def _masses(context: Context) -> Floats:
    masses = np.zeros(len(context.truss.node_ids))
    for row, (node, mass) in enumerate(context.keys.masses):
        masses[context.node(node, ("masses", row))] += mass
    return masses


def _check_needs(context: Context, specification: Specification) -> None:
    """A limit that nothing would be checked against must not look as if it were met."""
    keys, cases, named = context.keys, specification.cases, set(context.keys.objectives or ())
    for key, is_wanted, use in (
        ("displacement_limit", keys.displacement_limit, "service"),
        ("objectives", named & {"max_displacement", "compliance"}, "service"),
        ("min_load_factor", keys.min_load_factor, "strength"),
        ("objectives", "load_factor" in named, "strength"),
    ):
        if is_wanted and not len(getattr(cases, use)):
            noun = "combination" if keys.combinations else "load case"
            raise context.error((key,), f"this needs a {noun} whose use is {use} or both")
    if specification.modes:
        scales(context.truss.units, "a frequency", context.locate(("units",)))
        if specification.modes > (free := int((~context.truss.fixed).sum())):
            reason = f"there is no mode {specification.modes}: the truss has only {free}"
            raise context.error(("frequency_limits",), reason)
