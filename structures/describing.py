"""Write an edited or hand-made truss in the file format, which is all that a run is given."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from structures.build import build_truss
from structures.design_keys import DesignKeys
from structures.edits import current, differences
from structures.model import AXES, PARTS, State, Truss, plain_copy
from structures.outline import is_plain
from structures.support.errors import InputError

_WISH = ("reference_points", "weights", "roi")
_AS_THEY_ARE = {"units", "young_modulus", "density", "area_bounds", "area_catalog"}

log = logging.getLogger(__name__)


def rebuilt(truss: Truss) -> Truss:
    """The truss whose fields and definition both say what this one is now.

    Whatever its definition still has right stays as it is written, so a digest changes with the
    truss and with nothing else.
    """
    now = current(truss)
    document: dict[str, Any] = plain_copy(truss.definition or {})
    try:
        defined = build_truss(document, name=now.name)
    except InputError:  # A hand-made truss needs no definition.
        kept = (*_WISH, *DesignKeys.model_fields, "load_cases")
        document, stale = {key: document[key] for key in kept if key in document}, set(PARTS)
    else:
        if not (stale := differences(now, defined)):
            # Only the paper's model has released digests to keep. The rest gets one spelling.
            written = document if is_plain(document) else defined.definition
            defined = replace(defined, name=now.name, definition=written)
            return replace(defined, _origin=State.of(defined))
    now = _without_empty_groups(now)
    document |= {"name": now.name, **_entries(now, stale, document)}
    result = build_truss(document)
    if not np.array_equal(result.bar_groups, now.bar_groups):
        # A file orders named groups by their first bar. Numbers keep the order of the areas.
        numbers = tuple(str(group + 1) for group in range(len(now.group_names)))
        renamed = dict(zip(now.group_names, numbers, strict=True))
        groups = {renamed[name]: own for name, own in result.definition.get("groups", {}).items()}
        bars = _bars(replace(now, group_names=numbers))
        result = build_truss(document | {"bars": bars, "groups": groups})
    return result


def _without_empty_groups(truss: Truss) -> Truss:
    used, bar_groups = np.unique(truss.bar_groups, return_inverse=True)
    names = np.array(truss.group_names, dtype=object)
    if len(used) < len(names):
        empty = ", ".join(np.delete(names, used))
        log.warning(
            f"{truss.name}: groups without bars are left out ({empty}), "
            f"so a design has {len(used)} areas, not {len(names)}."
        )
    return replace(truss, bar_groups=bar_groups, group_names=tuple(names[used]))


def _entries(truss: Truss, stale: set[str], old: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of the file format that the `stale` fields bear on."""
    entries = {part: getattr(truss, part) for part in stale & _AS_THEY_ARE}
    if stale & {"allowable_tension", "allowable_compression"}:
        limits = (truss.allowable_tension, truss.allowable_compression)
        tension, compression = (None if limit == np.inf else limit for limit in limits)
        is_one = tension == compression
        entries["allowable_stress"] = tension if is_one else None
        entries["allowable_tension"] = None if is_one else tension
        entries["allowable_compression"] = None if is_one else compression
    is_renumbered = "node_ids" in stale
    if is_renumbered or "coordinates" in stale:
        places = zip(truss.node_ids, truss.coordinates.tolist(), strict=True)
        entries["nodes"] = [[node, *place] for node, place in places]
    if is_renumbered or "fixed" in stale:
        entries["supports"] = [
            [node, "".join(AXES[axis] for axis in np.flatnonzero(held))]
            for node, held in zip(truss.node_ids, truss.fixed, strict=True)
            if held.any()
        ]
    if is_renumbered or stale & {"bars", "bar_groups", "group_names"}:
        entries["bars"] = _bars(truss)
        if len(old.get("bar_ids", ())) != len(truss.bars):
            entries["bar_ids"] = None
    if is_renumbered or "loads" in stale:
        entries["load_cases"] = _load_cases(truss, old.get("load_cases", []))
    return entries


def _bars(truss: Truss) -> list[list[str]]:
    sizes = np.bincount(truss.bar_groups)
    rows = []
    for row, (ends, group) in enumerate(zip(truss.bars, truss.bar_groups, strict=True)):
        name = truss.group_names[group]
        is_ungrouped = sizes[group] == 1 and name == f"bar {row + 1}"
        rows.append([*(truss.node_ids[node] for node in ends), *([] if is_ungrouped else [name])])
    return rows


def _load_cases(truss: Truss, old: list[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """The names, uses and self-weights stay if the number of cases does."""
    is_like_old = len(old) == len(truss.loads)
    if not (is_like_old or is_plain({"load_cases": old})):
        raise InputError(
            f"{truss.name}: its loads have {len(truss.loads)} cases and its definition "
            f"{len(old)}, so self-weights and uses cannot be placed. Edit the definition instead."
        )
    return [
        {
            **(old[case] if is_like_old else {}),
            "loads": [
                # Adding zero turns -0.0, which a reversed load leaves, into 0.0.
                [truss.node_ids[node], *(forces[node] + 0.0).tolist()]
                for node in np.flatnonzero(forces.any(axis=1))
            ],
        }
        for case, forces in enumerate(truss.loads)
    ]
