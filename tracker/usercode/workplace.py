"""The data files of a user's problem: part of its identity, and sent along to workers."""

import atexit
import hashlib
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import chdir, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from tracker.errors import InputError

MAX_SENT_BYTES = 50_000_000
"""Files past this total count all the same, but workers must find them on their own disk."""

_folders: dict[tuple[tuple[str, str], ...], Path] = {}


@dataclass(frozen=True)
class DataFile:
    name: str
    """In the problem's definition. It says nothing of where the user's folder is."""
    opened_as: Path
    digest: str
    content: bytes | None = field(default=None, repr=False)
    """None if it cannot be laid out elsewhere."""
    is_declared: bool = True
    """Or else it was seen to be read while the problem was made."""

    def is_in(self, folder: Path) -> bool:
        path = folder / self.opened_as
        return path.is_file() and _digest(path) == self.digest


@dataclass(frozen=True)
class Workplace:
    home: Path | None = None
    """The folder of the problem's Python file."""
    files: tuple[DataFile, ...] = ()
    started_in: Path | None = None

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
            content = source.read_bytes() if movable and source.stat().st_size <= room else None
            room -= len(content or b"")
            digest = _digest(source) if content is None else hashlib.sha256(content).hexdigest()
            files[name] = DataFile(name, path, digest, content, source.resolve() in listed)
        return cls(home, tuple(files.values()), Path.cwd())

    @property
    def digests(self) -> dict[str, str]:
        return {file.name: file.digest for file in self.files}

    @contextmanager
    def entered(self) -> Iterator[Path | None]:
        """Work in a folder that has the files. Yields the one that stands for `home`.

        The last resort is a temporary folder with copies, which keeps nothing written there.
        """
        if not self.files:
            yield self.home
            return
        for folder in filter(None, (Path.cwd(), self.started_in, self.home)):
            # One that was not declared may be a cache that the runs fill: see `changed`.
            if all(
                file.is_in(folder) if file.is_declared else (folder / file.opened_as).is_file()
                for file in self.files
            ):
                with chdir(folder):
                    yield self.home
                return
        copies = self._copies()
        for file in self.files:
            # The code may name an absolute path outright, and would then not read the copy.
            is_moved = file.content is not None and not (copies / file.opened_as).exists()
            if not (is_moved or file.is_in(copies)):
                raise complaint(file)
        with chdir(copies):
            yield copies

    def changed(self) -> list[DataFile]:
        """Ask while it is entered."""
        return [f for f in self.files if f.opened_as.exists() and not f.is_in(Path.cwd())]

    def covers(self, path: str, home: Path | None) -> bool:
        places = [(file.opened_as, (home or Path()) / file.name) for file in self.files]
        return Path(path).resolve() in {place.resolve() for pair in places for place in pair}

    def _copies(self) -> Path:
        """Kept while the process lives, as are the modules that were loaded in it."""
        key = tuple(self.digests.items())
        if key not in _folders:
            root = Path(tempfile.mkdtemp(prefix="truss-tracker-files-")).resolve()
            atexit.register(shutil.rmtree, root, ignore_errors=True)
            depth = max(Path(file.name).parts.count("..") for file in self.files)
            _folders[key] = root.joinpath(*["work"] * depth)
        _folders[key].mkdir(parents=True, exist_ok=True)
        for file in self.files:
            if file.content is not None:
                target = Path(os.path.normpath(_folders[key] / file.name))
                target.parent.mkdir(parents=True, exist_ok=True)
                target.write_bytes(file.content)
        return _folders[key]


def _relative(path: Path, home: Path | None) -> Path | None:
    if not path.is_absolute():
        return Path(os.path.normpath(path))
    return path.relative_to(home) if home and path.is_relative_to(home) else None


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def complaint(file: DataFile) -> InputError:
    if file.opened_as.is_file():
        return InputError(f"{file.opened_as} has changed since it became part of this problem.")
    return InputError(f"the problem needs the file {file.opened_as}, which is not in {Path.cwd()}.")
