"""The one way in which this project compiles a function."""

import atexit
import os
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile on first call, and cache the machine code on disk.

    Numba caches beside the source or, if that is read-only, in the user's cache folder. Where
    neither can be written, as in many containers, the cache goes to the temporary folder.
    """
    compile_cached = numba.njit(cache=True, nogil=True, error_model="numpy")
    try:
        return cast(Function, compile_cached(function))
    except RuntimeError:
        numba.config.CACHE_DIR = os.environ["NUMBA_CACHE_DIR"] = _private_temporary_folder()
        return cast(Function, compile_cached(function))


class _SameTypes:
    """Calls a kernel as compiled for the first call's types. The caller must keep to those.

    Numba otherwise works out the type of each array in a tuple at every call, which takes longer
    than a small truss's solve.
    """

    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel
        self._machine_code: Callable[..., Any] | None = None

    def __call__(self, *arguments: Any) -> Any:
        if self._machine_code is None:
            self._machine_code = self._kernel.compile(tuple(map(numba.typeof, arguments)))
        return self._machine_code(*arguments)


def _private_temporary_folder() -> str:
    # The cache holds code, so a folder that another user can write to must not be trusted.
    if hasattr(os, "getuid"):
        folder = Path(tempfile.gettempdir()) / f"truss-tracker-numba-{os.getuid()}"
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            return str(folder)
    fresh = tempfile.mkdtemp(prefix="truss-tracker-numba-")
    atexit.register(shutil.rmtree, fresh, ignore_errors=True)
    return fresh
