"""A checked truss, as arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from structures.support.arrays import Bools, Floats, Ints
from structures.support.errors import InputError

if TYPE_CHECKING:
    from structures.specification.members import Members

AXES = "xyz"
ARRAYS = ("coordinates", "fixed", "bars", "bar_groups", "loads")
MATERIAL = ("young_modulus", "density", "allowable_tension", "allowable_compression")
_SEQUENCES = ("node_ids", "group_names", "area_bounds", "area_catalog")
PARTS = ("units", *_SEQUENCES, *MATERIAL, *ARRAYS)
"""The fields that `definition` repeats, but for the name."""
_STRESS_LIMITS = ("allowable_stress", "allowable_tension", "allowable_compression")


@dataclass(frozen=True, eq=False)
class Truss:
    """A linear-elastic, pin-jointed truss in 2-D or 3-D whose bars share areas in groups.

    It may be edited, in place or by `dataclasses.replace`: `structures.edits` works out the result.
    """

    name: str
    units: Mapping[str, str]
    node_ids: tuple[str, ...]
    coordinates: Floats
    """Shape (nodes, dimensions)."""
    fixed: Bools
    """Shape (nodes, dimensions): true where a support holds the node."""
    bars: Ints
    """Shape (bars, 2): positions in `node_ids`."""
    bar_groups: Ints
    group_names: tuple[str, ...]
    loads: Floats
    """Shape (load cases, nodes, dimensions)."""
    young_modulus: float
    density: float
    allowable_tension: float
    allowable_compression: float
    area_bounds: tuple[float, float] | None
    area_catalog: tuple[float, ...] | None
    definition: Mapping[str, Any]
    """The truss in the file format, with one spelling for everything."""
    _origin: "State | None" = field(default=None, repr=False)
    """The truss as it was built, which tells what has been edited. None for a hand-made one."""

    @property
    def spans(self) -> Floats:
        """The vector from each bar's first node to its second."""
        ends = np.asarray(self.coordinates, dtype=float)[np.asarray(self.bars, dtype=np.intp)]
        return np.asarray(ends[:, 1] - ends[:, 0])

    @property
    def lengths(self) -> Floats:
        return np.asarray(np.linalg.norm(self.spans, axis=1))

    @property
    def unit_weights(self) -> Floats:
        """The weight of each group per unit of area."""
        lengths = np.bincount(self.bar_groups, self.lengths, len(self.group_names))
        density = self.density if self._is_uniform else self._members().density
        return np.asarray(density * lengths, dtype=float)

    def area_range(self, *, discrete: bool) -> tuple[float, float]:
        """The smallest and largest area: of the catalog if `discrete` or if there are no bounds."""
        if self.area_catalog is not None and (discrete or self.area_bounds is None):
            return self.area_catalog[0], self.area_catalog[-1]
        if self.area_bounds is None:
            raise ValueError("the truss has neither area bounds nor a catalog")
        return self.area_bounds

    def utilisation(self, stresses: Floats) -> Floats:
        """Stress over the limit for its sign. `structures.assess` makes the other checks."""
        if not self._is_uniform:
            members, stresses = self._members(), np.asarray(stresses, dtype=float)
            if stresses.shape[-1:] != (len(self.bars),):
                raise InputError(f"{self.name} has limits by group: give a stress for every bar.")
            return np.maximum(
                stresses / members.allowable_tension[self.bar_groups],
                -stresses / members.allowable_compression[self.bar_groups],
            )
        truss, origin = self, self._origin
        if origin and any(
            self.definition.get(k) != origin.definition.get(k) for k in _STRESS_LIMITS
        ):
            from structures.edits import current  # It builds on this module.

            truss = current(self)
        stresses = np.asarray(stresses, dtype=float)
        return np.maximum(
            stresses / truss.allowable_tension, -stresses / truss.allowable_compression
        )

    @property
    def _is_uniform(self) -> bool:
        """Whether the fields hold every bar's material and stress limits."""
        return not (self.definition and self.definition.keys() & {"groups", "buckling"})

    def _members(self) -> "Members":
        from structures.edits import current  # Both build on this module.
        from structures.specification.whole import specify

        return specify(current(self)).members


class State(NamedTuple):
    """What a truss held at one time, in a form that is quick to compare it with."""

    parts: dict[str, Any]
    definition: dict[str, Any]

    @classmethod
    def of(cls, truss: Truss) -> "State":
        return cls(plain_copy(_parts(truss)), plain_copy(truss.definition))

    def matches(self, truss: Truss) -> bool:
        return self.has_definition_of(truss) and self.has_parts_of(truss)

    def has_parts_of(self, truss: Truss) -> bool:
        return _are_equal(_parts(truss), self.parts)

    def has_definition_of(self, truss: Truss) -> bool:
        return _are_equal(truss.definition, self.definition)


def copy_of(truss: Truss) -> Truss:
    """One that edits to the other do not reach."""
    copies: dict[str, Any] = {name: np.array(getattr(truss, name)) for name in ARRAYS}
    copies |= {name: plain_copy(getattr(truss, name)) for name in ("units", "definition")}
    return replace(truss, **copies)


def plain_copy(value: Any) -> Any:
    """A deep copy in Python's own types."""
    kind = type(value)
    if kind in (int, float, str):
        return value
    if isinstance(value, list | tuple):
        items = [plain_copy(item) for item in value]
        return items if isinstance(value, list) else tuple(items)
    if isinstance(value, Mapping):
        return {key: plain_copy(item) for key, item in value.items()}
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _parts(truss: Truss) -> dict[str, Any]:
    parts = {name: getattr(truss, name) for name in PARTS}
    for name in ARRAYS:
        array = np.asarray(parts[name])
        parts[name] = (array.dtype.str, array.shape, array.tobytes())
    return parts


def _are_equal(live: Any, kept: Any) -> bool:
    try:
        return bool(live == kept)
    except ValueError:  # It holds an array, which is compared element by element.
        return bool(plain_copy(live) == kept)
