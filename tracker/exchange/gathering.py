"""Read all the files and folders of one import."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from tracker.errors import InputError
from tracker.exchange.adopting import adopt
from tracker.exchange.dispatch import read_file
from tracker.exchange.found import Found
from tracker.exchange.request import Request
from tracker.exchange.runs import ImportedFile, RunKey, join, problem_name, staged_cells
from tracker.exchange.sources import Candidate, list_files
from tracker.exchange.tools import sets
from tracker.identity import checked_name
from tracker.table import counted

MAX_RUNS = 100_000
MAX_POINTS = 2_000_000


def gather(paths: Sequence[Path], request: Request) -> ImportedFile:
    files, skipped = list_files(paths, request)
    numbered = {f.path.parent for f in files if f.where.run is not None}
    whole, points, unnumbered = ImportedFile(), 0, 0
    spent: dict[RunKey, set[int | None]] = defaultdict(set)
    for number, file in enumerate(files):
        is_odd = not file.is_named and file.where.run is None and file.path.parent in numbered
        part = None if is_odd else _read(file, request, is_alone=len(files) == 1)
        if part is None:
            skipped.append(file.path)
            continue
        lowest = min((key.run for key in part.runs), default=0)
        for key, run in part.runs.items():
            run.file_number, points = number, points + len(run.objectives)
            key = key._replace(run=key.run - unnumbered) if key.run < 0 else key
            if whole.runs.setdefault(key, run) is not run:
                join(whole.runs[key], run, key)
            if key.budget.evaluations is None and run.evaluations:
                spent[key].add(run.evaluations)
        unnumbered -= min(lowest, 0)
        _add_remarks(whole, part)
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
        raise InputError(f"found no results{fitting} in {', '.join(map(str, paths[:3]))}.")
    if request.indicator and whole.runs and not whole.indicators:
        raise InputError("--indicator is for tables of values, and these files hold fronts.")
    if skipped:
        names = list(dict.fromkeys(path.name for path in skipped))
        whole.notes.append(
            f"Skipped {counted(len(skipped), 'other file')}: {', '.join(names[:8])}"
            f"{' and more' * (len(names) > 8)}. To import one of them, name it alone."
        )
    _part_budgets(whole, staged_cells(spent))
    _rename(whole, request)
    return whole


def _read(file: Candidate, request: Request, *, is_alone: bool) -> ImportedFile | None:
    if file.where.by_pattern is None:
        raise InputError(f"{file.path} does not fit --names {request.names}.")
    found = read_file(file, request, is_alone=is_alone)
    if isinstance(found, Found) and found.tool == sets.TOOL:
        is_empty = not any(run.points is not None and run.points.size for run in found.runs)
        found = None if is_empty and file.where.run is None else found
    if found is None and (file.is_named or file.where.stated_run is not None):
        raise InputError(
            f"{file.path}: found no header with the columns problem, algorithm or run, and no rows "
            "of numbers."
        )
    part = adopt(found, file.where, request) if isinstance(found, Found) else found
    has_fronts = part and any(run.has_front for run in part.runs.values())
    if has_fronts and file.where.is_snapshot and not is_alone:
        raise InputError(
            f"{file.path} is named like one stage of a run, and stages must not count as runs. "
            "Choose the final ones, as in --names 'run{run}_gen100.txt'."
        )
    return part


def _add_remarks(whole: ImportedFile, part: ImportedFile) -> None:
    whole.indicators = part.indicators | whole.indicators
    whole.blanks += part.blanks
    whole.unfinished += part.unfinished
    whole.statuses |= part.statuses
    whole.formats += part.formats
    whole.notes += part.notes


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
