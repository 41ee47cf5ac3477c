"""From the user's word for an algorithm to a stored definition, and back to an instance."""

import inspect
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from algorithms.base import Algorithm
from algorithms.pymoo_bridge import adapt
from algorithms.registry import BUILT_IN, registered
from structures.validation import explain, locator
from tracker.errors import InputError, missing_extra, unknown
from tracker.identity import checked_name, digest, name_key
from tracker.studies import code
from tracker.studies.settings import parse_settings, with_settings
from tracker.studies.spec import AlgorithmEntry


@dataclass(frozen=True)
class AlgorithmChoice:
    name: str
    label: str
    kind: type[Algorithm]
    version: str
    source: Mapping[str, Any] | None
    """Where the code is; None for a built-in algorithm, which is found by name."""
    settings: Mapping[str, Any]
    """Those that the user gave."""
    pinned: Mapping[str, Any]
    """Those after the colon. They are part of the name, so no problem overrides them."""

    def definition(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """The stored form, with every setting resolved."""
        resolved = _configure(self.kind, self.name, settings).model_dump(mode="json")
        return {
            "name": self.name,
            "version": self.version,
            "settings": resolved,
            "code": self.source,
        }


def choose_algorithm(entry: AlgorithmEntry, varying: Collection[str] = ()) -> AlgorithmChoice:
    """`varying` names the settings that some problem overrides, which a label must not promise."""
    name, source, settings = _locate(entry.name)
    kind = _as_class(code.load_or_explain(source, name), name)
    is_built_in = source == {"target": BUILT_IN.get(name)}
    if is_built_in:
        version = kind.version
    elif set(source) == {"target"}:
        version = digest([kind.version, code.module_text(kind)])[:12]
    else:
        version = digest(source)[:12]
    checked = _configure(kind, name, {**entry.settings, **settings})
    given = checked.model_dump(mode="json", exclude_unset=True)
    pinned = {key: given[key] for key in given if key.lower() in map(str.lower, settings)}
    shown = {key: value for key, value in given.items() if key in pinned or key not in varying}
    label = checked_name(entry.label or with_settings(name, shown), "algorithm")
    return AlgorithmChoice(
        name, label, kind, version, None if is_built_in else source, given, pinned
    )


def build_algorithm(definition: Mapping[str, Any]) -> Algorithm:
    name, source = definition["name"], definition["code"]
    kind = _as_class(code.load(source or {"target": BUILT_IN[name]}), name)
    if source is None and kind.version != definition["version"]:
        raise InputError(
            f"the run needs version {definition['version']} of {name}, and the truss-tracker "
            f"installed here has version {kind.version}."
        )
    return kind.model_validate(definition["settings"])


def describe_algorithm(name: str) -> tuple[str, str, str]:
    """Name, summary and default settings."""
    try:
        kind = _as_class(code.load_or_explain({"target": registered()[name]}, name), name)
    except InputError as error:
        return name, str(error), ""
    defaults = {key: field.default for key, field in kind.model_fields.items()}
    return name, (kind.__doc__ or "").partition("\n")[0], with_settings("", defaults)[1:]


def _locate(given: Any) -> tuple[str, dict[str, Any], dict[str, Any]]:
    """Name, code and settings."""
    if isinstance(given, Algorithm):
        return (*_locate(type(given))[:2], given.model_dump(exclude_unset=True))
    if not isinstance(given, str):
        kind = given if isinstance(given, type) else type(given)
        names = {target: name for name, target in BUILT_IN.items()}
        if built_in := names.get(f"{kind.__module__}:{kind.__name__}"):
            return _locate(built_in)
        return getattr(given, "__name__", kind.__name__), code.from_object(given), {}
    if file := code.FILE_TARGET.fullmatch(given):
        source = code.from_file(Path(file["path"]), file["name"])
        return file["name"], source, parse_settings(file["settings"] or "", file["name"])
    head, _, settings = given.partition(":")
    name = {name_key(name): name for name in registered()}.get(name_key(head))
    if name is None:
        raise unknown("algorithm", head, registered())
    if name.startswith("pymoo-") and find_spec("pymoo") is None:
        raise missing_extra(name, "pymoo")
    return name, {"target": registered()[name]}, parse_settings(settings, name)


def _as_class(found: Any, name: str) -> type[Algorithm]:
    if not (isinstance(found, type) and issubclass(found, Algorithm)):
        if adapted := adapt(found):
            return adapted
        raise InputError(
            f"{name} must extend algorithms.Evolution or algorithms.Algorithm, or be from pymoo."
        )
    if inspect.isabstract(found):
        raise InputError(f"{name} must define {' and '.join(sorted(found.__abstractmethods__))}.")
    return found


def _configure(kind: type[Algorithm], name: str, settings: Mapping[str, Any]) -> Algorithm:
    spelling = {field.lower(): field for field in kind.model_fields}
    try:
        return kind.model_validate({spelling.get(k.lower(), k): v for k, v in settings.items()})
    except ValidationError as error:
        raise explain(error, locator(name), kind.model_fields, noun="setting") from None
