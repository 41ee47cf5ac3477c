"""The files of an import: those that were named, and those in the named folders."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from tracker.errors import InputError
from tracker.exchange.naming import Whereabouts
from tracker.exchange.request import Request
from tracker.exchange.tools import jmetal, optuna
from tracker.indicators.names import MAXIMISED, indicator_name

MAX_FILES = 100_000
MAX_BYTES = 2_000_000_000

_HIDDEN = re.compile(r"\.|~\$|__MACOSX$|__pycache__$")
_OTHER_KINDS = re.compile(
    r".*\.(py|pyc|ipynb|m|r|java|class|jar|sh|bat|tex|bib|md|rst|html?|log|json|toml|ya?ml|xml|cfg|"
    r"ini|png|jpe?g|gif|svg|eps|pdf|fig|zip|tar|tgz|npz|pkl|pickle|h5|parquet|docx?|bak|lock)|"
    r".*-(wal|shm|journal)|.*~|(readme|licen[cs]e|makefile|thumbs\.db|desktop\.ini).*",
    re.I,
)
_REFERENCE = re.compile(
    r"(?<![a-z])(ref|reference|true)[ _.-]?(pareto)?[ _.-]?(fronts?|sets?|pf|points?)|"
    r"(^|/)(ref|reference)(\.\w+)?(/|$)|\.(pf|rf|rs|ps|ref|reference)$",
    re.I,
)
_BESIDE_A_FRONT = re.compile(
    r"(^|[_.-])((?-i:X|G|CV)|vars?|variables|designs?|decs|cons|times?|hv|igd|history)"
    r"([_.-]?\d+)?($|[_.-](run|seed))|^x([_.-]?\d+|[_.-](run|seed).*)?$|^(?-i:VAR|BEST_|MEDIAN_)",
    re.I,
)


@dataclass(frozen=True)
class Candidate:
    path: Path
    """As the user would write it."""
    where: Whereabouts
    is_named: bool
    """Such a file must hold results. One that is only in a folder may be skipped."""


def list_files(paths: Sequence[Path], request: Request) -> tuple[list[Candidate], list[Path]]:
    """The files to read, in an order that the order of `paths` does not change, and the others."""
    folders = [path if path.is_dir() else path.parent for path in paths]
    try:
        top = len(Path(os.path.commonpath(list(map(_absolute, folders)))).parts)
    except ValueError:  # They are on several drives.
        top = max(len(_absolute(folder).parts) for folder in folders)
    found: dict[Path, Candidate] = {}
    skipped: list[Path] = []
    for path in paths:
        inside = list(_walk(path, len(found) + len(skipped))) if path.is_dir() else [path]
        files = [_candidate(file, top, request, is_named=file is path) for file in inside]
        kept = files if len(paths) == 1 and inside == [path] else _runs_among(files, path, request)
        taken = {file.path for file in kept}
        skipped += [file.path for file in files if file.path not in taken]
        for file in kept:
            found.setdefault(file.path.resolve(), file)
    read = {
        part
        for f in found.values()
        if jmetal.recognises(f.path)
        for part in jmetal.companions(f.path)
    }
    if sum(path.stat().st_size for path in found if path.is_file()) > MAX_BYTES:
        raise InputError(
            f"the files are larger than the limit of {MAX_BYTES // 10**6:,} MB for one import. "
            "Import them in parts."
        )
    ordered = sorted(found.values(), key=lambda file: _natural(file.where.path))
    return _in_one_order(ordered), sorted(
        set(skipped) - read - {file.path for file in ordered}, key=_natural
    )


def _absolute(path: Path) -> Path:
    """Links keep their names, which may be those of algorithms."""
    return Path(os.path.normpath(path.absolute()))


def _natural(path: Path) -> list[str]:
    return [re.sub(r"\d+", lambda number: number[0].zfill(20), part) for part in path.parts]


def _candidate(path: Path, top: int, request: Request, *, is_named: bool) -> Candidate:
    absolute = _absolute(path)
    where = Whereabouts(absolute, len(absolute.parts) - top, request)
    if request.names is not None and _is_for_studies(request.names, where):
        where = replace(where, request=replace(request, names=None), study_pattern=request.names)
    return Candidate(path, where, is_named)


def _is_for_studies(names: str, where: Whereabouts) -> bool:
    """A pattern for files has their ending."""
    is_for_files = re.search(r"\.[a-z]\w*$", names, re.I) or (
        names.endswith("*") and where.by_pattern is not None
    )
    return not is_for_files and where.path.is_file() and optuna.recognises(where.path)


def _in_one_order(files: list[Candidate]) -> list[Candidate]:
    """Where beam/NSGA2 shows that problems come first, so they do in plate/mine."""
    kinds = {re.sub(r"\d+", "", str(file.path)): file.where for file in files}
    if {where.shows_problem_first for where in kinds.values()} - {None} != {True}:
        return files
    return [replace(file, where=replace(file.where, is_problem_first=True)) for file in files]


def _walk(top: Path, count: int) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise InputError(f"cannot read {error.filename}: {error.strerror}.")

    seen = {top.resolve()}
    for folder, below, names in os.walk(top, onerror=refuse, followlinks=True):
        if (count := count + len(below) + len(names)) > MAX_FILES:
            raise InputError(
                f"{top} holds more files than the limit of {MAX_FILES:,}. Import it in parts."
            )
        fresh = {Path(folder, n).resolve(): n for n in sorted(below) if not _HIDDEN.match(n)}
        below[:] = [name for real, name in fresh.items() if real not in seen]
        seen |= fresh.keys()
        files = (Path(folder, name) for name in names if not _HIDDEN.match(name))
        yield from (file for file in files if file.is_file() or not file.exists())


def _runs_among(files: list[Candidate], top: Path, request: Request) -> list[Candidate]:
    """Without what their names show to be something else."""
    if request.names is not None:
        return [file for file in files if file.where.by_pattern is not None]
    if fronts := [file for file in files if jmetal.recognises(file.path)]:
        return fronts
    texts = {file.path.with_suffix("") for file in files if file.path.suffix in (".txt", ".csv")}
    return [
        file
        for file in files
        if not _OTHER_KINDS.fullmatch(file.path.name)
        and not (file.path.suffix == ".npy" and file.path.with_suffix("") in texts)
        and not _REFERENCE.search(file.path.relative_to(top.parent).as_posix())
        and (file.path.suffix.lower() in (".mat", ".db") or not _is_beside_a_front(file))
    ]


def _is_beside_a_front(file: Candidate) -> bool:
    """Whether its name is that of a run's variables, or of measurements that are not wanted."""
    if indicator := file.where.request.indicator:
        own = indicator_name(file.where.stem)
        return own in MAXIMISED and own != indicator_name(indicator)
    if not file.where.is_one_run and file.where.stem.lower() != "x":
        return file.path.name.startswith(("VAR", "BEST_", "MEDIAN_"))
    return bool(_BESIDE_A_FRONT.search(file.where.stem))
