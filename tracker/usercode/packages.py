"""The user's own packages that a Python file imports."""

import ast
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tracker.usercode import modules


def root(folder: Path) -> Path:
    """The folder from which the package that holds `folder` is imported."""
    while (folder / "__init__.py").is_file() and folder.name:
        folder = folder.parent
    return folder


def package_needed(sources: Mapping[str, str], folder: Path) -> str | None:
    """The dotted name of `folder`, if the code in it has relative imports."""
    nodes = (node for text in sources.values() for node in ast.walk(ast.parse(text)))
    if not any(isinstance(node, ast.ImportFrom) and node.level for node in nodes):
        return None
    start = root(folder)
    if start == folder:  # A package needs no `__init__.py`.
        is_below = folder.is_relative_to(Path.cwd()) and folder != Path.cwd()
        start = Path.cwd() if is_below else folder.parent
    return ".".join(folder.relative_to(start).parts)


def files_used_by(code: Mapping[str, Any]) -> dict[str, Path]:
    """By their path from the import path. Ask while that is as the code has it."""
    sources = code.get("sources", {})
    names = {name for text in sources.values() for name in modules.imported_names(ast.parse(text))}
    wanted = (names - sources.keys()) | ({code["package"]} if "package" in code else set())
    return {
        file.relative_to(place.parent).as_posix(): file.resolve()
        for package in sorted(modules.file_digests(wanted))
        for place, file in modules.code_files(package)
    }
