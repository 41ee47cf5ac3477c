"""The file that a stored truss came from, as it is now: its loads may have changed since."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from tracker.errors import InputError
from tracker.problems.benchmarks import is_built_in
from tracker.problems.choice import ProblemChoice, choose_problem

_SUFFIXES = (".toml", ".json", ".xlsx", ".xlsm")


class TrussFile(NamedTuple):
    path: Path
    problem: ProblemChoice
    is_named: bool
    """By the user. Else it was found in this folder, under the problem's name."""


def truss_file(text: str) -> TrussFile | None:
    """`text` is a path, or the name of a stored problem."""
    stem = text.removesuffix(":discrete")
    form = text.removeprefix(stem)
    if not stem or is_built_in(text.lower()):
        return None
    with _quietly():
        with suppress(OSError):
            if Path(stem).suffix.lower() in _SUFFIXES and Path(stem).is_file():
                return TrussFile(Path(stem), choose_problem(text), is_named=True)
        for suffix in (*_SUFFIXES, ""):
            # A file of that name may be anything, such as the study's.
            with suppress(InputError, OSError):
                path = Path(stem + suffix)
                if path.is_file() if suffix else path.is_dir():
                    problem = choose_problem(f"{path}{form}")
                    is_named = not suffix and Path(stem).name != stem
                    if problem.name == text or is_named:
                        return TrussFile(path, problem, is_named)
    return None


@contextmanager
def _quietly() -> Iterator[None]:
    """The file's own warnings were given when it was run."""
    logger = logging.getLogger("structures")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)
