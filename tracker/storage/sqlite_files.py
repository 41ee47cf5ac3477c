"""Connect to a SQLite file without leaving anything that would lock its owner out.

SQLite makes `-wal` and `-shm` files even to read. They belong to the reader and have the
database's permissions, and only a connection that can write removes them. So whoever cannot write,
or reads another user's file, is a guest, who uses those files if they are there and makes none.
"""

import os
import sqlite3
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sqlalchemy import Engine, NullPool, create_engine

NO_ROOM_FOR_INDEX = ("SQLITE_IOERR_SHMOPEN", "SQLITE_IOERR_SHMSIZE")


class FileChanged(sqlite3.OperationalError):
    """A writer came or went under a guest, who must read again."""


class _Connection(sqlite3.Connection):
    state_when_opened: tuple[int, ...] | None = None
    """Of the file, if this connection reads it without locks."""


class SqliteFile:
    def __init__(self, path: Path, *, read_only: bool) -> None:
        self._path, self._read_only = path, read_only
        self._wal, self._shm = Path(f"{path}-wal"), Path(f"{path}-shm")
        self.is_guest = path.exists() and (
            not os.access(path, os.W_OK)
            or (read_only and not (_is_ours(path) and os.access(path.parent, os.W_OK)))
        )

    def engine(self) -> Engine:
        if self.is_guest:
            # How a guest may read depends on who else is there, so it looks anew each time.
            return create_engine("sqlite:///file", creator=self._visit, poolclass=NullPool)
        return create_engine("sqlite:///file", creator=self._enter)

    @contextmanager
    def watched(self, driver: object) -> Iterator[None]:
        """Surrounds a transaction. Without side files a guest has no locks to keep writers off."""
        before = getattr(driver, "state_when_opened", None)
        try:
            yield
        except Exception:
            self._require_unchanged(before)
            raise
        self._require_unchanged(before)

    def obstacle(self) -> str | None:
        """Why this user cannot write, and what to do about it."""
        if _is_read_only(self._path):
            return "the file is read-only for you. Get permission to write it, or work on a copy."
        if blocking := [file.name for file in (self._wal, self._shm) if _is_read_only(file)]:
            spare = self._shm.name if _size(self._wal) else " and ".join(blocking)
            keep = f", and have {self._wal.name} made writable" if _size(self._wal) else ""
            return (
                f"you may not write {' and '.join(blocking)} beside it. "
                f"Once nobody is using the database, have {spare} deleted{keep}."
            )
        if _is_read_only(self._path.parent):
            return "its folder is read-only for you. Get permission to write there, or use another."
        return None

    def _enter(self) -> sqlite3.Connection:
        for leftover in filter(_is_read_only, (self._wal, self._shm)):
            # From a program that read the file while it was read-only.
            with suppress(OSError):
                leftover.chmod(stat.S_IMODE(self._path.stat().st_mode))
        try:
            return self._connect("?mode=rw" if self._read_only else "")
        except sqlite3.OperationalError as error:
            if not (self._read_only and error.sqlite_errorname in NO_ROOM_FOR_INDEX):
                raise
            return self._connect("?mode=ro&readonly_shm=1")  # It keeps the index in memory.

    def _visit(self) -> sqlite3.Connection:
        before = self._state()
        if Path(f"{self._path}-journal").exists():
            return self._connect("?mode=ro")
        if self._wal.exists() and self._shm.exists():
            try:
                return self._connect("?mode=ro&readonly_shm=1")
            except sqlite3.OperationalError:
                if self._shm.exists():
                    raise
                # The last writer left just now, and SQLite has made an empty log in our name.
                with suppress(OSError):
                    if _is_ours(self._wal) and not _size(self._wal):
                        self._wal.unlink()
                raise FileChanged("the file keeps changing") from None
        if _size(self._wal):
            # A log that was copied without its index, which this mode builds in memory.
            no_locks = "win32-none" if os.name == "nt" else "unix-none"
            options, pragmas = f"?mode=ro&vfs={no_locks}", ["PRAGMA locking_mode = EXCLUSIVE"]
        else:
            options, pragmas = "?immutable=1", []
        try:
            connection = self._connect(options, *pragmas)
        except sqlite3.Error:
            self._require_unchanged(before)
            raise
        connection.state_when_opened = before
        return connection

    def _connect(self, options: str, *pragmas: str) -> _Connection:
        # The timeout is short because SQLite ignores Ctrl-C while it waits; `Database` retries.
        connection = sqlite3.connect(
            self._path.as_uri() + options,
            timeout=1.0,
            isolation_level=None,
            check_same_thread=False,
            uri=True,
            factory=_Connection,
        )
        try:
            for pragma in (*pragmas, "PRAGMA foreign_keys = ON", "PRAGMA synchronous = FULL"):
                connection.execute(pragma)
            connection.execute(f"PRAGMA query_only = {int(self._read_only or self.is_guest)}")
        except BaseException:
            connection.close()
            raise
        return connection

    def _state(self) -> tuple[int, ...]:
        with suppress(OSError):
            file = self._path.stat()
            return file.st_ino, file.st_size, file.st_mtime_ns
        return ()

    def _require_unchanged(self, before: tuple[int, ...] | None) -> None:
        if before not in (None, self._state()):
            raise FileChanged("the file keeps changing")


def _is_ours(path: Path) -> bool:
    """True for root too, whose side files SQLite hands to the database's owner."""
    return not hasattr(os, "geteuid") or os.geteuid() in (0, path.stat().st_uid)


def _is_read_only(path: Path) -> bool:
    return not os.access(path, os.W_OK) and path.exists()


def _size(path: Path) -> int:
    with suppress(OSError):
        return path.stat().st_size
    return 0
