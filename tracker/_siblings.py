"""Keep a user's own `algorithms.py` or `structures/` from shadowing our packages of those names."""

import sys
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

NAMES = ("algorithms", "structures")
ROOT = Path(__file__).resolve().parent.parent


class _SiblingFinder:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [str(ROOT)]) if name in NAMES else None


def pin() -> None:
    for name in NAMES:
        if module := sys.modules.get(name):
            origin = getattr(module, "__file__", None) or "a folder"
            if Path(origin).resolve().parent != ROOT / name:
                raise ImportError(
                    f"truss-tracker needs the module name '{name}', but {origin} is already "
                    "imported under it. Rename that module, or import tracker first."
                )
    sys.meta_path.insert(0, _SiblingFinder)
