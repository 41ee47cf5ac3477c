"""The sizes that each group may take."""

from typing import NamedTuple

from structures.design_keys import Group
from structures.specification.context import Context


class Section(NamedTuple):
    name: str
    area: float
    radius: float | None
    """The least radius of gyration."""


class Sizes(NamedTuple):
    """One group's: a fixed `area`, or `sections`, or else `bounds`, a `catalog` or both."""

    area: float | None = None
    radius: float | None = None
    """That of a fixed area, where a section has that area."""
    sections: tuple[Section, ...] = ()
    """By ascending area."""
    bounds: tuple[float, float] | None = None
    catalog: tuple[float, ...] = ()


def section_table(context: Context) -> dict[str, Section]:
    table: dict[str, Section] = {}
    buckling = context.keys.buckling
    for row, (label, area, radius) in enumerate(context.keys.sections or ()):
        if (name := str(label)) in table:
            raise context.error(("sections", row), f"the section '{name}' is repeated")
        if radius is None and buckling and not buckling.radius_of_gyration:
            reason = f"buckling needs the radius of gyration of '{name}'"
            raise context.error(("sections", row), reason)
        table[name] = Section(name, area, radius)
    if buckling and not (table or buckling.radius_of_gyration):
        raise context.error(
            ("buckling",),
            "it needs the bars' radii of gyration. Give sections, or radius_of_gyration = {a, b} "
            "for r = a * area^b (solid round bars have a = 0.2821 and b = 0.5)",
        )
    return table


def group_sizes(context: Context, table: dict[str, Section]) -> tuple[Sizes, ...]:
    # Most groups have no overrides, and so share one result.
    known: dict[int, Sizes] = {}
    for name, group in zip(context.truss.group_names, context.groups, strict=True):
        if id(group) not in known:
            known[id(group)] = _sizes(context, table, name, group)
    return tuple(known[id(group)] for group in context.groups)


def _sizes(context: Context, table: dict[str, Section], name: str, group: Group) -> Sizes:
    truss, place = context.truss, ("groups", name)
    if group.area:
        return Sizes(group.area, _radius_of_area(context, table, name, group.area))
    if table:
        return Sizes(sections=_sections(context, table, name, group))
    if group.sections:
        raise context.error((*place, "sections"), "the truss has no table of sections")
    catalog = truss.area_catalog or ()
    if own := group.area_bounds:
        catalog = tuple(area for area in catalog if own[0] <= area <= own[1])
        if truss.area_catalog and not catalog:
            raise context.error((*place, "area_bounds"), "no area of the catalog lies within")
    return Sizes(bounds=own or truss.area_bounds, catalog=catalog)


def _sections(
    context: Context, table: dict[str, Section], name: str, group: Group
) -> tuple[Section, ...]:
    sections = list(table.values())
    if group.sections:
        rows = {section: row for row, section in enumerate(table)}
        place = ("groups", name, "sections")
        chosen = {context.find("section", label, rows, place) for label in group.sections}
        sections = [sections[row] for row in chosen]
    if bounds := group.area_bounds or (None if group.sections else context.truss.area_bounds):
        sections = [section for section in sections if bounds[0] <= section.area <= bounds[1]]
        if not sections:
            owner = ("groups", name) if group.area_bounds else ()
            raise context.error((*owner, "area_bounds"), "no section's area lies within")
    return tuple(sorted(sections, key=lambda s: (s.area, s.radius or 0.0, s.name)))


def _radius_of_area(
    context: Context, table: dict[str, Section], name: str, area: float
) -> float | None:
    radii = {section.radius for section in table.values() if section.area == area}
    buckling = context.keys.buckling
    if len(radii) != 1 and buckling and not buckling.radius_of_gyration:
        owners = "several sections have" if radii else "no section has"
        raise context.error(
            ("groups", name, "area"),
            f"buckling needs a radius of gyration, and {owners} this area. "
            "Give the group a list of one section instead",
        )
    return radii.pop() if len(radii) == 1 else None
