"""Find a study's configurations, as cells of its tables, and filter them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from sqlalchemy import Connection, func, select

from algorithms.registry import SIZE
from tracker.errors import InputError, unknown
from tracker.identity import name_key
from tracker.storage.labels import Cell as Cell
from tracker.storage.labels import grouped, is_sizing, label_cells, label_notes, stated_evaluations
from tracker.storage.models import Configuration, Problem, Run, Study


@dataclass(frozen=True)
class Selection:
    """What the user asked for. Empty filters select everything."""

    study: str | None = None
    problems: Sequence[str] = ()
    algorithms: Sequence[str] = ()


@dataclass(frozen=True)
class StudyCells:
    id: int
    name: str
    correction: str
    cells: list[Cell]
    notes: list[str]
    unfiltered_algorithms: list[str]
    unfiltered: Sequence[Cell] = ()

    @cached_property
    def problems(self) -> list[str]:
        return list(dict.fromkeys(cell.problem for cell in self.cells))

    @cached_property
    def algorithms(self) -> list[str]:
        return list(dict.fromkeys(cell.algorithm for cell in self.cells))

    def on(self, problem: str) -> list[Cell]:
        return list(self._rows.get(problem, ()))

    @cached_property
    def _rows(self) -> dict[str, list[Cell]]:
        return grouped(self.cells, "problem")

    @cached_property
    def _namesakes(self) -> dict[str, list[Cell]]:
        return grouped(self.unfiltered, "stored_problem")

    def problem_filter(self, cell: Cell) -> str:
        """What `-p` takes to select the cell's problem, with all its budgets."""
        stored, _, numbered = cell.names("problem")
        variants = {c.names("problem")[2] for c in self._namesakes.get(stored, ())}
        return numbered if len(variants) > 1 else stored

    def budgets(self, cell: Cell) -> set[str]:
        """All that the cell's problem was run with."""
        alike = self._namesakes.get(cell.stored_problem, ())
        return {c.budget_label for c in alike if c.problem_id == cell.problem_id} - {""}


def find_study(connection: Connection, name: str | None) -> Any:
    studies = {row.name: row for row in connection.execute(select(Study).order_by(Study.id))}
    if not studies:
        raise InputError("the database holds no study yet. Try `tracker run quick`.")
    if name is None and len(studies) > 1:
        # Sizing a truss must not make the user name their own one study ever after.
        used = {
            row.study_id for row in connection.execute(select(Configuration)) if not is_sizing(row)
        }
        others = [row for row in studies.values() if row.id in used or row.name != SIZE]
        if len(others) == 1:
            return others[0]
        raise InputError(f"choose a study with --study: {', '.join(studies)}.")
    if name is not None and name not in studies:
        raise unknown("study", name, studies)
    return studies[name or next(iter(studies))]


def study_names(connection: Connection, name: str | None = None) -> list[str]:
    """All studies, or the one that is named."""
    if name is not None:
        return [find_study(connection, name).name]
    return list(connection.scalars(select(Study.name).order_by(Study.id)))


def matching_studies(connection: Connection, selection: Selection) -> list[StudyCells]:
    """Without a study in `selection`, all that have its problems and algorithms."""
    found, errors = [], []
    for name in study_names(connection, selection.study):
        try:
            found.append(find_cells(connection, replace(selection, study=name)))
        except InputError as error:
            errors.append(error)
    if errors and not found:
        raise errors[0]
    return found


def find_cells(
    connection: Connection, selection: Selection, *, compared: bool = False
) -> StudyCells:
    """`compared` leaves out the runs of `tracker size`."""
    study = find_study(connection, selection.study)
    rows = connection.execute(
        select(Configuration, Problem.name, Problem.kind)
        .join(Problem)
        .where(Configuration.study_id == study.id)
        .order_by(Configuration.id)
    ).all()
    if compared and rows and not (rows := [row for row in rows if not is_sizing(row)]):
        raise InputError(
            f"'{study.name}' holds only sizing runs, with nothing to compare or score."
        )
    staged = {row.name for row in rows if stated_evaluations(row)}
    spent = common_evaluations(connection, [row.id for row in rows if row.name in staged])
    cells = everything = label_cells(rows, {cell: count for cell, (count, _) in spent.items()})
    algorithms = list(dict.fromkeys(cell.algorithm for cell in cells))
    cells = _filter(cells, selection.problems, "problem")
    for name in selection.algorithms:
        named = _filter(everything, [name], "algorithm") if "#" in name else None
        if named and set(named).isdisjoint(cells):
            raise InputError(f"{name} has no runs on {' or '.join(selection.problems)}.")
    cells = _filter(cells, selection.algorithms, "algorithm")
    notes = label_notes(cells, rows)
    return StudyCells(study.id, study.name, study.correction, cells, notes, algorithms, everything)


def common_evaluations(connection: Connection, cells: Sequence[int]) -> dict[int, tuple[int, int]]:
    """Where a configuration's finished runs agree: their evaluations, and how many they are."""
    least = func.min(Run.evaluations)
    query = (
        select(Run.configuration_id, least, func.count())
        .where(Run.configuration_id.in_(cells), Run.status == "finished")
        .group_by(Run.configuration_id)
        .having(least == func.max(Run.evaluations))
    )
    rows: Any = connection.execute(query) if cells else ()
    return {cell: (evaluations, runs) for cell, evaluations, runs in rows}


def require_unambiguous(study: StudyCells, selection: Selection) -> None:
    """Refuse a name that is one variant's label but, as a filter, selects others too."""
    for what, wanted in (("problem", selection.problems), ("algorithm", selection.algorithms)):
        for name in wanted:
            variants = dict.fromkeys(
                cell.names(what)[2] for cell in _filter(study.cells, [name], what)
            )
            if len(variants) > 1:
                raise InputError(
                    f"'{name}' has several variants. Name each one you mean: {', '.join(variants)}."
                )


def match_name(wanted: str, names: Sequence[str], what: str) -> str:
    """The one of `names` that the user means."""
    for matches in (
        [name for name in names if name == wanted],
        [name for name in names if name_key(name) == name_key(wanted)],
        [name for name in names if name_key(name).partition(":")[0] == name_key(wanted)],
    ):
        if len(matches) == 1:
            return matches[0]
    raise unknown(what, wanted, names)


def _filter(cells: list[Cell], wanted: Sequence[str], what: str) -> list[Cell]:
    """A plain name selects all its variants, and `NAME#1` the first of them."""
    if not wanted:
        return cells
    known = list(dict.fromkeys(name for cell in cells for name in cell.names(what)[:2]))
    firsts = {cell.names(what)[2] for cell in cells}
    chosen: set[str] = set()
    for name in wanted:
        swept = [label for label in known if name_key(label).partition(":")[0] == name_key(name)]
        if name in firsts:
            chosen.add(name)
        elif len(swept) > 1 and name_key(name) not in map(name_key, known):
            chosen.update(swept)
        else:
            chosen.add(match_name(name, known, what))
    return [cell for cell in cells if chosen.intersection(cell.names(what))]
