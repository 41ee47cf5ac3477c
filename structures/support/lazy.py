"""Package exports that load on first use, which keeps Numba out of the query commands."""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any

from structures.support.moved import moved_member


def lazy_exports(package: str, modules: Mapping[str, str]) -> Callable[[str], Any]:
    """Return a module `__getattr__` for names mapped to the modules that define them."""

    def load(name: str) -> Any:
        if name not in modules:
            return moved_member(package, name)
        return getattr(import_module(modules[name], package), name)

    return load
