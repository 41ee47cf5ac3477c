"""Pickle a user's objects so that loading them gives a new copy of what is in memory now."""

import functools
import io
import pkgutil
import sys
import threading
from collections.abc import Callable, Collection, Mapping
from contextlib import ExitStack
from types import FunctionType, ModuleType
from typing import Any, cast

import cloudpickle
import numpy as np
from numba.core.serialize import ReduceMixin

from tracker.usercode.modules import import_name, is_library

_PROCESS_WIDE = ("numpy.random.mtrand:_rand", "random:_inst", "os:environ")
_NAMES = {id(pkgutil.resolve_name(name)): name for name in _PROCESS_WIDE}
_LOCKS = {type(threading.Lock()): threading.Lock, type(threading.RLock()): threading.RLock}
_SOLVER = ("structures.fem.solver", "Solver")
"""By name, since importing it would slow every command down."""
_CACHED = type(functools.cache(print))
_DISPATCHER = cast(FunctionType, functools.singledispatch(print)).__code__


def dumps(value: Any, fingerprint: str, modules: Mapping[str, Collection[str]]) -> bytes:
    """`modules` names the user's modules that travel along, each with the attributes in use."""
    output = io.BytesIO()
    with ExitStack() as stack:
        for name in modules.keys() - cloudpickle.list_registry_pickle_by_value():
            if name in sys.modules:
                cloudpickle.register_pickle_by_value(sys.modules[name])
                stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
        _Pickler(output, fingerprint, modules).dump(value)
    return output.getvalue()


def reduce_specially(value: Any) -> tuple[Any, ...] | None:
    """For objects whose own pickle fails, or holds more than what decides their behaviour."""
    kind = type(value)
    if id(value) in _NAMES:
        return pkgutil.resolve_name, (_NAMES[id(value)],)
    if kind in _LOCKS:
        return _LOCKS[kind], ()
    if isinstance(value, io.IOBase) and value.closed:
        return _closed_file, ()
    if kind is np.lib.npyio.NpzFile:
        return _npz_file, (dict(value),)
    if (kind.__module__, kind.__name__) == _SOLVER:
        return kind, (value.truss,)  # The rest is derived, or scratch space.
    if kind is _CACHED:
        return _cached, (value.__wrapped__, value.cache_parameters())
    if kind is FunctionType and value.__code__ is _DISPATCHER:
        return (
            functools.singledispatch,
            (value.__wrapped__,),
            dict(value.registry),
            None,
            None,
            _register,
        )
    if kind is np.vectorize:
        return object.__new__, (kind,), {**vars(value), "_ufunc": {}}
    if issubclass(kind, ReduceMixin):
        states = value._reduce_states()
        if "uuid" in states:
            states["uuid"] = None
        if states.get("frozen") is False:
            states["siglist"] = []  # The types that it happens to have been called with.
        return _compiled, (value._reduce_class(), states)
    return None


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(
        self, file: io.BytesIO, fingerprint: str, modules: Mapping[str, Collection[str]]
    ) -> None:
        super().__init__(file)
        self._fingerprint, self._modules = fingerprint, modules
        self._kernels: dict[int, int] = {}

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, ModuleType) and value.__name__ in self._modules:
            return self._module(value)
        if special := reduce_specially(value):
            name = import_name(value)
            if name and (is_library(name[0]) or name[0] not in ("__main__", *self._modules)):
                return pkgutil.resolve_name, (":".join(name),)
            if special[0] is _compiled and "uuid" in special[1][1]:
                # Numba reuses the kernel that has this key, with the globals it was compiled with.
                number = self._kernels.setdefault(id(value), len(self._kernels))
                special[1][1]["uuid"] = f"{self._fingerprint}-{number}"
            return special
        reduced = super().reducer_override(value)
        if isinstance(value, type) and reduced is not NotImplemented and len(reduced) > 2:
            return _untracked(*reduced)
        return reduced

    def _module(self, module: ModuleType) -> tuple[Any, ...]:
        """The attributes in use, in the namespace that the module's functions get as globals."""
        names = vars(module)
        shared = self.globals_ref.setdefault(id(names), {})
        shared.update({k: names[k] for k in ("__name__", "__package__", "__file__") if k in names})
        return _Module, (shared,), {name: names[name] for name in self._modules[module.__name__]}


def _untracked(make: Any, arguments: Any, state: Any, *rest: Any) -> tuple[Any, ...]:
    """Given the id of a class that it knows, cloudpickle overwrites that class instead of making
    one. The user's methods would then be cut off from their globals, and runs would share state.
    """
    members, slots = state
    if members.get("__pydantic_complete__"):
        members = {**members, "__pydantic_parent_namespace__": None}
    return make, (*arguments[:-2], None, arguments[-1]), (members, slots), *rest


class _Module:
    def __init__(self, names: dict[str, Any]) -> None:
        self.__dict__ = names


def _closed_file() -> io.StringIO:
    with io.StringIO() as file:
        return file


def _npz_file(arrays: dict[str, Any]) -> Any:
    np.savez(file := io.BytesIO(), **arrays)
    file.seek(0)
    return np.load(file, allow_pickle=True)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _register(dispatcher: Any, registry: dict[type, Any]) -> None:
    for kind, function in registry.items():
        dispatcher.register(kind, function)


def _compiled(kind: Any, states: dict[str, Any]) -> Any:
    return kind._rebuild(**states)
