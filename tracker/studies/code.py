"""Users' Python code as data, so that it has a version and can travel to any worker."""

import ast
import builtins
import inspect
import linecache
import re
import sys
from collections.abc import Mapping
from importlib import import_module
from importlib.util import decode_source
from pathlib import Path
from threading import RLock
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from structures.files.text import decode, read_bytes
from tracker import _siblings
from tracker.errors import InputError, unknown
from tracker.identity import digest

FILE_TARGET = re.compile(r"(?P<path>.+\.py)(?::(?P<name>\w+))?(?::(?P<settings>.*))?", re.DOTALL)
_MAX_SOURCE_BYTES = 2_000_000
_loading = RLock()

live_objects: dict[str, bytes] = {}
"""Objects given from Python, pickled, by fingerprint. They travel with jobs and are not stored."""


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
    kind = value if isinstance(value, type) else type(value)
    state = "" if value is kind else cloudpickle.dumps(vars(value)).hex()
    own = [k for k in kind.__mro__ if k.__module__.split(".")[0] not in _LIBRARIES]
    texts = [_behaviour(k.__module__, vars(k)) for k in own]
    if isinstance(value, FunctionType):
        texts.append(_behaviour(value.__module__, {"function": value}))
    fingerprint = digest([kind.__qualname__, state, texts])
    live_objects[fingerprint] = cloudpickle.dumps(value)
    return {"live": fingerprint}


def load(code: Mapping[str, Any]) -> Any:
    """The object that `from_file`, `from_object` or `{"target": "module:name"}` describes."""
    if "live" in code:
        if code["live"] not in live_objects:
            raise InputError("it was given as a Python object, whose code is not stored.")
        return cloudpickle.loads(live_objects[code["live"]])
    module_name, _, name = code["target"].partition(":")
    with _loading:
        sources = code.get("sources")
        module = _run_module(module_name, sources) if sources else import_module(module_name)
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
    try:
        return inspect.getsource(sys.modules[kind.__module__])
    except (OSError, TypeError, KeyError):
        return ""


_LIBRARIES = (*_siblings.NAMES, "pydantic", "pymoo", "builtins", "abc")


def _behaviour(module: str, namespace: Mapping[str, Any]) -> str:
    """What a namespace's functions do, with the helpers and constants that they use."""
    seen: set[int] = set()

    def describe(value: Any, scope: Mapping[str, Any]) -> str:
        if isinstance(value, FunctionType) and value.__module__ == module:
            if id(value) in seen:
                return ""
            seen.add(id(value))
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            parts = [value.__code__, *(value.__defaults__ or ()), *cells]
            return str([describe(part, value.__globals__) for part in parts])
        if isinstance(value, CodeType):
            used = [scope[name] for name in value.co_names if name in scope]
            parts = [describe(part, scope) for part in (*value.co_consts, *used)]
            return str([value.co_code, value.co_names, parts])
        return repr(value) if isinstance(value, int | float | str | tuple) else ""

    members = {k: getattr(v, "__func__", v) for k, v in namespace.items() if k[:2] != "__"}
    members["__init__"] = namespace.get("__init__")
    return str([(name, describe(value, {})) for name, value in sorted(members.items())])


def _read_source(path: Path) -> str:
    data = read_bytes(path, _MAX_SOURCE_BYTES)
    try:
        return decode_source(data)
    except (SyntaxError, UnicodeDecodeError):
        return decode(data, str(path))


def _imports(source: str, path: Path) -> set[str]:
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError) as error:
        line = getattr(error, "lineno", None) or 1
        raise InputError(f"{path}, line {line}: {error.args[0]}.") from None
    names: set[str] = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names.add(node.module)
    return names - {"tracker", *_siblings.NAMES}


def _run_module(name: str, sources: Mapping[str, str]) -> ModuleType:
    """Import from `sources` under a private name, so that no version shadows another."""
    private = f"tracker_user_{digest(sources)[:12]}_{name}"
    if private in sys.modules:
        return sys.modules[private]

    def import_nearby(wanted: str, *arguments: Any, **options: Any) -> ModuleType:
        if wanted in sources and wanted not in ("tracker", *_siblings.NAMES):
            return _run_module(wanted, sources)
        return builtins.__import__(wanted, *arguments, **options)

    module = sys.modules[private] = ModuleType(private)
    filename = module.__file__ = f"{digest(sources)[:8]}/{name}.py"
    vars(module)["__builtins__"] = {**vars(builtins), "__import__": import_nearby}
    linecache.cache[filename] = (0, None, sources[name].splitlines(keepends=True), filename)
    try:
        exec(compile(sources[name], filename, "exec"), vars(module))
    except BaseException:
        del sys.modules[private]
        raise
    return module
