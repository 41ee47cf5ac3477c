"""What a function's code reaches for outside itself."""

import dis
import os
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise, takewhile
from types import CodeType
from typing import Any

_READS = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS")


def global_paths(code: CodeType) -> set[tuple[str, ...]]:
    """Each global that is read, with the attributes taken from it: `("np", "random", "rand")`."""
    paths = set()
    for steps in _bodies(code):
        for index, step in enumerate(steps):
            if step.opname in _READS:
                chain = takewhile(_takes_attribute, steps[index + 1 : index + 9])
                paths.add((step.argval, *(link.argval for link in chain)))
    return paths


def tallies(code: CodeType) -> set[str]:
    """The globals that are read only to be counted on, as in `calls += 1`."""
    bodies = list(_bodies(code))
    reads = Counter(step.argval for steps in bodies for step in steps if step.opname in _READS)
    # The compiler may copy the end of a statement into each branch, so places are counted.
    places = {
        (store.argval, store.positions)
        for steps in bodies
        for step, store in pairwise(steps)
        if (step.opname, step.argrepr, store.opname) == ("BINARY_OP", "+=", "STORE_GLOBAL")
    }
    counts = Counter(name for name, _ in places)
    return {name for name in counts if counts[name] == reads[name]}


def imports(code: CodeType, package: str | None) -> set[str]:
    """The modules that are imported only when the code runs. A relative import names `package`."""
    return {
        (package or "") if steps[index - 2].argval else step.argval
        for steps in _bodies(code)
        for index, step in enumerate(steps)
        if step.opname == "IMPORT_NAME"
    }


def texts(code: CodeType) -> set[str]:
    """The constant strings, also those in a tuple or set."""
    constants = [
        step.argval for steps in _bodies(code) for step in steps if step.opname == "LOAD_CONST"
    ]
    groups = (c if isinstance(c, tuple | frozenset) else (c,) for c in constants)
    return {item for group in groups for item in group if isinstance(item, str)}


def reads_environment(code: CodeType, scope: Mapping[str, Any]) -> bool:
    names = {step.argval for steps in _bodies(code) for step in steps if step.opcode in dis.hasname}
    renamed = (scope.get(name) is os.environ or scope.get(name) is os.getenv for name in names)
    return bool(names & {"environ", "getenv"}) or any(renamed)


def runs_text_in_place(code: CodeType) -> bool:
    """Whether it calls `eval` or `exec` without giving the text a namespace."""
    for steps in _bodies(code):
        starts = {_start(s) for s in steps if s.opname in _READS and s.argval in ("eval", "exec")}
        if any(s.opname == "CALL" and s.arg == 1 and _start(s) in starts for s in steps):
            return True
    return False


def names_in(texts: Iterable[str]) -> set[str]:
    """The variables that are read by those of the texts that are Python."""
    names: set[str] = set()
    for text in texts:
        with suppress(SyntaxError, ValueError), warnings.catch_warnings(action="ignore"):
            names |= {path[0] for path in global_paths(compile(text.strip(), "", "exec"))}
    return names


def _start(step: dis.Instruction) -> Any:
    return step.positions and (step.positions.lineno, step.positions.col_offset)


def _takes_attribute(step: dis.Instruction) -> bool:
    return step.opname in ("LOAD_ATTR", "LOAD_METHOD")


@lru_cache(maxsize=1024)
def _steps(code: CodeType) -> list[dis.Instruction]:
    """A worker reads the same code twice in every run."""
    return [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]


def _bodies(code: CodeType) -> Iterator[list[dis.Instruction]]:
    yield _steps(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _bodies(constant)
