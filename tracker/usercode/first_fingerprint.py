"""Release 1.0's fingerprint, by which its studies know their objects. Its digests must not change.

It saw functions of one module, and the numbers, text and tuples that they use. Whatever else it
met counted as nothing, so it is trusted only where it meets nothing else that matters.
"""

import logging
from collections.abc import Collection, Mapping
from types import CodeType, EllipsisType, FunctionType, ModuleType, NoneType
from typing import Any

import cloudpickle
from pydantic import BaseModel

from algorithms.r_gde3 import RGde3
from tracker.identity import digest
from tracker.usercode import bytecode
from tracker.usercode.fingerprint import Fingerprint
from tracker.usercode.modules import is_library

_SKIPPED = ("algorithms", "structures", "pydantic", "pymoo", "builtins", "abc")
_NO_BEHAVIOUR = ("_abc_impl", "model_config", "model_fields", "model_computed_fields")
_GENERATED = ("hash_func", "__annotate__")
"""Special methods that pydantic and Python add to a class."""
_NOTHING = (NoneType, EllipsisType, slice)


def first_fingerprint(
    value: Any, own_modules: Collection[str], *, is_reloaded: bool = False
) -> str | None:
    """None unless it covers `value`, which uses `own_modules`.

    The release's first run replaced a class's methods by unpickled ones. `is_reloaded` is for the
    runs after that, which no longer saw a global that is merely named like an attribute.
    """
    kind = value if isinstance(value, type) else type(value)
    own = [k for k in kind.__mro__ if k.__module__.split(".")[0] not in _SKIPPED]
    spaces: list[tuple[str, Mapping[str, Any]]] = [(k.__module__, vars(k)) for k in own]
    if isinstance(value, FunctionType):
        spaces.append((value.__module__, {"function": value}))
    elif callable(value) and value is not kind and is_library(kind.__module__):
        return None  # A `partial` or a bound method, whose contents it never saw.
    if set(own_modules) - {module for module, _ in spaces} or not all(map(_is_plain_class, own)):
        return None
    try:
        state = "" if value is kind else cloudpickle.dumps(vars(value)).hex()
        behaviours = [_Behaviour(module, names, own, is_reloaded) for module, names in spaces]
    except Exception:  # The release could not take this object at all.
        return None
    # A pickle holds no more than the name of what comes from a module.
    if state and own_modules and Fingerprint(vars(value)).carried:
        return None
    if not all(behaviour.is_complete for behaviour in behaviours):
        return None
    texts = [behaviour.text for behaviour in behaviours]
    return digest([kind.__qualname__, state, texts])


class _Behaviour:
    def __init__(
        self, module: str, namespace: Mapping[str, Any], own: list[type], is_reloaded: bool
    ) -> None:
        self.is_complete = True
        self._module, self._own, self._is_reloaded = module, own, is_reloaded
        self._seen: set[int] = set()
        members = {k: getattr(v, "__func__", v) for k, v in namespace.items() if k[:2] != "__"}
        self._expect(v for k, v in members.items() if k not in _NO_BEHAVIOUR)
        members["__init__"] = namespace.get("__init__")
        self._expect(filter(None, [members["__init__"]]))
        self.text = str([(k, self._describe(v, {})) for k, v in sorted(members.items())])

    def _describe(self, value: Any, scope: Mapping[str, Any]) -> str:
        if isinstance(value, FunctionType) and value.__module__ == self._module:
            if id(value) in self._seen:
                return ""
            self._seen.add(id(value))
            self._check(value)
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            self._expect(cells)
            parts = [value.__code__, *(value.__defaults__ or ()), *cells]
            names = value.__globals__
            if self._is_reloaded:
                read = {path[0] for path in bytecode.global_paths(value.__code__)}
                names = {name: names[name] for name in read & names.keys()}
            return str([self._describe(part, names) for part in parts])
        if isinstance(value, CodeType):
            self._expect(c for c in value.co_consts if not isinstance(c, (CodeType, *_NOTHING)))
            used = [scope[name] for name in value.co_names if name in scope]
            described = [self._describe(part, scope) for part in (*value.co_consts, *used)]
            return str([value.co_code, value.co_names, described])
        return repr(value) if isinstance(value, int | float | str | tuple) else ""

    def _check(self, function: FunctionType) -> None:
        self.is_complete &= not function.__kwdefaults__
        self._expect(value for value in function.__defaults__ or () if value is not None)
        self.is_complete &= vars(function).keys() <= {"__isabstractmethod__", "__override__"}
        scope = function.__globals__
        names = {path[0] for path in bytecode.global_paths(function.__code__)} & scope.keys()
        self._expect(scope[name] for name in names if not _is_as_imported(name, scope[name]))

    def _expect(self, values: Any) -> None:
        """These must be of the kinds that the text shows."""
        self.is_complete &= all(
            _is_literal(value)
            or (isinstance(value, FunctionType) and value.__module__ == self._module)
            or any(value is kind for kind in self._own)
            for value in values
        )


def _is_literal(value: Any) -> bool:
    if type(value) is tuple:
        return all(isinstance(item, _NOTHING) or _is_literal(item) for item in value)
    return isinstance(value, int | float | str) and is_library(type(value).__module__)


def _is_as_imported(name: str, value: Any) -> bool:
    """A library, or one of its members under its own name."""
    if isinstance(value, ModuleType):
        return is_library(value.__name__)
    if isinstance(value, logging.Logger):
        return True
    called = getattr(value, "__name__", None) or getattr(value, "name", None)
    return callable(value) and called == name and is_library(getattr(value, "__module__", None))


def _is_plain_class(kind: type) -> bool:
    """Without special methods, private attributes, or settings of the user's own types."""
    special = [v for k, v in vars(kind).items() if k[:2] == "__" and k != "__init__"]
    functions = [getattr(member, "__func__", member) for member in special]
    if any(isinstance(f, FunctionType) and f.__name__ not in _GENERATED for f in functions):
        return False
    if not issubclass(kind, BaseModel):
        # It did not see which of pymoo's problems or algorithms a class extends.
        homes = (base.__module__ for base in kind.__bases__)
        return all(not h.startswith("pymoo.") or h.startswith("pymoo.core.") for h in homes)
    if issubclass(kind, RGde3):
        return False  # Settings tell the other bases apart, but not this from `RGde3Apm`.
    fields = [(f.annotation, f.metadata, f.default) for f in kind.model_fields.values()]
    return not (kind.__private_attributes__ or Fingerprint(fields).has_own_code)
