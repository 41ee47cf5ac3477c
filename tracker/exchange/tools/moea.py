"""MOEA Framework's result files: a header, then entries of `//` properties and solutions.

A solution is its variables, its objectives and, from version 5, its constraints' values.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from structures.support.arrays import Bools, Floats
from tracker.errors import InputError
from tracker.exchange.found import Found, FoundRun
from tracker.exchange.tools.plain import Row, as_numbers
from tracker.results import is_one_budget

_SIGN = re.compile(r"^(# ?(NumberOf)?Objectives ?= ?\d+\s*$|//\w+=)", re.M)
_SETTING = re.compile(r"(?:#|//)\s*([\w.]+)\s*=\s*(.*)")
_DEFINITION = re.compile(r'(?:\w+\.)*(\w+)(?:\((?:"(.*)",?)?(.*)\))?')
_DECIMAL = r"[0-9]+(?:\.[0-9]+)?(?:[eE][+-]?[0-9]+)?"
_SENSES = {"Minimize", "Maximize"}
_IS_MET: dict[str, Callable[[Floats, float], Bools]] = {
    "LessThanOrEqual": lambda excess, epsilon: excess <= epsilon,
    "LessThan": lambda excess, epsilon: excess < -epsilon,
    "GreaterThanOrEqual": lambda excess, epsilon: excess >= -epsilon,
    "GreaterThan": lambda excess, epsilon: excess > epsilon,
    "Equal": lambda excess, epsilon: abs(excess) <= epsilon,
    "NotEqual": lambda excess, epsilon: abs(excess) > epsilon,
}


@dataclass
class _Entry:
    line: int
    properties: dict[str, str] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)

    @property
    def evaluations(self) -> int | None:
        text = self.properties.get("NFE", "")
        return int(text) if re.fullmatch(r"[0-9]{1,15}", text) else None


def recognises(text: str) -> bool:
    return bool(_SIGN.search(text))


def read(text: str, path: Path, *, objectives: int = 0) -> Found:
    """`objectives` counts the last columns, in a file that has properties but no header."""
    header, entries, notes = _entries(text, path)
    counts = [_count(header, key, path) for key in ("Variables", "Objectives", "Constraints")]
    if not counts[1]:
        if not objectives:
            raise InputError(
                f"{path} has no header that tells its variables from its objectives. Name the "
                "objectives, which are its last columns, as in --objectives f1,f2."
            )
        width = next((len(entry.rows[0].cells) for entry in entries if entry.rows), objectives)
        counts = [max(0, width - objectives), objectives, 0]
    final = _final(entries)
    if len(final) < len(entries):
        notes.append("Entries whose NFE rises are stages of one run. Only its last was taken.")
    runs = [_run(entry, header, counts, path) for entry in final]
    return Found("MOEA Framework", runs, notes)


def _entries(text: str, path: Path) -> tuple[dict[str, str], list[_Entry], list[str]]:
    header: dict[str, str] = {}
    entries: list[_Entry] = []
    entry = None
    for number, line in enumerate(map(str.strip, text.split("\n")), start=1):
        setting = _SETTING.fullmatch(line)
        if line.startswith("#"):
            entries += [entry] if entry else []
            entry = None
            if setting:
                key, value = setting[1].removeprefix("NumberOf"), _unescaped(setting[2])
                if header.setdefault(key, value) != value and entries:
                    raise InputError(f"{path}, line {number}: a second header, with another {key}.")
        elif line:
            entry = entry or _Entry(number)
            if setting:
                entry.properties[setting[1]] = setting[2]
            elif not line.startswith("//"):
                entry.rows.append(Row(number, line.split()))
    cut = f"{path}, line {entry.line}: an entry that no # ends was left out." if entry else ""
    return header, entries, [cut] if cut else []


def _unescaped(value: str) -> str:
    """As Java writes properties."""
    return re.sub(r"\\u([0-9a-fA-F]{4})|\\(.)", lambda m: m[2] or chr(int(m[1], 16)), value)


def _count(header: Mapping[str, str], key: str, path: Path) -> int:
    if not re.fullmatch(r"[0-9]{1,6}", text := header.get(key, "0")):
        raise InputError(f"{path}: the header's number of {key.lower()} is '{text}'.")
    return int(text)


def _final(entries: Sequence[_Entry]) -> list[_Entry]:
    """Without the earlier stages of runs. A run that overshoots its budget a little is none."""
    runs: list[list[_Entry]] = []
    for entry in entries:
        before = runs[-1][-1].evaluations if runs else None
        if before is not None and (entry.evaluations or 0) > before:
            runs[-1].append(entry)
        else:
            runs.append([entry])
    spans = ((stages[0].evaluations or 0, stages[-1].evaluations or 0) for stages in runs)
    return list(entries) if all(is_one_budget(*s) for s in spans) else [run[-1] for run in runs]


def _definition(header: Mapping[str, str], key: str) -> tuple[str, str, str]:
    """Class, name and further arguments, from a text like `Maximize("profit")`."""
    match = _DEFINITION.fullmatch(header.get(f"{key}.Definition", ""))
    return (match[1], match[2] or "", match[3] or "") if match else ("", "", "")


def _run(entry: _Entry, header: Mapping[str, str], counts: Sequence[int], path: Path) -> FoundRun:
    variables, objectives, constraints = counts
    outputs = objectives + constraints
    for number, cells in entry.rows:
        if len(cells) not in (outputs, variables + outputs):
            raise InputError(
                f"{path}, line {number}: {len(cells)} values, not {variables + outputs}."
            )
    tails = [Row(number, cells[-outputs:]) for number, cells in entry.rows]
    values = as_numbers(tails, path, " ", ".").reshape(len(tails), outputs)
    feasible = np.full(len(values), True)
    for k in range(constraints):
        feasible &= _is_met(values[:, objectives + k], header, k + 1, path)
    kinds = [_definition(header, f"Objective.{k + 1}") for k in range(objectives)]
    senses = [kind for kind, _, _ in kinds]
    designs = _designs(entry.rows, variables, outputs)
    seconds = entry.properties.get("ElapsedTime", "")
    return FoundRun(
        f"{path}, line {entry.line}",
        header.get("Problem") or None,
        points=values[feasible, :objectives],
        objectives=[name or f"f{k + 1}" for k, (_, name, _) in enumerate(kinds)],
        maximised=[s == "Maximize" for s in senses] if {*senses} <= _SENSES else None,
        designs=None if designs is None else designs[feasible],
        values={"seconds": float(seconds)} if re.fullmatch(_DECIMAL, seconds) else {},
        evaluations=entry.evaluations,
    )


def _is_met(values: Floats, header: Mapping[str, str], number: int, path: Path) -> Bools:
    kind, _, rest = _definition(header, f"Constraint.{number}")
    arguments = [float(text) for text in re.findall(f"-?{_DECIMAL}", rest)]
    if kind in _IS_MET and len(arguments) in (1, 2):
        threshold, epsilon = (*arguments, 0.0)[:2]
        return _IS_MET[kind](values - threshold, epsilon)
    raise InputError(
        f"{path}: cannot tell which solutions meet constraint {number} ({kind or 'undefined'}). "
        "Save only the objectives of the feasible ones."
    )


def _designs(rows: Sequence[Row], variables: int, outputs: int) -> Floats | None:
    """None unless all are real numbers. Bits and permutations have no decimal point."""
    heads = [cells[:-outputs] for _, cells in rows]
    is_real = all("." in cell for cells in heads for cell in cells)
    if not (variables and is_real and {len(cells) for cells in heads} == {variables}):
        return None
    try:
        return np.array(heads, dtype=float)
    except ValueError:
        return None
