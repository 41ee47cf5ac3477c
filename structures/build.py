"""From a truss document to a `Truss`, checking what refers to what."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from structures.canonical import canonical
from structures.definition import TrussDefinition, check_objectives, parse_definition
from structures.labels import axis_letters
from structures.model import AXES, State, Truss
from structures.outline import is_plain
from structures.specification.whole import specify
from structures.support.arrays import Bools, Floats, Ints
from structures.support.errors import InputError
from structures.support.lookalikes import lookalike_key
from structures.support.validation import Locate, Location, locator

MAX_STRESS_CONSTRAINTS = 1_000_000
_MOST_WARNINGS = 5

log = logging.getLogger(__name__)


def build_truss(
    document: Mapping[str, Any], locate: Locate | None = None, *, name: str = "truss"
) -> Truss:
    """Check a document in the truss file format. `name` applies if it has none."""
    locate = locate or locator(str(document.get("name", name)))
    definition = parse_definition(document, locate)
    constraints = len(definition.bars) * len(definition.combinations or definition.load_cases)
    if constraints > MAX_STRESS_CONSTRAINTS:
        raise InputError(
            f"{locate(())}: bars times load cases is {constraints:,}; "
            f"the limit is {MAX_STRESS_CONSTRAINTS:,}."
        )
    nodes = _Nodes(definition, locate)
    bars, fixed = nodes.bars(), nodes.fixed()
    group_names, bar_groups = _groups(definition)
    name = name if definition.name is None else str(definition.name)
    areas = definition.area_catalog or [area for _, area, _ in definition.sections or ()]
    either_sign = definition.allowable_stress or np.inf
    _check_bar_ids(definition, locate)
    truss = Truss(
        name=name,
        units=definition.units.model_dump(),
        node_ids=tuple(str(node[0]) for node in definition.nodes),
        coordinates=nodes.coordinates,
        fixed=fixed,
        bars=bars,
        bar_groups=bar_groups,
        group_names=group_names,
        loads=nodes.loads(fixed),
        young_modulus=definition.young_modulus,
        density=definition.density,
        allowable_tension=definition.allowable_tension or either_sign,
        allowable_compression=definition.allowable_compression or either_sign,
        area_bounds=definition.area_bounds or _bounds_of_groups(definition, group_names, locate),
        area_catalog=tuple(sorted(set(areas))) or None,
        definition=canonical(definition, name),
    )
    check_objectives(truss.definition, locate)
    if not is_plain(truss.definition):
        specify(truss, locate)
    return replace(truss, _origin=State.of(truss))


def warn_of_unused_limit(definition: Mapping[str, Any], locate: Locate) -> None:
    stress, *limits = (
        definition.get(f"allowable_{k}") for k in ("stress", "tension", "compression")
    )
    if stress and all(limits) and limits != [stress, stress]:
        log.warning(
            f"{locate(('allowable_stress',))}: this limit is ignored, since allowable_tension and "
            "allowable_compression are both given."
        )


def warn_of_repeated_bars(truss: Truss, locate: Locate) -> None:
    """Two bars between the same nodes are legal, but far more often a slip."""
    first_seen: dict[frozenset[int], int] = {}
    repeats = [
        (row, ends)
        for row, ends in enumerate(truss.bars.tolist())
        if first_seen.setdefault(frozenset(ends), row) != row
    ]
    for row, ends in repeats[:_MOST_WARNINGS]:
        start, end = (truss.node_ids[node] for node in ends)
        log.warning(
            f"{locate(('bars', row))}: the bar between nodes {start} and {end} is listed twice "
            f"(first as bar {first_seen[frozenset(ends)] + 1}). Both count."
        )
    if len(repeats) > _MOST_WARNINGS:
        log.warning(f"{len(repeats) - _MOST_WARNINGS} more bars are listed twice.")


class _Nodes:
    """The node table, and the tables that refer to it."""

    def __init__(self, definition: TrussDefinition, locate: Locate) -> None:
        self._definition, self._locate = definition, locate
        self._dimensions = 2 if definition.nodes[0][3] is None else 3
        self._positions: dict[int | str, int] = {}
        for row, (node, _, _, z) in enumerate(definition.nodes):
            if self._positions.setdefault(node, row) != row:
                raise self._error(("nodes", row), f"node {node} is repeated")
            if (z is None) != (self._dimensions == 2):
                reason = f"node {node} needs {self._dimensions} coordinates, like the first node"
                raise self._error(("nodes", row), reason)
        self.coordinates: Floats = np.array(
            [node[1 : 1 + self._dimensions] for node in definition.nodes], dtype=float
        )

    def _error(self, location: Location, reason: str) -> InputError:
        return InputError(f"{self._locate(location)}: {reason}.")

    def _position(self, node: int | str, location: Location) -> int:
        if node not in self._positions:
            alike = [
                known for known in self._positions if lookalike_key(known) == lookalike_key(node)
            ]
            hint = f" ({node!a} is not {alike[0]!a})" if alike else ""
            raise self._error(location, f"unknown node {node}{hint}")
        return self._positions[node]

    def bars(self) -> Ints:
        rows = self._definition.bars
        bars = np.array(
            [
                [self._position(start, ("bars", row)), self._position(end, ("bars", row))]
                for row, (start, end, _) in enumerate(rows)
            ]
        )
        lengths = np.abs(np.diff(self.coordinates[bars], axis=1)).max(axis=(1, 2))
        for row in np.flatnonzero(lengths <= 1e-12 * lengths.max()).tolist():
            reason = f"the bar between nodes {rows[row][0]} and {rows[row][1]} has zero length"
            raise self._error(("bars", row), reason)
        return bars

    def fixed(self) -> Bools:
        fixed = np.zeros(self.coordinates.shape, dtype=bool)
        axes = AXES[: self._dimensions]
        for row, (node, held) in enumerate(self._definition.supports):
            letters = axis_letters(held)
            if not letters or not set(letters) <= set(axes):
                reason = f"the fixed axes '{held}' should be letters from '{axes}'"
                raise self._error(("supports", row), reason)
            fixed[self._position(node, ("supports", row)), list(map(axes.index, letters))] = True
        return fixed

    def loads(self, fixed: Bools) -> Floats:
        loads = np.zeros((len(self._definition.load_cases), *fixed.shape))
        for case, load_case in enumerate(self._definition.load_cases):
            for row, (node, fx, fy, fz) in enumerate(load_case.loads):
                location = ("load_cases", case, "loads", row)
                if self._dimensions == 3 and fz is None:
                    raise self._error(location, "a load on a 3-D truss needs fx, fy and fz")
                if self._dimensions == 2 and fz:
                    raise self._error(location, "a load on a 2-D truss has no fz")
                loads[case, self._position(node, location)] += (fx, fy, fz)[: self._dimensions]
        definition, cases = self._definition, self._definition.load_cases
        vibrates = definition.masses or definition.frequency_limits or definition.objectives
        has_weight = any(any(case.self_weight or ()) for case in cases)
        if not (loads[:, ~fixed].any() or has_weight or (vibrates and not cases)):
            raise self._error(("load_cases",), "no load acts in a direction that is free to move")
        return loads


def _groups(definition: TrussDefinition) -> tuple[tuple[str, ...], Ints]:
    """Numbered groups ascending, then the others in the order of their first bar."""
    keys = [(row,) if bar[2] is None else bar[2] for row, bar in enumerate(definition.bars)]

    def number(key: object) -> float:
        text = str(key)
        return float(text) if text.removeprefix("-").replace(".", "", 1).isdecimal() else np.inf

    ordered = sorted(dict.fromkeys(keys), key=number)
    positions = {key: position for position, key in enumerate(ordered)}
    names = tuple(f"bar {key[0] + 1}" if isinstance(key, tuple) else str(key) for key in ordered)
    return names, np.array([positions[key] for key in keys])


def _bounds_of_groups(
    definition: TrussDefinition, names: tuple[str, ...], locate: Locate
) -> tuple[float, float] | None:
    """Where nothing else gives the areas, each group must. These bounds span them all."""
    if definition.area_catalog or definition.sections:
        return None
    areas: list[float] = []
    for name in names:
        group = definition.groups.get(name)
        if not (group and (group.area or group.area_bounds)):
            raise InputError(
                f"{locate(())}: give area_bounds, area_catalog or sections: "
                f"group '{name}' has no sizes."
            )
        areas += group.area_bounds or [group.area or 0.0]
    return min(areas), max(max(areas), np.nextafter(min(areas), np.inf))


def _check_bar_ids(definition: TrussDefinition, locate: Locate) -> None:
    ids, bars = definition.bar_ids, len(definition.bars)
    if ids is not None and len(ids) != bars:
        raise InputError(f"{locate(('bar_ids',))}: {len(ids)} ids for {bars} bars.")
    rows: dict[int | str, int] = {}
    for row, bar in enumerate(ids or ()):
        if rows.setdefault(bar, row) != row:
            raise InputError(f"{locate(('bar_ids', row))}: the bar id {bar} is repeated.")
