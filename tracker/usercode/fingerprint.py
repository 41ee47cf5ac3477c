"""A digest of what an object in memory would do: its code, and all the data that the code reaches.

File names, line numbers, addresses, hash order and caches are left out. A library's functions and
classes count by name. Any other object counts by what pickling would keep of it.
"""

import hashlib
import inspect
import pickle
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from enum import Enum
from functools import cache, cached_property
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any, TypeVar

import cloudpickle
import numpy as np
from pydantic import BaseModel

from algorithms.base import Algorithm
from tracker.usercode import bytecode, generators, modules
from tracker.usercode.pickling import reduce_specially
from tracker.usercode.scratch import without_scratch

_ATOMS = (type(None), type(...), bool, int, float, complex, str)
_BOOKKEEPING = frozenset(
    {
        *("__module__", "__doc__", "__dict__", "__weakref__", "__firstlineno__", "__slotnames__"),
        *("__annotations__", "__annotate_func__", "__annotations_cache__", "__static_attributes__"),
        *("__signature__", "__class_vars__", "__private_attributes__", "__abstractmethods__"),
        *("_abc_impl", "_value2member_map_", "model_fields", "model_computed_fields"),
    }
)
_CHOOSE_CODE = frozenset({"globals", "__import__", "import_module"})
_RUN_TEXT = frozenset({"eval", "exec"})
_IMMUTABLE_TYPE = 1 << 8
"""Python's flag on a type that is written in C."""


@dataclass(frozen=True)
class Gap:
    """Something that the digest cannot cover."""

    what: str
    value: Any
    in_module: bool
    """Whether it belongs to a module of the user's, which a worker could import for itself."""


class Fingerprint:
    """With `by_import`, the user's modules count by their files instead of their contents.

    The state of a random generator does not count if it passes the test `unseeded`.
    """

    def __init__(
        self, value: Any, *, by_import: bool = False, unseeded: Callable[[Any], bool] | None = None
    ) -> None:
        self.generators: list[Any] = []
        self.unseeded: list[Any] = []
        self.seeded: list[str] = []
        """Where the other random generators are."""
        self._is_unseeded = unseeded
        self.gaps: list[Gap] = []
        self.has_own_code = False
        self.variables: set[str] = set()
        """Texts that may name environment variables which the code reads."""
        self.carried: dict[str, set[str]] = {}
        """The user's modules whose contents count, each with the attributes taken from it."""
        self._imported: set[str] = set()
        self._by_import = by_import
        self._is_library, self._is_own = cache(modules.is_library), cache(modules.is_own)
        # Each object is kept with its digest, so that no other gets its id.
        self._seen: dict[int, tuple[Any, str]] = {}
        self._trail: list[tuple[str, str | None]] = []
        self._depth = 0
        self._texts: set[str] = set()
        self._evaluators: list[FunctionType] = []
        self._globals: set[tuple[str, str]] = set()
        self.contents = self._of(value)
        """The digest without the files."""
        self._check_evaluated_texts()

    @cached_property
    def files(self) -> dict[str, str]:
        """Digests of the user's modules that a worker will import."""
        return modules.file_digests(self._imported)

    @property
    def digest(self) -> str:
        return _hash([self.contents, sorted(self.files.items())])

    def _of(self, value: Any) -> str:
        if type(value) is str:
            self._texts.add(value)
        if type(value) in _ATOMS:
            return hex(value) if type(value) is int else repr(value)
        if id(value) not in self._seen:
            self._depth += 1
            self._seen[id(value)] = value, f"cycle to {self._depth}"
            try:
                self._seen[id(value)] = value, _hash(self._parts(value))
            except Exception:  # Pickling refuses an object in ways of its own.
                self._gap(f"a {type(value).__module__}.{type(value).__qualname__}", value)
            self._depth -= 1
        return self._seen[id(value)][1]

    def _named(self, members: Mapping[str, Any], module: str | None = None) -> list[Any]:
        parts = []
        for name in sorted(members):
            self._trail.append((name, module))
            try:
                parts.append((name, self._of(members[name])))
            finally:
                self._trail.pop()
        return parts

    def _gap(self, what: str, value: Any, module: str | None = None) -> None:
        homes = [module, *(home for _, home in self._trail)]
        in_module = any(home and self._is_own(home) for home in homes)
        self.gaps.append(Gap(what + self._place(), value, in_module))

    def _place(self) -> str:
        names = [name for name, _ in self._trail if not name.startswith("<")]
        return f" (in {' > '.join(names)})" if names else ""

    def _parts(self, value: Any) -> Any:
        kind = type(value)
        if kind in (list, tuple):
            return kind.__name__, [self._of(item) for item in value]
        if kind is dict:
            return "dict", [(self._of(key), self._item(key, item)) for key, item in value.items()]
        if kind in (set, frozenset):
            return kind.__name__, self._unordered(value)
        if kind in (bytes, bytearray):
            return kind.__name__, hashlib.sha256(value).hexdigest()
        if kind is np.ndarray:
            data = value.ravel().tolist() if value.dtype.kind in "OVT" else value.tobytes()
            return "array", str(value.dtype), value.shape, self._of(data)
        if kind is CodeType:
            return self._code(value)
        if isinstance(value, ModuleType):
            return self._module(value, [name for name in vars(value) if name[:2] != "__"])
        if callable(value) and (name := modules.import_name(value)) and self._stays(name[0]):
            return name, value.version if _is_algorithm(value) else None
        if kind is FunctionType and not reduce_specially(value):
            return self._function(value)
        if isinstance(value, type):
            return self._class(value)
        return self._object(value)

    def _item(self, key: Any, item: Any) -> Any:
        is_leaf = type(item) in _ATOMS or not isinstance(key, str)
        return self._of(item) if is_leaf else self._named({key: item})

    def _unordered(self, items: Iterable[Any]) -> list[str]:
        def alone(item: Any) -> str:
            """Where a cycle is entered shows in the digests, so each item starts afresh."""
            if type(item) in _ATOMS:
                return self._of(item)
            known = len(self._seen)
            part = self._of(item)
            while len(self._seen) > known:
                self._seen.popitem()
            return part

        return sorted(map(alone, items))

    def _stays(self, module: str) -> bool:
        """Whether a worker imports the module for itself. Notes what follows from the answer."""
        if self._is_library(module):
            return True
        if self._is_own(module) and (self._by_import or modules.is_compiled(module)):
            self._imported.add(module)
            return True
        if module != "__main__":
            self.carried.setdefault(module, set())
        return False

    def _module(self, module: ModuleType, names: Iterable[str]) -> Any:
        if self._stays(module.__name__):
            return "module", module.__name__
        if module.__name__ == "__main__":
            raise pickle.PicklingError
        members = {name: vars(module)[name] for name in names}
        self.carried[module.__name__].update(members)
        return "module", self._named(members, module.__name__)

    def _code(self, code: CodeType) -> Any:
        starred = code.co_flags & (inspect.CO_VARARGS | inspect.CO_VARKEYWORDS)
        arguments = code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount, starred
        names = code.co_names, code.co_varnames, code.co_freevars
        return code.co_code, code.co_exceptiontable, arguments, names, self._of(code.co_consts)

    def _function(self, function: FunctionType) -> Any:
        code, home = function.__code__, function.__globals__.get("__name__") or "__main__"
        cells = zip(code.co_freevars, function.__closure__ or (), strict=True)
        members = {name: cell.cell_contents for name, cell in cells if _is_filled(cell)}
        members["<defaults>"] = function.__defaults__, function.__kwdefaults__
        members["<attributes>"] = vars(function)
        if self._is_library(home):
            # A wrapper that a library made: only what it wraps is the user's.
            return home, self._of(code), self._named(members)
        self.has_own_code = True
        scope = function.__globals__
        counters = {
            (name,) for name in bytecode.tallies(code) if isinstance(scope.get(name), int | float)
        }
        paths = bytecode.global_paths(code) - counters
        dynamic = _CHOOSE_CODE | (_RUN_TEXT if self._is_own(home) else set())
        for path in sorted(paths):
            if path[0] in dynamic or path[:2] in (
                ("importlib", "import_module"),
                ("sys", "modules"),
            ):
                self._gap(f"`{'.'.join(path[:2])}`", function, home)
        if not self._is_own(home) and bytecode.runs_text_in_place(code):
            self._evaluators.append(function)
        if bytecode.reads_environment(code, scope):
            given = [*(function.__defaults__ or ()), *(scope.get(path[0]) for path in paths)]
            self.variables |= bytecode.texts(code) | {text for text in given if type(text) is str}
        self._imported |= bytecode.imports(code, scope.get("__package__"))
        used = [self._global(scope, home, path) for path in sorted(paths)]
        return function.__name__, self._of(code), self._named(members, home), used

    def _check_evaluated_texts(self) -> None:
        """A notebook's global stays behind if only a text names it."""
        for function in self._evaluators:
            code, scope = function.__code__, function.__globals__
            named = bytecode.names_in(self._texts) - {*code.co_varnames, *code.co_cellvars}
            for name in sorted(named & scope.keys()):
                if (scope.get("__name__") or "__main__", name) not in self._globals:
                    what = f"`eval` or `exec` of the global {name} (in {function.__name__})"
                    self.gaps.append(Gap(what, function, in_module=False))

    def _global(self, scope: Mapping[str, Any], home: str, path: tuple[str, ...]) -> Any:
        """Of a user's module only the attribute that is used counts, unless it is passed on."""
        if path[0] not in scope:
            return None
        value = scope[path[0]]
        self._globals.add((home, path[0]))
        if isinstance(value, ModuleType) and path[1:] and path[1] in vars(value):
            module = value.__name__
            if module != "__main__" and not self._stays(module):
                self.carried[module].add(path[1])
                return self._global(vars(value), module, path[1:])
        return self._named({path[0]: value}, home)

    def _class(self, kind: type) -> Any:
        if self._is_library(kind.__module__) and kind.__flags__ & _IMMUTABLE_TYPE:
            return kind.__module__, kind.__qualname__
        self.has_own_code = True
        members = class_members(kind)
        if issubclass(kind, BaseModel):
            members |= _pydantic_members(kind)
        if issubclass(kind, Enum):
            members["<values>"] = {name: item.value for name, item in kind.__members__.items()}
        members["<bases>"] = type(kind), kind.__bases__
        return "class", kind.__name__, self._named(members, kind.__module__)

    def _object(self, value: Any) -> Any:
        kind, pandas = type(value), sys.modules.get("pandas")
        if pandas and kind is pandas.DataFrame:
            columns = [column for _, column in value.items()]
            return "frame", self._of((value.columns, value.index, columns, value.attrs))
        if pandas and (kind is pandas.Series or isinstance(value, pandas.Index)):
            labels = value.index if kind is pandas.Series else list(value.names)
            kinds = getattr(value.dtype, "categories", None), str(value.dtype)
            return "column", self._of((labels, value.name, kinds, value.to_numpy()))
        if isinstance(value, Enum):
            return self._of((kind, value.name, value.value))
        if isinstance(value, TypeVar):
            return "type variable", value.__name__
        if self._is_unseeded and generators.is_generator(value) and not reduce_specially(value):
            self.generators.append(value)
            if self._is_unseeded(value):
                self.unseeded.append(value)
                return "unseeded", self._of(generators.without_state(value))
            if not isinstance(value, np.random.SeedSequence):
                self.seeded.append(self._place())
        return self._pickled(value)

    def _pickled(self, value: Any) -> Any:
        kind = type(value)
        reducer = cloudpickle.Pickler.dispatch_table.get(kind)
        reduced = reduce_specially(value) or (reducer(value) if reducer else value.__reduce_ex__(4))
        if isinstance(reduced, str):
            home = getattr(value, "__module__", None) or kind.__module__
            if not self._stays(home):
                raise pickle.PicklingError
            return home, reduced
        make, arguments, state, items, pairs = (*reduced, None, None, None)[:5]
        if isinstance(value, set | frozenset):
            arguments = (set(value),)
        if isinstance(state, dict):
            state = without_scratch(kind, state)
        return self._of((make, arguments, state, list(items or ()), list(pairs or ())))


def class_members(kind: type) -> dict[str, Any]:
    return {
        name: member
        for name, member in vars(kind).items()
        if name not in _BOOKKEEPING
        and not name.startswith("__pydantic_")
        and not inspect.ismemberdescriptor(member)
    }


def _is_algorithm(value: Any) -> bool:
    return isinstance(value, type) and issubclass(value, Algorithm)


def _pydantic_members(model: type[BaseModel]) -> dict[str, Any]:
    """What pydantic takes out of a class's namespace."""
    members: dict[str, Any] = {
        name: (f.annotation, f.metadata, f.default, f.default_factory, f.alias, f.validate_default)
        for name, f in model.model_fields.items()
    }
    for name, private in model.__private_attributes__.items():
        members[name] = private.default, private.default_factory
    decorators = model.__pydantic_decorators__
    for group in (decorators.validators, decorators.field_validators, decorators.model_validators):
        for name, decorator in group.items():
            members[f"<{name}>"] = getattr(decorator.info, "fields", None), decorator.info.mode
    return members


def _is_filled(cell: CellType) -> bool:
    try:
        cell.cell_contents  # noqa: B018
    except ValueError:
        return False
    return True


def _hash(parts: Any) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()
