"""The tables of loads, load cases and combinations."""

from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

from structures.files.book import Book
from structures.files.columns import FORCES, GRAVITIES, LAYOUTS
from structures.files.grid import Draft, Grid, Row, continued, name_of
from structures.support.errors import InputError, unknown
from structures.support.lookalikes import lookalike_key
from structures.support.tables import NOTE_COLUMNS, Sheet

_LIMIT_STATES = {"uls": "strength", "sls": "service"}


def read_load_cases(book: Book, draft: Draft, nodes: Sequence[Row]) -> None:
    described = grid.rows(draft) if (grid := book.optional("cases")) else []
    rows, key = [row for row in nodes if any(row.number(force) for force in FORCES)], "id"
    if book.titles("loads"):
        grid = book.needed("loads")
        draft.document["load_cases"], draft.places["load_cases",] = [], grid.sheet.source
        if listed := grid.rows(draft):
            if rows:
                raise InputError(f"{rows[0].place}: give loads here or in 'loads', not in both.")
            rows, key = listed, "node"
    cases: dict[str, int] = {}
    for row in described:
        if (name := name_of(row.needed_text("case"))) in cases:
            raise InputError(f"{row.place}: the load case '{name}' is repeated.")
        cases[name] = len(cases)
        draft.append("load_cases", _case(row), row.place)
    if len(cases) > 1 and rows and not rows[0].text("case"):
        raise InputError(f"{rows[0].place}: say which case this load is in, in a column 'case'.")
    _add_loads(rows, key, cases, draft)
    _check_described(described, draft)
    _add_self_weight(draft)


def _use(row: Row) -> dict[str, str]:
    use = row.text("use")
    return {"use": _LIMIT_STATES.get(use.lower(), use)} if use else {}


def _case(row: Row) -> dict[str, Any]:
    case: dict[str, Any] = {"name": row.text("case"), "loads": [], **_use(row)}
    by_axis = [row.number(column) or 0.0 for column in GRAVITIES]
    if any(by_axis) and row.text("self_weight"):
        raise InputError(f"{row.place}: give self_weight in one column or by axis, not both.")
    if row.text("self_weight").lower() in ("yes", "true", "x"):
        raise InputError(f"{row.place}, self_weight: give a multiple of g per axis, as in 0 -1.")
    is_off = row.text("self_weight").lower() in ("no", "false", "-")
    return case | {"self_weight": (not is_off and row.number_list("self_weight")) or by_axis}


def _add_loads(rows: Sequence[Row], key: str, cases: dict[str, int], draft: Draft) -> None:
    """A blank case continues the one above it, as merged cells do."""
    current, described = next(iter(cases), "case 1"), set(cases)
    for row in rows:
        if text := row.text("case"):
            current = name_of(text) if described else text
        if current not in cases:
            cases[current] = len(cases)
            draft.append("load_cases", {"name": current, "loads": []}, row.place)
        loads = draft.document["load_cases"][cases[current]]["loads"]
        draft.places["load_cases", cases[current], "loads", len(loads)] = row.place
        fx, fy, fz = (row.number(force) for force in FORCES)
        forces = [0.0 if force is None else force for force in (fx, fy)]
        loads.append([row.needed_text(key), *forces, (fz or 0.0) if "fz" in row.cells else None])


def _check_described(described: Sequence[Row], draft: Draft) -> None:
    """A misspelt case would part its loads from its use and its self-weight."""
    cases = draft.document.get("load_cases", [])
    others = [case["name"] for case in cases[len(described) :]]
    keys = [lookalike_key(name) for name in others]
    for row, case in zip(described, cases, strict=False):
        is_alike = get_close_matches(lookalike_key(case["name"]), keys, cutoff=0.75)
        if others and not case["loads"] and (is_alike or not any(case["self_weight"])):
            raise InputError(
                f"{row.place}: {unknown('load case', case['name'], others)} "
                "If it is a case of its own, list the others in this table too."
            )
        if not any(case["self_weight"]):
            del case["self_weight"]


def _add_self_weight(draft: Draft) -> None:
    """The setting, which is for a truss with a single case."""
    if (gravity := draft.document.pop("self_weight", None)) is None:
        return
    place = draft.places["self_weight",]
    if not draft.document.get("load_cases"):
        draft.append("load_cases", {"loads": []}, place)
    case, *others = draft.document["load_cases"]
    if others or "self_weight" in case:
        raise InputError(
            f"{place}: say which load cases have it, in a table 'cases' with the columns case, "
            f"{', '.join(GRAVITIES)}."
        )
    case["self_weight"], draft.places["load_cases", 0, "self_weight"] = gravity, place


def read_combinations(book: Book, draft: Draft) -> None:
    """A row for each factor, or a row for each combination with a column for each case."""
    layout = LAYOUTS["combinations"]
    given = draft.document.get("load_cases", ())
    cases = [name_of(case.get("name", "case 1")) for case in given]
    keys = set(map(lookalike_key, cases))

    def is_header(cells: list[str]) -> bool:
        is_named = "combination" in map(layout.name, cells)
        is_matrix = is_named and not keys.isdisjoint(map(lookalike_key, cells))
        return is_matrix or layout.is_header(cells)

    if not (sheet := book.sheet("combinations", is_header)):
        return
    if not layout.is_header(Grid(sheet, layout).headings):
        _read_matrix(sheet, cases, draft)
    elif grid := book.fitting("combinations", sheet):
        _read_list(grid, draft)


def _read_list(grid: Grid, draft: Draft) -> None:
    indices: dict[str, int] = {}
    for name, row in continued(grid.rows(draft), "combination"):
        if name not in indices:
            indices[name] = len(indices)
            draft.append("combinations", {"name": name, "factors": {}}, row.place)
        combination = draft.document["combinations"][indices[name]]
        case = name_of(row.needed_text("case"))
        if case in combination["factors"]:
            raise InputError(f"{row.place}: '{name}' has the load case '{case}' twice.")
        combination["factors"][case] = row.needed_number("factor")
        draft.places["combinations", indices[name], "factors", case] = row.place
        for use in _use(row).values():
            if combination.setdefault("use", use).lower() != use.lower():
                raise InputError(f"{row.place}: '{name}' already has another use.")
            draft.places.setdefault(("combinations", indices[name], "use"), row.place)


def _read_matrix(sheet: Sheet, cases: Sequence[str], draft: Draft) -> None:
    grid = Grid(sheet, LAYOUTS["combinations"])
    names, factors = list(grid.names), {}
    for column, text in enumerate(grid.headings):
        if not text or column == grid.names.index("combination"):
            continue
        alike = [case for case in cases if lookalike_key(case) == lookalike_key(text)]
        is_recased = len(alike) == 1 and names[column] not in ("use", *NOTE_COLUMNS)
        if (case := alike[0] if is_recased else name_of(text)) in cases:
            # Numbered, since a column's name is respelt, and a user's must not be.
            names[column] = f"factor_{cases.index(case) + 1}"
            factors[names[column]] = case
        elif names[column] not in ("use", *NOTE_COLUMNS):
            raise InputError(f"{grid.place}: {unknown('load case', text, cases)}")
    columns = dict.fromkeys(factors, "")
    layout = replace(grid.layout, columns={"combination": "", "use": ""} | columns, numbers=columns)
    for row in Grid(sheet, layout, names).rows(draft):
        values = {
            case: row.numbers.read(row.cells[column], f"{row.place}, {case}")
            for column, case in factors.items()
            if row.text(column) not in ("", "-", "\u2013")
        }
        entry = {"name": row.needed_text("combination"), **_use(row)}
        if not any(values.values()):
            raise InputError(f"{row.place}: the combination has no factor.")
        acting = {case: factor for case, factor in values.items() if factor}
        draft.append("combinations", {**entry, "factors": acting}, row.place)
