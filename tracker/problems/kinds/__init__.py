"""One module for each kind of problem. A new one is found without being listed anywhere.

Queries import them all, so each loads what is slow to import only when it is used.
"""

import pkgutil
from collections.abc import Mapping
from functools import cache
from importlib import import_module
from typing import Any

from tracker.errors import InputError
from tracker.problems.base import Problem

_NOT_IN_THE_BODY = ("name", "reference_points", "weights", "roi", "labels")


@cache
def all_kinds() -> list[type[Problem]]:
    modules = [
        import_module(f"{__name__}.{found.name}") for found in pkgutil.iter_modules(__path__)
    ]
    kinds = [
        member
        for module in modules
        for member in vars(module).values()
        if isinstance(member, type)
        and issubclass(member, Problem)
        and member.__module__ == module.__name__
    ]
    return sorted(kinds, key=lambda kind: kind.takes_any_path)


def open_problem(definition: Mapping[str, Any]) -> Problem:
    """From a stored definition, or from its body."""
    body = {key: value for key, value in definition.items() if key not in _NOT_IN_THE_BODY}
    problem = kind_named(body["kind"])(body)
    problem.labels = definition.get("labels", {})
    return problem


def kind_named(name: str) -> type[Problem]:
    for kind in all_kinds():
        if kind.kind == name:
            return kind
    raise InputError(f"problems of the kind '{name}' need a newer truss-tracker.")
