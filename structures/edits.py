"""What a truss is now, after edits to its fields or to its definition, or if made by hand."""

from dataclasses import replace
from typing import Any

import numpy as np

from structures.build import build_truss
from structures.model import ARRAYS, MATERIAL, PARTS, Truss, plain_copy
from structures.outline import is_plain
from structures.support.arrays import Floats, as_floats
from structures.support.errors import InputError

_NUMBERING = ("node_ids", "bars", "group_names")


def current(truss: Truss) -> Truss:
    """A copy whose fields hold every edit, and are fit for compiled code.

    Its `definition` is not brought up to date: `structures.describing` does that.
    """
    now, origin = _checked(truss), truss._origin
    if origin is None or origin.has_definition_of(truss):
        return now
    before, defined = build_truss(origin.definition), build_truss(plain_copy(truss.definition))
    edited, redefined = differences(now, before), differences(defined, before)
    # The arrays refer to nodes, bars and groups by position.
    contested = redefined | ({*ARRAYS, *_NUMBERING} if redefined & {*_NUMBERING} else set())
    if clashes := edited & contested & differences(now, defined):
        raise InputError(
            f"{truss.name}: its {min(clashes)} and its definition were both changed, and they "
            "disagree. Make the change in one of them."
        )
    return _checked(replace(now, **{part: getattr(defined, part) for part in redefined}))


def differences(first: Truss, second: Truss) -> set[str]:
    """The fields in which two checked trusses differ."""

    def is_same(part: str) -> bool:
        a, b = getattr(first, part), getattr(second, part)
        return bool(np.array_equal(a, b) if part in ARRAYS else a == b)

    return {part for part in PARTS if not is_same(part)}


def _checked(truss: Truss) -> Truss:
    try:
        parts = {**_structure(truss), **_material(truss), **_areas(truss)}
    except InputError as error:
        raise InputError(f"{truss.name}: {error}") from None
    units = {"length": "", "force": "", "weight": "", **(truss.units or {})}
    return replace(truss, **parts, units=units, _origin=None)


def _structure(truss: Truss) -> dict[str, Any]:
    nodes, groups = (tuple(map(str, names)) for names in (truss.node_ids, truss.group_names))
    coordinates = _finite(truss.coordinates, "coordinates (a row per node id)", (len(nodes), None))
    if coordinates.shape[1] not in (2, 3):
        raise InputError(f"a node needs 2 or 3 coordinates, not {coordinates.shape[1]}.")
    fixed = _whole(truss.fixed, "fixed", coordinates.shape, 2).astype(bool)
    bars = _whole(truss.bars, "bars", (None, 2), len(nodes))
    loads = _finite(truss.loads, "loads", (None, *coordinates.shape))
    if not len(bars) or (not len(loads) and is_plain(truss.definition)) or fixed.all():
        raise InputError("a truss needs a bar, a load case and a node that is free to move.")
    lengths = np.abs(np.diff(coordinates[bars], axis=1)).max(axis=(1, 2))
    for start, end in bars[lengths <= 1e-12 * lengths.max()]:
        raise InputError(f"the bar between nodes {nodes[start]} and {nodes[end]} has zero length.")
    return {
        "node_ids": nodes,
        "coordinates": coordinates,
        "fixed": fixed,
        "bars": bars,
        "bar_groups": _whole(truss.bar_groups, "bar_groups", (len(bars),), len(groups)),
        "group_names": groups,
        "loads": loads,
    }


def _material(truss: Truss) -> dict[str, Any]:
    material = {name: float(as_floats(getattr(truss, name), name, ())) for name in MATERIAL}
    for name, value in material.items():
        # An analysis needs no stress limit.
        if not value > 0 or (value == np.inf and not name.startswith("allowable")):
            raise InputError(f"{name} must be a finite number above zero, not {value}.")
    return material


def _areas(truss: Truss) -> dict[str, Any]:
    bounds = catalog = None
    if truss.area_bounds is not None:
        bounds = tuple(_finite(truss.area_bounds, "area_bounds", (2,)).tolist())
        if not 0 < bounds[0] < bounds[1]:
            raise InputError(
                "area_bounds must be (smallest, largest), with 0 < smallest < largest."
            )
    if truss.area_catalog is not None:
        catalog = tuple(np.unique(_finite(truss.area_catalog, "area_catalog", (None,))).tolist())
        if not catalog or catalog[0] <= 0:
            raise InputError("area_catalog must hold one or more areas, all above zero.")
    return {"area_bounds": bounds, "area_catalog": catalog}


def _finite(values: Any, name: str, shape: tuple[int | None, ...]) -> Floats:
    array = as_floats(values, name, shape).copy()
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite.")
    return array


def _whole(values: Any, name: str, shape: tuple[int | None, ...], count: int) -> Any:
    array = as_floats(values, name, shape)
    if not (is_valid := (array >= 0) & (array < count) & (array == np.floor(array))).all():
        raise InputError(
            f"{name} must hold whole numbers from 0 to {count - 1}, not {array[~is_valid][0]:g}."
        )
    return array.astype(np.int64)
