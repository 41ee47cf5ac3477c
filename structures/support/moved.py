"""Keep modules importable under the names that they were released with."""

import sys
from collections.abc import Mapping
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


class _Moved(MetaPathFinder, Loader):
    def __init__(self) -> None:
        self.homes: dict[str, list[str]] = {}

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in self.homes else None

    def exec_module(self, module: ModuleType) -> None:
        homes = [import_module(home) for home in self.homes[module.__name__]]
        if len(homes) == 1:
            sys.modules[module.__name__] = homes[0]
            return
        for home in reversed(homes):
            vars(module).update({k: v for k, v in vars(home).items() if not k.startswith("__")})


_moved = _Moved()
sys.meta_path.insert(0, _moved)


def keep_importable(homes: Mapping[str, str]) -> None:
    """From each old name to the new module's, or to those of its parts with spaces between."""
    _moved.homes.update({old: new.split() for old, new in homes.items()})


def moved_member(package: str, name: str) -> Any:
    """For `package.name` without an import of its own, as worked while others imported it."""
    if f"{package}.{name}" not in _moved.homes:
        raise AttributeError(f"module '{package}' has no attribute '{name}'")
    return import_module(f"{package}.{name}")
