"""Notice the data files that users' code opens, since its results depend on them."""

import os
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

_CODE = (".py", ".pyc", ".so", ".pyd", ".nbi", ".nbc")
_SYSTEM = ("/proc", "/sys", "/dev", "/etc", "/usr", "/var", "/run", "/System", "/Library")
_INSTALLED = {"site-packages", "dist-packages", "__pycache__"}

_watchers: dict[int, dict[str, bool]] = {}
"""By thread, the paths that were opened, and whether any opening was for writing."""


@dataclass
class Opened:
    read: list[str] = field(default_factory=list)
    """Data that was there before and was only read, as the code named it."""
    written: set[Path] = field(default_factory=set)


@contextmanager
def watched(home: Path | None) -> Iterator[Opened]:
    """What it yields is filled in at the end. Compiled code and other programs go unseen."""
    _listen()
    found, thread, began = Opened(), threading.get_ident(), time.time_ns()
    opened = _watchers[thread] = {}
    try:
        yield found
    finally:
        del _watchers[thread]
    found.written = {Path(path).resolve() for path, is_written in opened.items() if is_written}
    own = [Path.cwd(), *([home] if home else [])]
    for path in opened:
        with suppress(OSError, ValueError):
            real = Path(path).resolve()
            # A newer file is the output of a simulator that the code has started.
            is_output = real in found.written or began < real.stat().st_mtime_ns < time.time_ns()
            if not is_output and _is_data(real, own):
                found.read.append(path)


@cache
def _listen() -> None:
    def on_event(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and (opened := _watchers.get(threading.get_ident())) is not None:
            path, _, flags = arguments
            if isinstance(path, str | bytes | os.PathLike):
                name = os.fsdecode(path)
                opened[name] = opened.get(name, False) or bool(flags & (os.O_WRONLY | os.O_RDWR))

    sys.addaudithook(on_event)


def _is_data(path: Path, own: list[Path]) -> bool:
    """Not code, and none of the settings and caches that libraries read."""
    if path.suffix in _CODE or _INSTALLED.intersection(path.parts) or not path.is_file():
        return False
    ours = Path(__file__).resolve().parents[2]
    libraries = [Path(sys.base_prefix, "lib"), *(ours / name for name in ("structures", "tracker"))]
    if any(map(path.is_relative_to, libraries)):
        return False
    base = next((folder for folder in own if path.is_relative_to(folder) and folder.name), None)
    if base is None and any(map(path.is_relative_to, (*_SYSTEM, tempfile.gettempdir()))):
        return False
    parts = (path.relative_to(base) if base else path).parts
    return not any(part.startswith(".") or part in ("AppData", "Caches") for part in parts)
