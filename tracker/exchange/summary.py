"""Say what an import understood."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from tracker.exchange.runs import ImportedFile
from tracker.layout import Layout
from tracker.table import counted

_MOST_LINES = 40
_MOST_NOTES = 12


@dataclass(frozen=True)
class Imported:
    study: str
    file: ImportedFile
    layouts: Mapping[str, Layout]
    """Of the problems with fronts."""
    maximised: Mapping[str, bool]
    """Of the indicators."""
    changed: int
    notes: Sequence[str]
    pooled: Sequence[str] = ()
    """The problems that have no reference front but that of their runs."""


def summary(done: Imported) -> Iterator[str]:
    file = done.file
    formats = (f"{counted(count, 'file')} ({form})" for form, count in file.formats.items())
    yield f"Read {', '.join(formats)}."
    runs: dict[str, Counter[str]] = defaultdict(Counter)
    for key in file.runs:
        runs[key.problem][key.algorithm] += 1
    for problem in list(runs)[:_MOST_LINES]:
        counts = ", ".join(f"{name} ({counted(n, 'run')})" for name, n in runs[problem].items())
        yield f"  Problem {problem}: {_contents(done, problem)}. Algorithms: {counts}."
    if len(runs) > _MOST_LINES:
        yield f"  And {counted(len(runs) - _MOST_LINES, 'more problem')}."
    notes = list(
        dict.fromkeys([*file.guesses, *_on_gaps(file), *done.notes, *reversed(file.notes)])
    )
    yield from (f"Note: {note}" for note in notes[:_MOST_NOTES])
    if len(notes) > _MOST_NOTES:
        yield f"And {counted(len(notes) - _MOST_NOTES, 'more note')}."
    if done.pooled:
        yield (
            f"Scored against the pooled front of the study's runs: {', '.join(done.pooled[:8])}"
            f"{' and more' * (len(done.pooled) > 8)}. For a true front, use "
            "`tracker rescore -p PROBLEM --front FILE`."
        )
    yield (
        f"Imported {counted(done.changed, 'run')} into '{done.study}'; "
        f"{len(file.runs) - done.changed:,} were there already."
    )


def _contents(done: Imported, problem: str) -> str:
    own = [r for key, r in done.file.runs.items() if key.problem == problem and not r.has_front]
    names = dict.fromkeys(name for run in own for name in run.values)
    senses = [f"{name} ({'max' if done.maximised[name] else 'min'})" for name in names]
    parts = [f"indicators {', '.join(senses)}"] if senses else []
    if (layout := done.layouts.get(problem)) is not None:
        parts.append(f"objectives {layout.senses() or 'unknown'}")
        if layout.variables and not layout.is_positional:
            variables = layout.variable_names
            parts.append(
                f"variables {', '.join(variables[:8])}{' and more' * (len(variables) > 8)}"
            )
    return "; ".join(parts)


def _on_gaps(file: ImportedFile) -> Iterator[str]:
    if file.unfinished:
        yield (
            f"{counted(len(file.unfinished), 'row')} of unfinished runs left out, the first at "
            f"{file.unfinished[0]}. Their status: {', '.join(sorted(file.statuses)[:5])}."
        )
    if file.blanks:
        yield f"{counted(len(file.blanks), 'cell')} without a value, the first at {file.blanks[0]}."
    if empty := [run for run in file.runs.values() if run.has_front and not run.objectives]:
        yield (
            f"{counted(len(empty), 'run')} without a feasible point, kept with an empty front, "
            f"the first at {empty[0].place}."
        )
