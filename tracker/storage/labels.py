"""Give each configuration a row and a column of the result tables, so that unlike never mix."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

from algorithms.registry import SIZE

_SET_BY_BENCHMARKS = {"epsilon", "cr"}
_MAY_DIFFER = {"computed": _SET_BY_BENCHMARKS, "imported": {"evaluations"}}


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
    budget_label: str = ""
    """Empty where the budget is unknown."""

    def names(self, what: str) -> tuple[str, str, str]:
        """Of the `problem` or `algorithm`: as stored, as labelled, and numbered as a variant."""
        stored, label = getattr(self, f"stored_{what}"), getattr(self, what)
        number = re.match(r"#\d+", label[len(stored) :])
        return stored, label, stored + (number[0] if number else "#1")


def grouped(cells: Sequence[Cell], field: str) -> dict[str, list[Cell]]:
    groups = defaultdict(list)
    for cell in cells:
        groups[getattr(cell, field)].append(cell)
    return dict(groups)


def is_sizing(row: Any) -> bool:
    """Whether a configuration is one of `tracker size`, which is compared with nothing."""
    algorithm = row.algorithm_definition
    return (row.origin, algorithm["name"], algorithm.get("code")) == ("computed", SIZE, None)


def label_cells(rows: Sequence[Any], spent: Mapping[int, int]) -> list[Cell]:
    """From configurations with their problem's `name` and `kind`, oldest first.

    `spent` has the evaluations of those that share a problem with one whose budget states them.
    """
    cells = _label_problems(sorted(rows, key=is_sizing), spent)
    definitions = {row.id: row.algorithm_definition for row in rows}
    by_label = grouped(cells, "algorithm")
    labels = {
        cell.configuration_id: label
        for name, namesakes in by_label.items()
        for column, label in zip(
            _columns(namesakes, definitions), _numbered(name, by_label), strict=False
        )
        for cell in column
    }
    return [replace(cell, algorithm=labels[cell.configuration_id]) for cell in cells]


def label_notes(cells: Sequence[Cell], rows: Sequence[Any]) -> list[str]:
    notes = []
    definitions = {row.id: row.algorithm_definition for row in rows}
    firsts: dict[str, Mapping[str, Any]] = {}
    for cell in cells:
        if cell.algorithm != cell.stored_algorithm:
            notes.append(
                f"{cell.algorithm} differs from {cell.stored_algorithm} in source, settings or "
                "origin, and was added later. Their runs are not pooled."
            )
        own = definitions[cell.configuration_id]
        first = firsts.setdefault(cell.algorithm, own)
        unexplained = _differences(first, own) - _MAY_DIFFER.get(cell.origin, set())
        if unexplained and None in (_general(first), _general(own)):
            notes.append(
                f"{cell.algorithm} has other values of {', '.join(sorted(unexplained))} on some "
                "problems."
            )
        if cell.problem.startswith(f"{cell.stored_problem}#"):
            notes.append(
                f"{cell.problem} is a later definition of {cell.stored_problem}: the structure, "
                "code, data, reference points or weights differ."
            )
        if cell.problem != cell.stored_problem and cell.problem.endswith("]"):
            kind = "[population x generations]" if all(cell.budget) else "one"
            notes.append(f"Budgets differ: each {kind} has a row of its own.")
    return list(dict.fromkeys(notes))


def budget_label(population: int | None, generations: int | None, evaluations: int | None) -> str:
    if population is not None and generations is not None:
        parts = [f"{population}x{generations}"]
    else:
        parts = [f"population {population}"] * (population is not None)
        parts += [f"{generations} generations"] * (generations is not None)
    return ", ".join(parts + [f"{evaluations} evaluations"] * (evaluations is not None))


def stated_evaluations(row: Any) -> int | None:
    """Those that are part of an imported configuration's budget."""
    settings = row.algorithm_definition["settings"] if row.origin == "imported" else {}
    return settings.get("evaluations")


def _numbered(name: str, taken: Collection[str]) -> Iterator[str]:
    yield name
    yield from (label for n in count(2) if (label := f"{name}#{n}") not in taken)


def _label_problems(rows: Sequence[Any], spent: Mapping[int, int]) -> list[Cell]:
    """A row per definition, and per budget where one algorithm was run with several."""
    names = {row.name for row in rows}
    spare = {name: _numbered(name, names) for name in names}
    labels: dict[int, str] = {}
    budgets: dict[tuple[str, str, str], set[str]] = defaultdict(set)
    cells = []
    by_evaluations_alone = {
        (row.name, stated_evaluations(row))
        for row in rows
        if stated_evaluations(row) and row.population is row.generations is None
    }
    for row in rows:
        if row.problem_id not in labels:
            # Results known only by a problem's name join its first definition.
            labels[row.problem_id] = row.name if row.kind == "named" else next(spare[row.name])
        label, budget = labels[row.problem_id], (row.population, row.generations)
        evaluations = stated_evaluations(row) or spent.get(row.id)
        if (row.name, evaluations) in by_evaluations_alone and not stated_evaluations(row):
            shown = budget_label(None, None, evaluations)
        else:
            shown = budget_label(*budget, evaluations if row.origin == "imported" else None)
        names_and_origin = (label, row.algorithm, row.name, row.algorithm, row.origin)
        cells.append(Cell(row.id, row.problem_id, *names_and_origin, budget, shown))
        budgets[label, row.algorithm, row.origin].add(shown)
    split = {problem for (problem, _, _), seen in budgets.items() if len(seen) > 1}
    return [
        replace(cell, problem=f"{cell.problem} [{cell.budget_label}]")
        if cell.problem in split and cell.budget_label
        else cell
        for cell in cells
    ]


def _columns(cells: list[Cell], definitions: Mapping[int, Mapping[str, Any]]) -> list[list[Cell]]:
    """The variants among the cells of one label, oldest first.

    Settings may differ within a column where a problem sets them. Where the user's general
    settings are not on record, a cell joins the column whose settings are most like its own.
    """

    def distance(cell: Cell, other: Cell) -> float:
        own, theirs = (definitions[c.configuration_id] for c in (cell, other))
        generals = _general(own), _general(theirs)
        if (
            cell.origin != other.origin
            or own["version"] != theirs["version"]
            or (cell.origin == "computed" and own["name"] != theirs["name"])
            or (None not in generals and generals[0] != generals[1])
        ):
            return float("inf")
        differences = _differences(own, theirs)
        return len(differences) - 0.5 * len(differences & _SET_BY_BENCHMARKS)

    columns: list[list[Cell]] = []
    kinds: dict[int, dict[str, Cell]] = defaultdict(dict)  # By column, one cell of each definition.
    # The row with the most variants shows best what tells them apart.
    for waiting in sorted(grouped(cells, "problem").values(), key=len, reverse=True):
        options = sorted(
            (max(distance(cell, other) for other in kind.values()), index, place)
            for place, cell in enumerate(waiting)
            for index, kind in kinds.items()
        )
        placed: dict[int, int] = {}
        for gap, index, place in options:
            if gap < float("inf") and place not in placed and index not in placed.values():
                placed[place] = index
        for place, cell in enumerate(waiting):
            if (index := placed.get(place, len(columns))) == len(columns):
                columns.append([])
            columns[index].append(cell)
            kinds[index][repr(definitions[cell.configuration_id])] = cell
    return sorted(columns, key=lambda column: min(cell.configuration_id for cell in column))


def _general(definition: Mapping[str, Any]) -> Any:
    return definition.get("general_settings")


def _differences(first: Mapping[str, Any], second: Mapping[str, Any]) -> set[str]:
    ours, theirs = first["settings"], second["settings"]
    return {key for key in {*ours, *theirs} if ours.get(key) != theirs.get(key)}
