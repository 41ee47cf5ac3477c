"""One design as a person gives it: areas or the names of sections, and a shape."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from structures.responses.geometry import Designs
from structures.space import DesignSpace
from structures.specification.sizes import Section, Sizes
from structures.specification.whole import Specification
from structures.support.arrays import Floats, as_floats
from structures.support.errors import InputError, unknown


class Chosen(NamedTuple):
    design: Designs
    sections: tuple[str | None, ...]
    """Per group."""


def choose(
    specification: Specification,
    areas: ArrayLike | None,
    sections: Sequence[str] | None,
    shape: ArrayLike | None,
) -> Chosen:
    space, name = DesignSpace(specification, discrete=False), specification.truss.name
    if areas is not None and sections is not None:
        raise InputError("give a design's areas or its sections, not both.")
    found: list[Section | None]
    if sections is not None:
        if not specification.sections:
            raise InputError(f"{name} has no table of sections. Give areas.")
        listed = [sections] if isinstance(sections, str) else list(sections)
        check_count(specification, len(listed), "sections")
        found = [_named(specification, str(section)) for section in listed]
        values = np.array([section.area for section in found if section])
    else:
        values = as_floats(() if areas is None else areas, "areas").ravel()
        check_count(specification, len(values), "areas")
        pairs = zip(values.tolist(), space.sizes, strict=True)
        found = [_with_area(specification, area, sizes) for area, sizes in pairs]
    radii = np.array([section and section.radius for section in found], dtype=float)
    design = space.designs_of(_shape(specification, shape)[None], values[None], radii[None])
    names = [_name_of_fixed(specification, s.area) if s.area else None for s in specification.sizes]
    for group, section in zip(space.sized, found, strict=True):
        names[group] = section.name if section else None
    return Chosen(design, tuple(names))


def check_count(specification: Specification, count: int, noun: str) -> None:
    truss, sized = specification.truss, len(specification.sized)
    if count != sized:
        fixed = len(truss.group_names) - sized
        raise InputError(
            f"{truss.name} has {len(truss.group_names)} groups"
            + (f", {fixed} of them with a fixed area" if fixed else "")
            + f", so a design needs {sized} {noun}, not {count}."
        )


def _named(specification: Specification, name: str) -> Section:
    def key(text: str) -> str:
        return "".join(text.casefold().replace("\u00d7", "x").split())

    table = specification.sections
    if name in table:
        return table[name]
    alike = [section for section in table.values() if key(section.name) == key(name)]
    if len(alike) != 1:
        raise InputError(f"{specification.truss.name}: {unknown('section', name, table)}")
    return alike[0]


def _with_area(specification: Specification, area: float, sizes: Sizes) -> Section | None:
    alike = [section for section in sizes.sections if section.area == area] or [
        section for section in specification.sections.values() if section.area == area
    ]
    if len(alike) == 1:
        return alike[0]
    buckling = specification.keys.buckling
    if buckling and (len({s.radius for s in alike}) > 1 or not (alike or specification.power_law)):
        owners = " and ".join(f"'{s.name}'" for s in alike) + " have" if alike else "no section has"
        raise InputError(
            f"{specification.truss.name}: buckling needs each radius of gyration, and {owners} "
            f"the area {area:g}. Name the sections instead."
        )
    return alike[0] if alike and buckling else None


def _name_of_fixed(specification: Specification, area: float) -> str | None:
    alike = [section.name for section in specification.sections.values() if section.area == area]
    return alike[0] if len(alike) == 1 else None


def _shape(specification: Specification, given: ArrayLike | None) -> Floats:
    names, truss = specification.shape.names, specification.truss
    values = specification.shape.drawn if given is None else as_floats(given, "shape").ravel()
    if len(values) != len(names):
        wanted = (
            f"{len(names)} shape variables ({', '.join(names)})" if names else "no shape variables"
        )
        raise InputError(f"{truss.name} has {wanted}, but {len(values)} values are given.")
    if not np.isfinite(values).all():
        raise InputError("every value of a shape variable must be finite.")
    return values
