"""Fit users' names and values into what MLflow accepts, without losing one to another."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from itertools import count

from sqlalchemy import Connection, select

from tracker.identity import digest
from tracker.storage.models import Configuration, Direction, Parameter, Study

_KEY_LENGTH, _VALUE_LENGTH = 250, 6000
_OWN_PARAMETERS = ("problem", "algorithm", "seed")
_OWN_METRICS = ("seconds", "archive_size", "feasible_share")


def parameter_keys(names: Iterable[str]) -> dict[str, str]:
    return _distinct_keys(names, _OWN_PARAMETERS)


def metric_keys(names: Iterable[str]) -> dict[str, str]:
    # These two are the last points of their curves, and no other name may take their keys.
    return _distinct_keys({*names, "hypervolume", "igd_plus"}, _OWN_METRICS)


def column_keys(indicators: Iterable[str]) -> dict[str, str]:
    """As `metric_keys`, but with room for a word in front."""
    keys = metric_keys(indicators)
    cut = {name: _cut(key, _KEY_LENGTH - 30) for name, key in keys.items()}
    return {n: key if key == keys[n] else f"{key}_{digest(n)[:8]}" for n, key in cut.items()}


def fitted(value: str, length: int = _VALUE_LENGTH) -> str:
    value = value.replace("\0", "\N{REPLACEMENT CHARACTER}")  # Postgres cannot store a NUL.
    return value if len(value) <= length else value[: length - 1] + "…"


def run_name(problem: str, algorithm: str, seed: int, *, partial: bool = False) -> str:
    ending = f" seed {seed}" + " (partial)" * partial
    return fitted(f"{problem} {algorithm}", _KEY_LENGTH - len(ending)) + ending


def indicators(connection: Connection, study: str) -> list[str]:
    """Those that were imported into the study."""
    query = select(Direction.indicator).join(Study).where(Study.name == study)
    return list(connection.scalars(query))


def configurations_with_clashes(
    connection: Connection, study: str, among: Collection[int] | None = None
) -> set[int]:
    """The study's configurations in whose copies a key has to be numbered."""
    cells = select(Configuration.id).join(Study).where(Study.name == study)
    cells = cells if among is None else cells.where(Configuration.id.in_(among))
    if _has_numbered(metric_keys(indicators(connection, study))):
        return set(connection.scalars(cells))
    names = defaultdict(list)
    query = select(Parameter.configuration_id, Parameter.name)
    for cell, name in connection.execute(query.where(Parameter.configuration_id.in_(cells))):
        names[cell].append(name)
    return {cell for cell in names if _has_numbered(parameter_keys(names[cell]))}


def _distinct_keys(names: Iterable[str], reserved: Collection[str]) -> dict[str, str]:
    """A name that MLflow accepts as it is has the first claim to its key."""
    ordered = sorted(names, key=lambda name: (_key(name) != name, name))
    wanted, taken, keys = set(map(_key, ordered)), set(reserved), {}
    for name in ordered:
        key = _key(name)
        if key in taken:
            numbered = (f"{_cut(key, _KEY_LENGTH - 8)}_{number}" for number in count(2))
            key = next(k for k in numbered if k not in taken and k not in wanted)
        keys[name] = key
        taken.add(key)
    return keys


def _has_numbered(keys: dict[str, str]) -> bool:
    return any(key != _key(name) for name, key in keys.items())


def _key(name: str) -> str:
    return _cut(re.sub(r"[^\w -]", "_", name.replace("+", "_plus")), _KEY_LENGTH) or "_"


def _cut(key: str, size: int) -> str:
    """In bytes, since a store in a folder makes a file name of each key."""
    return key.encode()[:size].decode(errors="ignore")
