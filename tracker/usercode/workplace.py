"""Give a run the data files and packages that its problem's identity stands for."""

import atexit
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from dataclasses import dataclass
from importlib import invalidate_caches
from pathlib import Path

from tracker.usercode.data_files import DataFile

_folders: dict[tuple[tuple[str, str], ...], Path] = {}
_imported: dict[str, list[str]] = {}
"""For each of the user's packages, the digests of its files when it was last asked for."""


@dataclass(frozen=True)
class Workplace:
    home: Path | None = None
    """The folder of the problem's Python file."""
    files: tuple[DataFile, ...] = ()
    started_in: Path | None = None
    package: tuple[str, ...] = ()
    """The folders from the import path down to `home`."""

    @property
    def digests(self) -> dict[str, str]:
        return {file.name: file.digest for file in self.files}

    @contextmanager
    def entered(self) -> Iterator[Path | None]:
        """Work where the study began. Yields the folder that stands for `home`.

        Where the files are not at hand, it is a temporary one with copies.
        """
        self._forget_edited_modules()
        if not self.files:
            yield self.home
        elif folder := self._folder_with_the_files():
            with chdir(folder), importing_from(*self._import_path()):
                yield self.home
        else:
            copies = self._copies()
            with chdir(copies), importing_from(copies, first=True):
                for file in self.files:
                    if not file.will_do(copies, copies):
                        raise file.complaint(copies, copies)
                yield copies

    def _import_path(self) -> Iterator[Path]:
        for file in self.files:
            if file.role == "module":
                yield file.opened_as.parents[len(Path(file.name).parts) - 1]

    def covers(self, path: str, home: Path | None) -> bool:
        folders = (home or Path(), Path(*self.package))
        places = [file.path(Path.cwd(), home) for file in self.files]
        places += [folder / file.name for file in self.files for folder in folders]
        return Path(path).resolve() in {place.resolve() for place in places}

    def _folder_with_the_files(self) -> Path | None:
        for folder in filter(None, (self.started_in, Path.cwd())):
            if folder.is_dir() and all(
                file.is_in(folder, self.home)
                # It may be a cache that the runs fill. That shows at the end of the run.
                or (folder == self.started_in and file.may_change(folder, self.home))
                for file in self.files
            ):
                return folder
        return None

    def _forget_edited_modules(self) -> None:
        """A cluster's workers outlive a study."""
        packages: dict[str, list[str]] = {}
        for file in self.files:
            if file.role == "module":
                packages.setdefault(file.package, []).append(file.digest)
        for package, digests in packages.items():
            if _imported.setdefault(package, digests) != digests:
                _imported[package] = digests
                for name in [name for name in sys.modules if name.partition(".")[0] == package]:
                    del sys.modules[name]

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
                # Modules of the code's own package look for data beside themselves.
                for folder in {(), self.package if file.role != "module" else ()}:
                    target = Path(os.path.normpath(_folders[key].joinpath(*folder, file.name)))
                    target.parent.mkdir(parents=True, exist_ok=True)
                    target.write_bytes(file.content)
        return _folders[key]


@contextmanager
def importing_from(*folders: Path, first: bool = False) -> Iterator[None]:
    """By default they come last, and so hide nothing that is installed."""
    added = [str(folder) for folder in dict.fromkeys(folders) if str(folder) not in sys.path]
    sys.path[:] = [*added, *sys.path] if first else [*sys.path, *added]
    invalidate_caches()
    try:
        yield
    finally:
        sys.path[:] = [entry for entry in sys.path if entry not in added]
