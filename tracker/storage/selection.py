"""Find a study's configurations, label them so that no two share a cell, and filter them."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from sqlalchemy import Connection, select

from tracker.errors import InputError, unknown
from tracker.identity import name_key
from tracker.storage.models import Configuration, Problem, Study


@dataclass(frozen=True)
class Selection:
    """What the user asked for. Empty filters select everything."""

    study: str | None = None
    problems: Sequence[str] = ()
    algorithms: Sequence[str] = ()


@dataclass(frozen=True)
class Cell:
    """A configuration, with its row (`problem`) and column (`algorithm`) in result tables."""

    configuration_id: int
    problem_id: int
    problem: str
    algorithm: str
    stored_problem: str
    stored_algorithm: str
    origin: str
    budget: tuple[int | None, int | None]
    """Population and generations."""

    def names(self, what: str) -> tuple[str, str, str]:
        """Of the `problem` or `algorithm`: as stored, as labelled, and numbered as a variant."""
        stored, label = getattr(self, f"stored_{what}"), getattr(self, what)
        number = re.match(r"#\d+", label[len(stored) :])
        return stored, label, stored + (number[0] if number else "#1")


@dataclass(frozen=True)
class StudyCells:
    id: int
    name: str
    correction: str
    cells: list[Cell]
    notes: list[str]
    unfiltered_algorithms: list[str]

    @property
    def problems(self) -> list[str]:
        return list(dict.fromkeys(cell.problem for cell in self.cells))

    @property
    def algorithms(self) -> list[str]:
        return list(dict.fromkeys(cell.algorithm for cell in self.cells))

    def on(self, problem: str) -> list[Cell]:
        return [cell for cell in self.cells if cell.problem == problem]


def find_study(connection: Connection, name: str | None) -> Any:
    studies = {row.name: row for row in connection.execute(select(Study).order_by(Study.id))}
    if not studies:
        raise InputError("the database holds no study yet. Try `tracker run quick`.")
    if name is None and len(studies) > 1:
        raise InputError(f"choose a study with --study: {', '.join(studies)}.")
    if name is not None and name not in studies:
        raise unknown("study", name, studies)
    return studies[name or next(iter(studies))]


def study_names(connection: Connection, name: str | None = None) -> list[str]:
    """All studies, or the one that is named."""
    if name is not None:
        return [find_study(connection, name).name]
    return list(connection.scalars(select(Study.name).order_by(Study.id)))


def find_cells(connection: Connection, selection: Selection) -> StudyCells:
    study = find_study(connection, selection.study)
    rows = connection.execute(
        select(
            *(c for c in Configuration.__table__.columns if c.name != "algorithm_definition"),
            Problem.name,
            Problem.kind,
        )
        .join(Problem)
        .where(Configuration.study_id == study.id)
        .order_by(Configuration.id)
    ).all()
    cells = _label_algorithms(_label_problems(rows), rows)
    algorithms = list(dict.fromkeys(cell.algorithm for cell in cells))
    cells = _filter(cells, selection.problems, "problem")
    cells = _filter(cells, selection.algorithms, "algorithm")
    return StudyCells(study.id, study.name, study.correction, cells, _notes(cells), algorithms)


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
    chosen = {name if name in firsts else match_name(name, known, what) for name in wanted}
    return [cell for cell in cells if chosen.intersection(cell.names(what))]


def _numbered(name: str, variant: object, variants: list[object]) -> str:
    if variant not in variants:
        variants.append(variant)
    return f"{name}#{variants.index(variant) + 1}" if variant != variants[0] else name


def _label_problems(rows: Sequence[Any]) -> list[Cell]:
    """A row per definition, and per budget where one algorithm was run with several."""
    definitions: dict[str, list[object]] = defaultdict(list)
    budgets: dict[tuple[str, str], set[object]] = defaultdict(set)
    cells = []
    for row in rows:
        # Results known only by a problem's name join its first definition.
        by_name = row.kind == "named"
        label = row.name if by_name else _numbered(row.name, row.problem_id, definitions[row.name])
        budget = (row.population, row.generations)
        cells.append(
            Cell(
                row.id,
                row.problem_id,
                label,
                row.algorithm,
                row.name,
                row.algorithm,
                row.origin,
                budget,
            )
        )
        if row.origin == "computed":
            budgets[label, row.algorithm].add(budget)
    split = {problem for (problem, _), seen in budgets.items() if len(seen) > 1}
    return [
        replace(cell, problem=f"{cell.problem} [{cell.budget[0]}x{cell.budget[1]}]")
        if cell.problem in split and cell.origin == "computed"
        else cell
        for cell in cells
    ]


def _label_algorithms(cells: list[Cell], rows: Sequence[Any]) -> list[Cell]:
    variants: dict[str, list[object]] = defaultdict(list)
    repeats: dict[object, int] = defaultdict(int)
    labelled = []
    for cell, row in zip(cells, rows, strict=True):
        version = (row.origin, row.algorithm_version)
        repeats[cell.problem, cell.algorithm, version] += 1
        variant = (version, repeats[cell.problem, cell.algorithm, version])
        label = _numbered(cell.algorithm, variant, variants[cell.algorithm])
        labelled.append(replace(cell, algorithm=label))
    return labelled


def _notes(cells: list[Cell]) -> list[str]:
    notes = []
    for cell in cells:
        if cell.algorithm != cell.stored_algorithm:
            notes.append(
                f"{cell.algorithm} differs from {cell.stored_algorithm} in source, settings or "
                "origin, and was added later. Their runs are not pooled."
            )
        if cell.problem.startswith(f"{cell.stored_problem}#"):
            notes.append(
                f"{cell.problem} is a later definition of {cell.stored_problem}: the structure, "
                "reference points or weights differ."
            )
        if cell.problem != cell.stored_problem and cell.problem.endswith("]"):
            notes.append("Budgets differ: each [population x generations] has a row of its own.")
    return list(dict.fromkeys(notes))
