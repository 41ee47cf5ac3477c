"""An algorithm's settings as JSON, from which a worker must rebuild the very same instance."""

from contextlib import suppress
from typing import Any

from pydantic import BaseModel, ValidationError

from algorithms.base import Algorithm
from tracker.identity import canonical_json
from tracker.usercode.fingerprint import Fingerprint


def stored_settings(algorithm: Algorithm) -> dict[str, Any]:
    """The settings that survive storage. A default that is left out belongs to the class's code."""
    stored = {}
    for key in (*type(algorithm).model_fields, *(algorithm.model_extra or ())):
        with suppress(ValueError, TypeError, KeyError):
            dumped = algorithm.model_dump(mode="json", include={key}, warnings=False)[key]
            canonical_json(dumped)
            stored[key] = _in_fixed_order(dumped, getattr(algorithm, key))
    while lost := _lost(algorithm, stored):
        stored = {key: value for key, value in stored.items() if key not in lost}
    return stored


def is_rebuilt_by_settings(algorithm: Algorithm) -> bool:
    stored = stored_settings(algorithm)
    try:
        again = type(algorithm).model_validate(stored)
    except (TypeError, ValueError):
        return False
    unstored = type(algorithm).model_fields.keys() - stored.keys()
    return (
        algorithm.model_fields_set <= stored.keys()
        and all(_same(getattr(algorithm, key), getattr(again, key)) for key in unstored)
        and _same(algorithm.__pydantic_private__, again.__pydantic_private__)
    )


def _lost(algorithm: Algorithm, stored: dict[str, Any]) -> set[Any]:
    try:
        again = type(algorithm).model_validate(stored)
    except ValidationError as error:
        return {finding["loc"][0] for finding in error.errors() if finding["loc"]} & stored.keys()
    except TypeError:  # A constructor of its own, with arguments that are no settings.
        return set()
    changed = {key for key in stored if not _same(getattr(algorithm, key), getattr(again, key))}
    # A validator has not yet seen a plain default, so it may still change it, once.
    return {
        key
        for key in changed
        if key in algorithm.model_fields_set or not _same(getattr(algorithm, key), stored[key])
    }


def _same(first: Any, second: Any) -> bool:
    """A tuple may come back as a list, and a whole number as a float."""
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        return len(first) == len(second) and all(map(_same, first, second))
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and all(_same(first[k], second[k]) for k in first)
    if isinstance(first, BaseModel) and type(first) is type(second):
        return _same(*([vars(m), m.__pydantic_private__] for m in (first, second)))
    if all(isinstance(value, int | float | str | set | frozenset) for value in (first, second)):
        return bool(first == second)
    return first is second or Fingerprint(first).digest == Fingerprint(second).digest


def _in_fixed_order(dumped: Any, value: Any) -> Any:
    """A set of anything but numbers has another order in each process."""
    if isinstance(dumped, list) and isinstance(value, set | frozenset):
        is_numeric = all(type(item) in (int, float, bool) for item in value)
        return dumped if is_numeric else sorted(dumped, key=canonical_json)
    if isinstance(dumped, list) and isinstance(value, list | tuple) and len(dumped) == len(value):
        return list(map(_in_fixed_order, dumped, value))
    members = vars(value) if isinstance(value, BaseModel) else value
    if isinstance(dumped, dict) and isinstance(members, dict) and len(dumped) == len(members):
        return dict(
            zip(dumped, map(_in_fixed_order, dumped.values(), members.values()), strict=True)
        )
    return dumped
