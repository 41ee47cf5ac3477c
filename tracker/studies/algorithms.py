"""From the user's word for an algorithm to a stored definition, and back to an instance."""

import inspect
import logging
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from algorithms.base import Algorithm
from algorithms.pymoo_bridge import adapt
from algorithms.registry import BUILT_IN, UNLISTED, registered
from structures.support.validation import explain, locator
from tracker.errors import InputError, missing_extra, unknown
from tracker.identity import checked_name, digest, name_key
from tracker.settings import parse_settings, with_settings
from tracker.studies.spec import AlgorithmEntry
from tracker.studies.stored_settings import is_rebuilt_by_settings, stored_settings
from tracker.usercode import code, generators, live, modules
from tracker.usercode.fingerprint import Fingerprint

log = logging.getLogger(__name__)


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
    instance: Algorithm | None = None
    """One that its settings cannot rebuild, and that therefore runs as it is."""
    swept: frozenset[str] = frozenset()
    """The settings that a sweep gave it, in lower case. No problem overrides them either."""
    family: str = ""
    """The label of that sweep's entry."""

    @property
    def names(self) -> list[str]:
        """Those under which a problem may have settings for it."""
        return list(filter(None, (self.name, self.label, self.family)))

    def definition(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """The stored form, with every setting resolved."""
        resolved = _resolve(self.instance or self.kind, self.name, settings)[0]
        return {
            "name": self.name,
            "version": self.version,
            "settings": resolved,
            "code": self.source,
        }


def choose_algorithm(entry: AlgorithmEntry, varying: Collection[str] = ()) -> AlgorithmChoice:
    """`varying` names the settings that some problem overrides, which a label must not promise."""
    name, source, settings = _locate(entry.name)
    found = code.load_or_explain(source, name)
    kind = _as_class(found, name, source)
    instance = found if isinstance(found, Algorithm) else None
    is_built_in = source == {"target": BUILT_IN.get(name)}
    version = version_of(found, None if is_built_in else source)
    given = _resolve(instance or kind, name, {**entry.settings, **settings})[1]
    pinned = {key: given[key] for key in given if key.lower() in map(str.lower, settings)}
    shown = {key: value for key, value in given.items() if key in pinned or key not in varying}
    label = checked_name(entry.label or with_settings(name, shown), "algorithm")
    test = generators.looks_unseeded if "live" in source else generators.is_unseeded
    if not is_built_in and (places := Fingerprint(found, unseeded=test).seeded):
        log.warning(
            f"{label} holds a random generator that keeps its own stream{places[0]}, so every "
            "seed gets the same numbers from it. For independent runs, draw from `search.rng`."
        )
    return AlgorithmChoice(
        name, label, kind, version, None if is_built_in else source, given, pinned, instance
    )


def fixed_settings(entry: AlgorithmEntry) -> set[str]:
    """The names of those in `settings`, after the colon or on the instance, in lower case."""
    return {key.lower() for key in (*entry.settings, *_locate(entry.name)[2])}


def build_algorithm(definition: Mapping[str, Any]) -> Algorithm:
    name, source = definition["name"], definition["code"]
    found = code.load(source or {"target": (BUILT_IN | UNLISTED)[name]})
    kind = _as_class(found, name, source)
    if (version := version_of(found, source)) != definition["version"]:
        here = "the truss-tracker installed here has"
        if source is not None:
            here = "the packages installed here, which it comes from or extends, make it"
        raise InputError(
            f"the run needs version {definition['version']} of {name}, and {here} "
            f"version {version}."
        )
    return found if isinstance(found, Algorithm) else kind.model_validate(definition["settings"])


def version_of(found: Any, source: Mapping[str, Any] | None) -> str:
    """It changes with the user's code, and with the `version` of any class that this extends."""
    if source is None:
        return str(found.version)
    own: Any = source
    if set(source) == {"target"}:
        if isinstance(found, type) and issubclass(found, Algorithm):
            own = [found.version, code.module_text(found)]
        else:
            home = source["target"].partition(":")[0]
            own = [str(getattr(found, "version", "1")), modules.source_text(home)]
    inherited = code.inherited_versions(found, source)
    return digest([own, inherited] if inherited else own)[:12]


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
        if type(given).__module__.startswith("algorithms."):
            settings = {key: getattr(given, key) for key in given.model_fields_set}
        elif is_rebuilt_by_settings(given):
            settings = _given(given, stored_settings(given))
        else:
            return type(given).__name__, code.from_object(given), {}
        return (*_locate(type(given))[:2], settings)
    if not isinstance(given, str):
        kind = given if isinstance(given, type) else type(given)
        names = {target: name for name, target in BUILT_IN.items()}
        if built_in := names.get(f"{kind.__module__}:{kind.__name__}"):
            return _locate(built_in)
        return live.name_of(given), code.from_object(given), {}
    if file := code.FILE_TARGET.fullmatch(given):
        source = code.from_file(Path(file["path"]), file["name"])
        return file["name"], source, parse_settings(file["settings"] or "", file["name"])
    head, _, text = given.partition(":")
    name = {name_key(name): name for name in registered()}.get(name_key(head))
    if name is None:
        raise unknown("algorithm", head, registered())
    if name.startswith("pymoo-") and find_spec("pymoo") is None:
        raise missing_extra(name, "pymoo")
    return name, {"target": registered()[name]}, parse_settings(text, name)


def _as_class(found: Any, name: str, source: Mapping[str, Any] | None = None) -> type[Algorithm]:
    if isinstance(found, Algorithm) and "live" in (source or {}):
        return type(found)
    if not (isinstance(found, type) and issubclass(found, Algorithm)):
        if adapted := adapt(found):
            return adapted
        raise InputError(
            f"{name} must extend algorithms.Evolution or algorithms.Algorithm, or be from pymoo."
        )
    if inspect.isabstract(found):
        raise InputError(f"{name} must define {' and '.join(sorted(found.__abstractmethods__))}.")
    return found


def _resolve(
    found: Algorithm | type[Algorithm], name: str, settings: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """All settings as they are stored, and those of them that the user gave."""
    if isinstance(found, Algorithm):
        stored = stored_settings(found)
        if changed := [key for key in settings if (key, settings[key]) not in stored.items()]:
            raise InputError(
                f"{name} holds values that cannot be stored as settings, so it runs as it is. "
                f"Set '{changed[0]}' when you make the instance."
            )
        return stored, _given(found, stored)
    algorithm = _configure(found, name, settings)
    stored = stored_settings(algorithm)
    if lost := sorted(algorithm.model_fields_set - stored.keys()):
        raise InputError(
            f"{name}: the setting '{lost[0]}' does not come back the same once it is stored as "
            "JSON and checked again. Give the value as the default of a subclass instead."
        )
    return stored, _given(algorithm, stored)


def _given(algorithm: Algorithm, stored: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in stored.items() if key in algorithm.model_fields_set}


def _configure(kind: type[Algorithm], name: str, settings: Mapping[str, Any]) -> Algorithm:
    spelling = {field.lower(): field for field in kind.model_fields}
    try:
        return kind.model_validate({spelling.get(k.lower(), k): v for k, v in settings.items()})
    except ValidationError as error:
        raise explain(error, locator(name), kind.model_fields, noun="setting") from None
