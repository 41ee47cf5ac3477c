"""The data files of a user's problem: part of its identity, and sent along to workers."""

import atexit
import hashlib
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import chdir, contextmanager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path

from tracker.errors import InputError

MAX_SENT_BYTES = 50_000_000
"""Files past this total count all the same, but workers must find them on their own disk."""

_copies: dict[tuple[tuple[str, str], ...], Path] = {}


@dataclass(frozen=True)
class DataFile:
    name: str
    """In the problem's definition. It says nothing of where the user's folder is."""
    opened_as: Path
    digest: str
    content: bytes | None = field(default=None, repr=False)
    """None if it cannot be laid out elsewhere."""

    def is_in_place(self) -> bool:
        return self.opened_as.is_file() and _digest(self.opened_as) == self.digest


@dataclass(frozen=True)
class Workplace:
    home: Path | None = None
    """The folder of the problem's Python file."""
    files: tuple[DataFile, ...] = ()

    @classmethod
    def expecting(cls, digests: Mapping[str, str]) -> "Workplace":
        """For a stored problem, whose files are not stored."""
        files = tuple(DataFile(name, Path(name), digest) for name, digest in digests.items())
        return cls(Path.cwd() if files else None, files)

    @classmethod
    def gathering(
        cls, home: Path | None, declared: Iterable[str], read: Iterable[str], owner: str
    ) -> "Workplace":
        """A declared file is looked for beside the code, then in the current folder."""
        sources: dict[Path, Path] = {}
        for path in map(Path, declared):
            beside = (home or Path()) / path
            source = beside if beside.exists() else path
            if not source.exists():
                raise InputError(f"{owner} lists the file {path}, which does not exist.")
            members = sorted(source.rglob("*")) if source.is_dir() else [source]
            sources |= {path / m.relative_to(source): m for m in members if m.is_file()}
        listed = {source.resolve() for source in sources.values()}
        sources |= {path: path for path in map(Path, read) if path.resolve() not in listed}
        files: dict[str, DataFile] = {}
        room = MAX_SENT_BYTES
        for path, source in sources.items():
            movable = _relative(path, home)
            name = (movable or Path(path.name)).as_posix()
            while name in files:
                name += "'"
            if movable and (size := source.stat().st_size) <= room:
                content, room = source.read_bytes(), room - size
                files[name] = DataFile(name, path, hashlib.sha256(content).hexdigest(), content)
            else:
                files[name] = DataFile(name, path, _digest(source))
        return cls(home, tuple(files.values()))

    @property
    def digests(self) -> dict[str, str]:
        return {file.name: file.digest for file in self.files}

    @contextmanager
    def entered(self) -> Iterator[Path | None]:
        """Have the files read as they were counted. Yields the folder that stands for `home`.

        Where they are not in place, the current folder is a temporary one with copies.
        """
        astray = [file for file in self.files if not file.is_in_place()]
        for file in astray:
            # The code may name an absolute path outright, and would then not read the copy.
            if file.content is None or (file.opened_as.is_absolute() and file.opened_as.exists()):
                raise _changed(file)
        folder = self._copy() if astray else None
        with chdir(folder) if folder else nullcontext():
            if lost := [f for f in self.files if folder and not (f.content or f.is_in_place())]:
                raise _changed(lost[0])
            yield folder or self.home
            for file in self.files:
                if not (folder or file.is_in_place()):
                    raise _changed(file)

    def covers(self, path: str, home: Path | None) -> bool:
        places = [(file.opened_as, (home or Path()) / file.name) for file in self.files]
        return Path(path).resolve() in {place.resolve() for pair in places for place in pair}

    def _copy(self) -> Path:
        """Kept while the process lives, as are the modules that were loaded in it."""
        key = tuple(self.digests.items())
        if key not in _copies:
            root = Path(tempfile.mkdtemp(prefix="truss-tracker-files-")).resolve()
            atexit.register(shutil.rmtree, root, ignore_errors=True)
            depth = max(Path(file.name).parts.count("..") for file in self.files)
            _copies[key] = root.joinpath(*["work"] * depth)
        _copies[key].mkdir(parents=True, exist_ok=True)
        for file in self.files:
            if file.content is not None:
                target = Path(os.path.normpath(_copies[key] / file.name))
                target.parent.mkdir(parents=True, exist_ok=True)
                target.write_bytes(file.content)
        return _copies[key]


def _relative(path: Path, home: Path | None) -> Path | None:
    if not path.is_absolute():
        return Path(os.path.normpath(path))
    return path.relative_to(home) if home and path.is_relative_to(home) else None


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _changed(file: DataFile) -> InputError:
    if file.opened_as.is_file():
        return InputError(f"{file.opened_as} has changed since it became part of this problem.")
    return InputError(f"the problem needs the file {file.opened_as}, which is not in {Path.cwd()}.")
