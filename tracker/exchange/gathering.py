"""Read all the files and folders of one import."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from tracker.errors import InputError
from tracker.exchange.adopting import adopt
from tracker.exchange.dispatch import read_file
from tracker.exchange.found import Found
from tracker.exchange.request import Request
from tracker.exchange.runs import ImportedFile, RunKey, join, problem_name, staged_cells
from tracker.exchange.sources import Candidate, list_files
from tracker.exchange.tools import sets
from tracker.exchange.tools.frames import Company
from tracker.exchange.tools.optuna_names import check_study_names
from tracker.identity import checked_name
from tracker.table import counted

MAX_RUNS = 100_000
MAX_POINTS = 2_000_000


_FORMATS = (
    "Tables (CSV, xlsx), rows of numbers (text, xlsx, npy) and the files of jMetal, MOEA "
    "Framework, Optuna and PlatEMO are read."
)


def gather(paths: Sequence[Path], request: Request) -> ImportedFile:
    whole = ImportedFile()
    with explained_by(whole.guesses):
        _gather(whole, paths, request)
    return whole


@contextmanager
def explained_by(guesses: Mapping[str, None]) -> Iterator[None]:
    """A wrong guess often shows only as a contradiction later on."""
    try:
        yield
    except InputError as error:
        if not guesses:
            raise
        raise InputError(" ".join([str(error), *list(guesses)[:3]])) from None


def _gather(whole: ImportedFile, paths: Sequence[Path], request: Request) -> None:
    files, skipped = list_files(paths, request)
    company = Company([file.path for file in files])
    numbered = {f.path.parent for f in files if f.where.run is not None}
    points, unnumbered = 0, 0
    study_files: dict[tuple[str, str], Path] = {}
    spent: dict[RunKey, set[int | None]] = defaultdict(set)
    for number, file in enumerate(files):
        is_odd = not file.is_named and file.where.run is None and file.path.parent in numbered
        part = None if is_odd else _read(file, request, company)
        whole.guesses |= file.where.guesses
        if part is None:
            skipped.append(file.path)
            continue
        check_study_names(file.where, part, study_files)
        lowest = min((key.run for key in part.runs), default=0)
        for key, run in part.runs.items():
            run.file_number, points = number, points + len(run.objectives)
            key = key._replace(run=key.run - unnumbered) if key.run < 0 else key
            if whole.runs.setdefault(key, run) is not run:
                join(whole.runs[key], run, key)
            if key.budget.evaluations is None and run.evaluations:
                spent[key].add(run.evaluations)
        unnumbered -= min(lowest, 0)
        whole.add_remarks(part)
        for count, limit, what in (
            (len(whole.runs), MAX_RUNS, "runs"),
            (points, MAX_POINTS, "points"),
        ):
            if count > limit:
                raise InputError(
                    f"there are more {what} than the limit of {limit:,} for one import."
                )
    if not whole.formats:
        fitting = f" that fit --names {request.names}" if request.names else ""
        said = [f"found no results{fitting} in {', '.join(map(str, paths[:3]))}."]
        raise InputError(" ".join([*said, *_on_skipped(skipped), _FORMATS]))
    if request.indicator and whole.runs and not whole.indicators:
        raise InputError("--indicator is for tables of values, and these files hold fronts.")
    _check_objectives(whole, request)
    whole.notes += [
        f"{note} To import one of them, name it alone." for note in _on_skipped(skipped)
    ]
    _part_budgets(whole, staged_cells(spent))
    _rename(whole, request)


def _on_skipped(paths: Sequence[Path]) -> Iterator[str]:
    if names := list(dict.fromkeys(path.name for path in paths)):
        yield (
            f"Skipped {counted(len(paths), 'other file')}: {', '.join(names[:8])}"
            f"{' and more' * (len(names) > 8)}."
        )


def _check_objectives(file: ImportedFile, request: Request) -> None:
    """One problem may lack some of --objectives, but not all problems the same one."""
    headings = {run.columns.objectives for run in file.runs.values() if run.objectives}
    used = [name for some in headings for name in request.objectives_among(some)]
    if lacking := [name for name in request.objectives if used and name not in used]:
        raise InputError(f"no file has the objective '{lacking[0]}'.")


def _read(file: Candidate, request: Request, company: Company) -> ImportedFile | None:
    if file.where.by_pattern is None:
        raise InputError(f"{file.path} does not fit --names {request.names}.")
    found = read_file(file, request, company)
    if isinstance(found, Found) and found.tool == sets.TOOL:
        is_empty = not any(run.points is not None and run.points.size for run in found.runs)
        found = None if is_empty and not file.where.is_one_run else found
    if found is None and (file.is_named or file.where.stated_run is not None):
        raise InputError(
            f"{file.path}: found no header with the columns problem, algorithm or run, and no rows "
            "of numbers."
        )
    part = adopt(found, file.where, request) if isinstance(found, Found) else found
    has_fronts = part and any(run.has_front for run in part.runs.values())
    if has_fronts and file.where.is_snapshot and not company.is_one_file:
        raise InputError(
            f"{file.path} is named like one stage of a run, and stages must not count as runs. "
            "Choose the final ones, as in --names 'run{run}_gen100.txt'."
        )
    return part


def _part_budgets(file: ImportedFile, staged: set[RunKey]) -> None:
    """As within one table, counts of evaluations that several runs share get rows of their own."""
    file.runs = {
        key._replace(budget=key.budget._replace(evaluations=run.evaluations))
        if key._replace(run=0) in staged
        else key: run
        for key, run in file.runs.items()
    }


def _called(key: RunKey, what: str, name: str) -> RunKey:
    return key._replace(problem=name) if what == "problem" else key._replace(algorithm=name)


def _rename(file: ImportedFile, request: Request) -> None:
    """An option fills in missing names. Where none is missing, it replaces the only one."""
    for what in ("problem", "algorithm"):
        if (given := getattr(request, what)) is None:
            continue
        given = checked_name(problem_name(given) if what == "problem" else given, what)
        names = list(dict.fromkeys(getattr(key, what) for key in file.runs))
        if given in names or not names:
            if len(names) > 1:
                file.notes.append(f"--{what} names only the runs whose files name no {what}.")
            continue
        if len(names) > 1:
            raise InputError(
                f"--{what} would pool the files' own {what}s: {', '.join(names[:5])}. Leave it out."
            )
        file.runs = {_called(key, what, given): run for key, run in file.runs.items()}
        file.notes.append(f"The {what} {names[0]} is imported as {given}.")
