"""Which modules are installed libraries, and the files behind those that are the user's own."""

import ast
import hashlib
import inspect
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from tracker import _siblings

FRAMEWORKS = (*_siblings.NAMES, "tracker", "pydantic", "pymoo")
"""Libraries wherever they are installed."""


def is_library(module: str | None) -> bool:
    top = (module or "builtins").partition(".")[0]
    if top in FRAMEWORKS:
        return True
    places = _places(top)
    if top in sys.stdlib_module_names:
        standard = Path(ast.__file__).parent
        # A user's `statistics.py` may hide Python's.
        return all(p.suffix != ".py" or p.is_relative_to(standard) for p in places)
    return any({"site-packages", "dist-packages"} & set(place.parts) for place in places)


def is_own(module: str | None) -> bool:
    """Whether a worker could import it from the user's files. A notebook is not such a module."""
    return not is_library(module) and bool(_places(str(module).partition(".")[0]))


def is_compiled(module: str | None) -> bool:
    file = getattr(sys.modules.get(module or ""), "__file__", None) or ""
    return file.endswith(tuple(EXTENSION_SUFFIXES))


def file_digests(modules: Iterable[str]) -> dict[str, str]:
    """A digest of each own module's whole package, and of the own packages that those import."""
    digests: dict[str, str] = {}
    waiting = list(modules)
    while waiting:
        top = waiting.pop().partition(".")[0]
        if top in digests or not is_own(top):
            continue
        total = hashlib.sha256()
        for _, file in code_files(top):
            content = file.read_bytes()
            total.update(file.name.encode() + hashlib.sha256(content).digest())
            with suppress(SyntaxError, ValueError):
                waiting += imported_names(ast.parse(content))
        digests[top] = total.hexdigest()
    return digests


def code_files(top: str) -> Iterator[tuple[Path, Path]]:
    """Each file of a module or package, after the file or folder that is imported."""
    for place in _places(top):
        for file in sorted(place.rglob("*")) if place.is_dir() else [place]:
            if file.name.endswith((".py", *EXTENSION_SUFFIXES)) and file.is_file():
                yield place, file


def source_text(module: str) -> str:
    try:
        return inspect.getsource(sys.modules[module])
    except (OSError, TypeError, KeyError):
        return ""


def imported_names(tree: ast.AST) -> set[str]:
    names: set[str] = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names.add(node.module)
    return names


def import_name(value: Any) -> tuple[str, str] | None:
    """The module and name under which this very object can be imported."""
    module, name = getattr(value, "__module__", None), getattr(value, "__qualname__", None)
    if not (isinstance(module, str) and isinstance(name, str)):
        return None
    found: Any = sys.modules.get(module)
    for part in name.split("."):
        found = getattr(found, part, None)
    return (module, name) if found is value else None


def _places(top: str) -> list[Path]:
    """A module's file, or a package's folders."""
    if top in ("__main__", ""):
        return []
    try:
        spec = find_spec(top)
    except (ImportError, ValueError):
        return []
    if spec is None:
        return []
    places = spec.submodule_search_locations or ([str(spec.origin)] if spec.has_location else [])
    return [Path(place) for place in places]
