"""The experiment folders of jMetal and jMetalPy: ALGORITHM/PROBLEM/FUN0.csv or FUN.0.tsv."""

import re
from pathlib import Path

from structures.support.arrays import Floats
from tracker.errors import InputError
from tracker.exchange.found import Found, FoundRun
from tracker.exchange.tools.plain import (
    Row,
    as_numbers,
    cells_of,
    delimiter_of,
    is_comment,
    read_plain,
)

_FRONT = re.compile(r"FUN\.?(\d{1,15})(\.csv|\.tsv|\.txt)?")
_BITS = re.compile(r"0[01]+|[01]{16,}")


def recognises(path: Path) -> bool:
    return bool(_FRONT.fullmatch(path.name))


def companions(path: Path) -> tuple[Path, Path]:
    """The run's files of variables and of its time, which need not exist."""
    rest = path.name.removeprefix("FUN")
    return path.with_name(f"VAR{rest}"), path.with_name(f"TIME.{_number(path)}")


def read(path: Path, *, encoding: str | None = None, decimal: str | None = None) -> Found:
    variables, time = companions(path)
    if re.fullmatch(r"FUN\.\d+", path.name) and not variables.exists():
        raise InputError(
            f"{path} has no {variables.name} beside it, like the files in which jMetalPy's "
            f"observer saves each generation of one run. If it is a run, name it {path.name}.tsv."
        )
    points = _numbers(path, encoding, decimal)
    designs, notes, values = None, [], {}
    if variables.is_file() and len(points):
        designs = _designs(variables, encoding, decimal)
        if designs is None or len(designs) != len(points):
            designs = None
            notes.append("VAR files were left out that have no row of numbers for each point.")
    if time.is_file() and (seconds := _numbers(time, encoding, decimal)).size == 1:
        values["seconds"] = seconds.item()
    algorithm, problem = ("", "", *path.absolute().parent.parts[1:])[-2:]
    run = FoundRun(
        str(path), problem, algorithm, _number(path), points, designs=designs, values=values
    )
    return Found("jMetal", [run], notes)


def _number(path: Path) -> int:
    return int(_FRONT.findall(path.name)[0][0])


def _rows(path: Path, encoding: str | None) -> tuple[list[Row], str]:
    lines = enumerate(map(str.strip, read_plain(path, encoding).split("\n")), start=1)
    filled = [(number, line) for number, line in lines if line.strip(",;") and not is_comment(line)]
    delimiter = delimiter_of(filled[0][1]) if filled else " "
    return [Row(number, cells_of(line, delimiter)) for number, line in filled], delimiter


def _numbers(path: Path, encoding: str | None, decimal: str | None) -> Floats:
    rows, delimiter = _rows(path, encoding)
    return as_numbers(rows, path, delimiter, decimal)


def _designs(path: Path, encoding: str | None, decimal: str | None) -> Floats | None:
    """None for strings of bits, which only look like numbers, and for all else that is none."""
    rows, delimiter = _rows(path, encoding)
    if any(_BITS.fullmatch(cells[0]) for _, cells in rows):
        return None
    try:
        return as_numbers(rows, path, delimiter, decimal)
    except InputError:
        return None
