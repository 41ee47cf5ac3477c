"""The files, besides its own source, that decide what a user's problem computes."""

import hashlib
import logging
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Any, Literal

from tracker.errors import InputError

MAX_SENT_BYTES = 50_000_000
"""Files past this total count all the same, but workers must find them on their own disk."""
_MOST_FOLDERS_SEARCHED = 5000

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class DataFile:
    name: str
    """In the problem's definition, and in a folder of copies. It tells of nobody's folders."""
    opened_as: Path
    role: Literal["listed", "read", "module"]
    is_beside_the_code: bool = False
    """Or else a relative path starts from the current folder."""
    digest: str = ""
    content: bytes | None = field(default=None, repr=False)
    """None if it cannot be laid out elsewhere."""

    @property
    def package(self) -> str:
        return Path(self.name).parts[0].partition(".")[0]

    def path(self, folder: Path, home: Path | None) -> Path:
        return (home if home and self.is_beside_the_code else folder) / self.opened_as

    def is_in(self, folder: Path, home: Path | None) -> bool:
        path = self.path(folder, home)
        return path.is_file() and _digest(path) == self.digest

    def may_change(self, folder: Path, home: Path | None) -> bool:
        return self.role == "read" and self.path(folder, home).is_file()

    def will_do(self, folder: Path, home: Path | None) -> bool:
        """The code may name an absolute path outright, so a copy replaces only an absent file."""
        is_replaced = self.content is not None and not self.path(folder, home).exists()
        return is_replaced or self.is_in(folder, home)

    def complaint(self, folder: Path, home: Path | None) -> InputError:
        if self.path(folder, home).is_file():
            return InputError(f"{self.opened_as} has changed since the study began.")
        return InputError(f"the problem needs the file {self.opened_as}, which is not here.")


def gather(
    home: Path | None,
    listed: Iterable[str],
    read: Iterable[str],
    modules: Mapping[str, Path],
    owner: str,
) -> tuple[DataFile, ...]:
    """`modules` has the files of the user's packages, by their path from the import path."""
    found = [file for path in listed for file in _listed(Path(path), home, owner)]
    found += [DataFile(name, path, "module") for name, path in modules.items()]
    found += [DataFile(_name(Path(path), home), Path(path), "read") for path in read]
    files: dict[str, DataFile] = {}
    room, seen = MAX_SENT_BYTES, set()
    for file in found:
        if (source := file.path(Path.cwd(), home).resolve()) in seen:
            continue
        seen.add(source)
        name = file.name or source.name
        while name in files:
            name += "'"
        is_sent = name == file.name and source.stat().st_size <= room
        content = source.read_bytes() if is_sent else None
        room -= len(content or b"")
        digest = _digest(source) if content is None else hashlib.sha256(content).hexdigest()
        files[name] = replace(file, name=name, digest=digest, content=content)
    return tuple(files.values())


def find_again(
    digests: Mapping[str, str], code: Mapping[str, Any]
) -> tuple[Path, tuple[DataFile, ...]]:
    """A stored problem's folder and files, by name and content, in or below the current folder."""
    stem = code.get("target", "").partition(":")[0]
    source, text = f"{stem}.py", code.get("sources", {}).get(stem)
    wanted = {source, *(Path(name.rstrip("'")).name for name in digests)}
    found = [
        (folder / member).resolve()
        for folder, members in islice(_folders(), _MOST_FOLDERS_SEARCHED)
        for member in wanted.intersection(members)
        if (folder / member).is_file()
    ]
    by_digest: dict[str, list[Path]] = defaultdict(list)
    for path in found:
        by_digest[_digest(path)].append(path)

    def files_from(home: Path) -> list[DataFile]:
        return [
            _located(name, digest, home, by_digest[digest])
            for name, digest in digests.items()
            if by_digest[digest]
        ]

    namesakes = [path for path in found if path.name == source]
    unedited = [path for path in namesakes if path.read_text("utf-8", "replace") == text]
    homes = [path.parent for path in unedited or namesakes] or [Path.cwd()]
    home = max(homes, key=lambda home: sum(f.is_beside_the_code for f in files_from(home)))
    # A copy elsewhere is no help where the code will find another file under that name.
    files = tuple(
        file
        for file in files_from(home)
        if file.role == "module"
        or not (
            file.opened_as.is_absolute()
            and ((home / file.name).exists() or Path(file.name).exists())
        )
    )
    if lost := sorted({name.rstrip("'") for name in digests.keys() - {f.name for f in files}}):
        log.warning(
            f"Missing here, or changed since the stored runs: {', '.join(lost[:3])}. "
            "The problem reads whatever it finds now."
        )
    return home, files


def _located(name: str, digest: str, home: Path, copies: list[Path]) -> DataFile:
    path = Path(name.rstrip("'"))
    if path.suffix == ".py":
        module = next((copy for copy in copies if copy.as_posix().endswith(f"/{name}")), None)
        if module:
            return DataFile(name, module, "module", digest=digest)
    is_beside = (home / path).resolve() in copies
    is_here = is_beside or path.resolve() in copies
    return DataFile(name, path if is_here else copies[0], "listed", is_beside, digest)


def _folders() -> Iterator[tuple[Path, list[str]]]:
    for folder, inner, members in os.walk("."):
        inner[:] = sorted(name for name in inner if name[0] != "." and name != "site-packages")
        yield Path(folder), members


def _listed(path: Path, home: Path | None, owner: str) -> Iterator[DataFile]:
    beside = (home or Path()) / path
    if not (path.exists() or beside.exists()):
        raise InputError(f"{owner} lists the file {path}, which does not exist.")
    is_beside = bool(home) and beside.exists() and not path.is_absolute()
    source = beside if is_beside else path
    for member in filter(Path.is_file, sorted(source.rglob("*")) if source.is_dir() else [source]):
        opened_as = path / member.relative_to(source)
        if is_beside and opened_as.is_file() and _digest(opened_as) != _digest(member):
            raise InputError(
                f"{owner} lists {opened_as}, which is both here and beside its code, with other "
                "contents. Run from the code's folder, or list the file by its absolute path."
            )
        yield DataFile(_name(opened_as, home), opened_as, "listed", is_beside)


def _name(path: Path, home: Path | None) -> str:
    """Empty for a file that belongs to neither the code's folder nor the current one."""
    if not path.is_absolute():
        return Path(os.path.normpath(path)).as_posix()
    is_near = home and (
        path.is_relative_to(home) or all(p.is_relative_to(Path.cwd()) for p in (path, home))
    )
    return Path(os.path.relpath(path, home)).as_posix() if is_near else ""


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
