"""What the user's modules hold in memory, for a worker that imports them from their files."""

import sys
import tempfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from tracker.errors import InputError
from tracker.usercode import generators
from tracker.usercode.fingerprint import Fingerprint, class_members
from tracker.usercode.modules import is_compiled, is_library
from tracker.usercode.randomness import SETUP_SEED

_ABSENT = object()


class Value(NamedTuple):
    path: tuple[Any, ...]
    """A module's name, then attributes and keys."""
    value: Any
    digest: str


def snapshot(packages: Collection[str]) -> list[Value]:
    """All that can be fingerprinted in those modules of `packages` that are imported already."""
    names = sorted(name for name in list(sys.modules) if name.partition(".")[0] in packages)
    seen: set[int] = set()
    return [
        value
        for name in names
        if sys.modules[name] and not is_compiled(name)
        for value in _values((name,), sys.modules[name], seen)
    ]


def apply(values: list[Value], undo: ExitStack) -> list[Any]:
    """Until `undo` closes, set what differs here. Returns the generators that have no seed."""
    unseeded: dict[int, Any] = {}
    for path, wanted, digest in values:
        holder = import_module(path[0])
        for step in path[1:-1]:
            holder = _members(holder).get(step, _ABSENT)
        if not _can_be_opened(holder) or (isinstance(holder, list) and path[-1] >= len(holder)):
            raise InputError(
                f"{_name(path[:-1])} was changed in a way that cannot be sent: edit its file."
            )
        own = _members(holder).get(path[-1], _ABSENT)
        found = _fingerprint(own)
        if own is _ABSENT or found.contents != digest:
            if isinstance(own, str | Path) and Path(own).parent == Path(tempfile.gettempdir()):
                raise InputError(
                    f"{_name(path)} names another temporary file here than where the study began, "
                    "and workers must not share one. Make it in a function under `functools.cache`."
                )
            _set(holder, path[-1], wanted)
            undo.callback(_set, holder, path[-1], own)
            found = _fingerprint(wanted)
        unseeded |= {id(generator): generator for generator in found.unseeded}
    generators.reseed(unseeded.values(), SETUP_SEED)
    return list(unseeded.values())


def _values(path: tuple[Any, ...], holder: Any, seen: set[int]) -> Iterator[Value]:
    """An object that holds a connection stays where it is, and only its other members travel."""
    if id(holder) in seen:
        return
    seen.add(id(holder))
    for name, value in sorted(_members(holder).items(), key=lambda item: repr(item[0])):
        if isinstance(value, ModuleType) or type(value).__module__ == "tempfile":
            continue
        is_defined_here = getattr(value, "__module__", None) == path[0]
        is_method = isinstance(holder, type) and hasattr(value, "__get__")
        if is_method and getattr(value, "__module__", None) != "__main__":
            continue  # It counts by its file.
        if not (found := _fingerprint(value)).gaps:
            yield Value((*path, name), value, found.contents)
        is_class = isinstance(value, type)
        if _can_be_opened(value) and (is_defined_here if is_class else found.gaps):
            yield from _values((*path, name), value, seen)


def _can_be_opened(value: Any) -> bool:
    if isinstance(value, dict | list | type | ModuleType):
        return True
    is_own = not is_library(type(value).__module__) or type(value).__name__ == "SimpleNamespace"
    return is_own and hasattr(value, "__dict__")


def _members(holder: Any) -> Mapping[Any, Any]:
    if isinstance(holder, list):
        return dict(enumerate(holder))
    if isinstance(holder, dict):
        return {key: item for key, item in holder.items() if isinstance(key, str | int)}
    members = class_members(holder) if isinstance(holder, type) else getattr(holder, "__dict__", {})
    return {name: member for name, member in members.items() if name[:2] != "__"}


def _set(holder: Any, name: Any, value: Any) -> None:
    if isinstance(holder, type):
        delattr(holder, name) if value is _ABSENT else setattr(holder, name, value)
        return
    members = holder if isinstance(holder, dict | list) else vars(holder)
    if value is _ABSENT:
        members.pop(name)
    else:
        members[name] = value


def _fingerprint(value: Any) -> Fingerprint:
    return Fingerprint(value, by_import=True, unseeded=generators.looks_unseeded)


def _name(path: tuple[Any, ...]) -> str:
    return f"`{'.'.join(map(str, path))}`"
