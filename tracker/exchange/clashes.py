"""Refuse an import that stored runs contradict, and say how to go on."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import NamedTuple

from sqlalchemy import Connection, select

from tracker.errors import InputError
from tracker.exchange.runs import RunKey
from tracker.storage.bulk import chunks
from tracker.storage.models import Configuration, Problem, Run
from tracker.storage.selection import Selection, find_cells, require_unambiguous
from tracker.table import command

_MOST_IDS = 20


class Clash(NamedTuple):
    run: int
    """The stored one."""
    fault: str
    advice: str = ""


def mixed_cell(place: str, key: RunKey) -> InputError:
    return InputError(
        f"{place}: {key.algorithm} on {key.problem} would have both fronts and values that were "
        "scored elsewhere, which cannot share a cell. Nothing was imported. Import them into two "
        "studies, with --study, or, for PlatEMO's files, add --own-values."
    )


def refusal(clashes: Sequence[Clash], deletion: str) -> InputError:
    first, runs = clashes[0], len({clash.run for clash in clashes})
    more = f" In all, {runs:,} stored runs are affected." if runs > 1 else ""
    return InputError(
        f"{first.fault}.{more} Nothing was imported. To replace {'them' if more else 'it'}, "
        f"first run {deletion}.{first.advice}"
    )


def by_ids(runs: Collection[int]) -> str:
    return command("delete", *map(str, sorted(set(runs))))


def deletion(connection: Connection, study: str, runs: set[int], last_stored: int) -> str:
    """One command for just these runs. Those after `last_stored` are about to be rolled back."""
    if len(runs) <= _MOST_IDS:
        return by_ids(runs)
    query = select(Problem.name, Configuration.algorithm).select_from(Run).join(Configuration)
    names = {
        tuple(row)
        for some in chunks(sorted(runs))
        for row in connection.execute(query.join(Problem).where(Run.id.in_(some)))
    }
    problems, algorithms = (sorted(set(column)) for column in zip(*names, strict=True))
    for chosen in (Selection(study, problems), Selection(study, problems, algorithms)):
        with suppress(InputError):
            found = find_cells(connection, chosen)
            require_unambiguous(found, chosen)
            cells = Run.configuration_id.in_([cell.configuration_id for cell in found.cells])
            if set(connection.scalars(select(Run.id).where(cells, Run.id <= last_stored))) == runs:
                options = [("-p", p) for p in problems] + [("-a", a) for a in chosen.algorithms]
                return command("delete", "--study", study, *(w for pair in options for w in pair))
    return by_ids(runs)
