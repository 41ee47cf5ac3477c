"""Users' Python code as data, so that it has a version and can travel to any worker."""

import ast
import builtins
import linecache
import re
import sys
from collections.abc import Generator, Iterable, Mapping
from importlib import import_module
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType
from typing import Any

from structures.support.text import decode, read_bytes
from tracker import _siblings
from tracker.errors import InputError, unknown
from tracker.identity import digest
from tracker.usercode import generators, live
from tracker.usercode.fingerprint import Fingerprint
from tracker.usercode.modules import imported_names, is_library, source_text
from tracker.usercode.randomness import SETUP_SEED, seeded

FILE_TARGET = re.compile(r"(?P<path>.+\.py)(?::(?P<name>\w+))?(?::(?P<settings>.*))?", re.DOTALL)
_PRIVATE_PREFIX = "tracker_user_"
_MAX_SOURCE_BYTES = 2_000_000

live_objects = live.objects
_fresh_states: dict[str, str | None] = {}
"""For each module made from a file, what it held when it had just been run."""
_surroundings: dict[str, tuple[Path | None, Mapping[str, str]]] = {}
"""By the digest of its sources, the folder and the data with which a problem's file is run."""


def from_file(path: Path, name: str | None) -> dict[str, Any]:
    """A file's source, with that of the modules beside it that it imports."""
    if name is None:
        raise InputError(f"name what to take from {path}, as in {path}:MyClass.")
    sources: dict[str, str] = {}
    waiting = [path]
    while waiting:
        file = waiting.pop()
        if file.stem not in sources:
            sources[file.stem] = _read_source(file)
            nearby = (
                path.with_name(f"{module}.py") for module in _imports(sources[file.stem], file)
            )
            waiting += [module for module in nearby if module.is_file()]
    return {"target": f"{path.stem}:{name}", "sources": sources}


def from_object(value: Any) -> dict[str, Any]:
    """A class or an instance from the caller's own process."""
    return {"live": live.register(value)}


def load(code: Mapping[str, Any]) -> Any:
    """The object that `from_file`, `from_object` or `{"target": "module:name"}` describes."""
    if "live" in code:
        return live.load(code["live"])
    module_name, _, name = code["target"].partition(":")
    if sources := code.get("sources"):
        with seeded(SETUP_SEED):
            before = _modules_of(sources)
            module = _run_module(module_name, sources, code.get("package"))
            _fresh_states.update({new: _state(new) for new in _modules_of(sources) - before})
    else:
        module = import_module(module_name)
    if not hasattr(module, name):
        classes = [key for key, value in vars(module).items() if isinstance(value, type)]
        raise unknown(f"name in {module_name}.py:", name, classes)
    return getattr(module, name)


def load_or_explain(code: Mapping[str, Any], given: str) -> Any:
    try:
        return load(code)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load {given}: {type(error).__name__}: {error}") from error


def module_text(kind: type) -> str:
    return source_text(kind.__module__)


def inherited_versions(found: Any, source: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The `version` of each class that `found` extends, where `source` does not hold that class."""
    kind = found if isinstance(found, type) else type(found)
    bases = [base for base in kind.__mro__ if "version" in vars(base)]
    if "live" in source:
        bases = [base for base in bases if is_library(base.__module__)]
    elif "sources" in source:
        bases = [base for base in bases if not base.__module__.startswith(_PRIVATE_PREFIX)]
    else:
        bases = [base for base in bases[1:] if base.__module__ != kind.__module__]
    versions = [(base.__name__, vars(base)["version"]) for base in bases]
    # "1" is every algorithm's default, and so says nothing. A method or property is no version.
    return [
        (name, str(version))
        for name, version in versions
        if isinstance(version, str | int | float | tuple) and str(version) != "1"
    ]


def forget_state(code: Mapping[str, Any]) -> None:
    """Have a file run anew if its modules or classes may remember an earlier run.

    One that is as it was is kept, with the data that it read and the functions that it compiled.
    """
    loaded = _modules_of(code.get("sources", {}))
    if any(not _fresh_states.get(name) or _fresh_states[name] != _state(name) for name in loaded):
        _unload(code)


def settle(code: Mapping[str, Any], home: Path | None, data: Mapping[str, str] | None) -> None:
    """Have a file run as if from `home`, and anew unless it was run there with this `data`."""
    if sources := code.get("sources"):
        if data is None or _surroundings.get(digest(sources)) != (home, data):
            _unload(code)
        _surroundings[digest(sources)] = home, data or {}


def _unload(code: Mapping[str, Any]) -> None:
    for name in _modules_of(code.get("sources", {})):
        del sys.modules[name]
        _fresh_states.pop(name, None)


def reseed(built: Any, codes: Iterable[Mapping[str, Any]], seed: int) -> list[Any]:
    """The generators that `built` and the files of `codes` hold. Those without a seed get one."""
    names = [name for code in codes for name in sorted(_modules_of(code.get("sources", {})))]
    holders = built, [sys.modules[name] for name in names]
    found = Fingerprint(holders, unseeded=generators.is_unseeded)
    generators.reseed(found.unseeded, seed)
    return found.generators


def _state(private: str) -> str | None:
    found = Fingerprint(sys.modules[private])
    # A generator moves on unseen. Handles to files, servers and libraries are costly to open again.
    return None if any(isinstance(gap.value, Generator) for gap in found.gaps) else found.digest


def _modules_of(sources: Mapping[str, str]) -> set[str]:
    names = (_private_name(name, sources) for name in sources)
    return {name for name in names if name in sys.modules}


def _private_name(name: str, sources: Mapping[str, str]) -> str:
    return f"{_PRIVATE_PREFIX}{digest(sources)[:12]}_{name}"


def _read_source(path: Path) -> str:
    data = read_bytes(path, _MAX_SOURCE_BYTES)
    try:
        return decode_source(data)
    except (SyntaxError, UnicodeDecodeError):
        pass
    try:
        return decode(data, str(path))
    except InputError:
        if b"\0" in data:
            raise
        raise InputError(
            f"{path} is not UTF-8 text. Save it as UTF-8, or name its code page in its first "
            "line, as in `# coding: cp1251`."
        ) from None


def _imports(source: str, path: Path) -> set[str]:
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError) as error:
        line = getattr(error, "lineno", None) or 1
        raise InputError(f"{path}, line {line}: {error.args[0]}.") from None
    return imported_names(tree) - {"tracker", *_siblings.NAMES}


def _run_module(name: str, sources: Mapping[str, str], package: str | None) -> ModuleType:
    """Import from `sources` under a private name, so that no version shadows another."""
    private = _private_name(name, sources)
    if private in sys.modules:
        return sys.modules[private]

    def import_nearby(wanted: str, *arguments: Any, **options: Any) -> ModuleType:
        is_relative = any(arguments[3:]) or options.get("level")
        if wanted in sources and not is_relative and wanted not in ("tracker", *_siblings.NAMES):
            return _run_module(wanted, sources, package)
        return builtins.__import__(wanted, *arguments, **options)

    module = sys.modules[private] = ModuleType(private)
    filename, (home, _) = (
        f"{digest(sources)[:8]}/{name}.py",
        _surroundings.get(digest(sources), (None, {})),
    )
    module.__file__ = str(home / f"{name}.py") if home else filename
    module.__package__ = package
    vars(module)["__builtins__"] = {**vars(builtins), "__import__": import_nearby}
    linecache.cache[filename] = (0, None, sources[name].splitlines(keepends=True), filename)
    try:
        exec(compile(sources[name], filename, "exec"), vars(module))
    except BaseException:
        del sys.modules[private]
        raise
    return module
