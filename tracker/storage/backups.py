"""Back up a SQLite file, so that a file which is named like a backup is always a whole one."""

import glob
import os
import shutil
import sqlite3
import stat
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from tracker.errors import StorageError
from tracker.results import now

_PAGES_PER_STEP = 4096


def backup_name(path: Path, revision: str) -> Path:
    return path.with_name(f"{path.name}.{revision}.{now():%Y%m%dT%H%M%S%f}.backup")


@contextmanager
def backed_up(path: Path, backup: Path) -> Iterator[None]:
    """Copy what is committed. The copy gets its name only if the block succeeds.

    The caller holds the write lock, so any unfinished copy is that of a killed command.
    """
    partial = backup.with_suffix(".partial")
    for leftover in path.parent.glob(f"{glob.escape(path.name)}.????.????????T*.partial"):
        with suppress(OSError):
            leftover.unlink()
    try:
        with _explained():
            _copy(path, partial)
        yield
        with _explained():
            partial.replace(backup)
        _sync_folder(path.parent)
    finally:
        with suppress(OSError):
            partial.unlink()


def _copy(path: Path, copy: Path) -> None:
    original = path.stat()
    # Trying would fill the disk for everyone, again with each command. Some mounts tell no size.
    disk = shutil.disk_usage(path.parent)
    if disk.total and disk.free < original.st_size:
        raise OSError(f"it takes {original.st_size / 1e6:,.1f} MB, and the disk is too full")
    copy.touch(0o600, exist_ok=False)
    with closing(sqlite3.connect(path)) as source, closing(sqlite3.connect(copy)) as target:
        target.execute("PRAGMA journal_mode = OFF")
        # Between steps, Ctrl-C gets its chance.
        source.backup(target, pages=_PAGES_PER_STEP, progress=lambda *_: None)
    with copy.open("r+b") as file:
        os.fsync(file.fileno())
    for owner in (-1, original.st_uid) if hasattr(os, "chown") else ():
        with suppress(OSError):  # Only root may give a file away.
            os.chown(copy, owner, original.st_gid)
    with suppress(OSError):  # Some file systems have no permissions.
        copy.chmod(stat.S_IMODE(original.st_mode))


def _sync_folder(folder: Path) -> None:
    with suppress(OSError):  # Windows opens no folders.
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        reason = getattr(error, "strerror", None) or error
        raise StorageError(
            f"no backup can be made beside it ({reason}). "
            "Free some space there, or move it to a folder that you can write."
        ) from None
