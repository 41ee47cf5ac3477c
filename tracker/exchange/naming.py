"""Tell a run's problem, algorithm and number from where its file is."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from tracker.errors import InputError
from tracker.exchange.request import Request
from tracker.problems.benchmarks import BENCHMARKS

_ENDINGS = re.compile(
    r"([._](csv|tsv|txt|dat|out|xlsx|sets?|runtime|res|mat|db|sqlite3?))?(\.(xz|gz|bz2))?$", re.I
)
_MARKED_RUN = re.compile(r"(?<![a-z])(?:run|seed|rep|trial)[ _.=-]?(\d{1,15})(?!\d)", re.I)
_PLAIN = (
    r"(final|pareto|approx\w*|fronts?|results?|res|data|runs?|seeds?|out(put)?s?|obj(ective)?s?|"
    r"sets?|archives?|pop(ulation)?|solutions?|points|values|trials|fun|pf|f|r|s)"
)
_LAST_NUMBER = re.compile(rf"(?:^|[ _.]|(?<![a-z]){_PLAIN}-?)(?P<run>\d{{1,15}})$", re.I)
_SNAPSHOT = re.compile(r"(?<![a-z])(gen(eration)?|iter(ation)?|evals?|nfe|step)[ _.-]?\d+", re.I)
_TEST_PROBLEM = re.compile(
    r"(zdt|[cdim]?\d?-?dtlz|wfg|uf|cf|mw|maf|lsmop|lir-?cmop|das-?cmop|lz09|zcat|re)-?\d+|"
    r"kursawe|schaffer|fonseca|tanaka|srinivas|bnh|osy|tnk",
    re.I,
)
_FIELDS = {"problem": "[^/]+?", "algorithm": "[^/]+?", "run": r"\d{1,15}"}
_ADVICE = "or say how the files are named, as in --names '{algorithm}/{problem}/run{run}.txt'."


class _Label(NamedTuple):
    text: str
    depth: int
    """Below the folder that the user named, which itself has 0."""


@dataclass(frozen=True)
class Whereabouts:
    path: Path
    """Absolute, so that the names do not depend on which of its folders the user names."""
    depth: int
    """1 for a file directly in the named folder."""
    request: Request

    @cached_property
    def stem(self) -> str:
        return _ENDINGS.sub("", self.path.name, count=1)

    @cached_property
    def by_pattern(self) -> dict[str, str] | None:
        """None if the path does not fit --names."""
        if self.request.names is None:
            return {}
        match = re.search(_pattern(self.request.names), self.path.as_posix())
        return match and match.groupdict()

    @cached_property
    def stated_run(self) -> int | None:
        """A number that the file's name calls a run's."""
        if self.request.names is not None:
            return int(text) if (text := (self.by_pattern or {}).get("run")) else None
        return int(match[1]) if (match := _MARKED_RUN.search(self.stem)) else None

    @cached_property
    def run(self) -> int | None:
        """For a file of one run. A number that ends its name will do, or one of its folder."""
        if self.stated_run is not None or self.request.names is not None:
            return self.stated_run
        if match := _LAST_NUMBER.search(self.stem):
            return int(match["run"])
        if re.fullmatch(_FIELDS["run"], folder := self.path.parent.name) and _says_nothing(
            self.stem
        ):
            return int(folder)
        # The named folder may be called run2 and hold many runs, and those above it say nothing.
        reach = min(2, self.depth - 1 + _says_nothing(self.stem))
        marked = map(_MARKED_RUN.search, self.path.parent.parts[::-1][:reach])
        return next((int(match[1]) for match in marked if match), None)

    @property
    def is_snapshot(self) -> bool:
        return self.request.names is None and bool(_SNAPSHOT.search(self.stem))

    @property
    def is_nameless(self) -> bool:
        """Whether the path says nothing below the named folder, as with `trials.csv`."""
        words = re.sub(r"study|studies|optuna|example|db", "", self.stem, flags=re.I)
        return self.depth == 1 and self.request.names is None and _says_nothing(words)

    def names(
        self, problem: str | None = None, algorithm: str | None = None, *, is_one_run: bool = True
    ) -> tuple[str, str]:
        """Problem and algorithm, where neither the file nor an option gives them."""
        given = self.by_pattern or {}
        problem = problem or self.request.problem or given.get("problem")
        algorithm = algorithm or self.request.algorithm or given.get("algorithm")
        if problem and algorithm:
            return problem, algorithm
        taken = [name for name in (problem, algorithm, self.request.indicator) if name]
        labels = self._labels(taken, is_one_run)
        recognised = [label for label in labels[-2:] if self._is_problem(label.text)]
        others = [label for label in labels if label not in recognised]
        if algorithm and (near := recognised or [o for o in others if o.depth >= 0]):
            return near[-1].text, algorithm
        if not algorithm and (problem or recognised):
            reach = 0 if not recognised else min(0, recognised[-1].depth - 1)
            if others and (others[-1].depth >= reach or others[-1].text in self.request.algorithms):
                return problem or recognised[-1].text, others[-1].text
        elif not algorithm and len(labels) > 1:
            first, second = labels[-2:]
            if second.text in self.request.algorithms and first.depth >= 0:
                return first.text, second.text
            if first.depth > 0 or first.text in self.request.algorithms:
                return second.text, first.text
        lacking = [k for k, name in (("problem", problem), ("algorithm", algorithm)) if not name]
        raise InputError(
            f"{self.path.name}: neither the file nor its path plainly names the "
            f"{' and the '.join(lacking)}. Give {' and '.join(f'--{k} NAME' for k in lacking)}, "
            f"{_ADVICE}"
        )

    def _is_problem(self, text: str) -> bool:
        known = {name.casefold() for name in (*self.request.layouts, *BENCHMARKS)}
        return text.casefold() in known or bool(_TEST_PROBLEM.fullmatch(text))

    def _labels(self, taken: Sequence[str], is_one_run: bool) -> list[_Label]:
        """The parts of the path that may be names, outermost first."""
        stem = self.stem
        if is_one_run and self.stated_run is None:
            stem = _LAST_NUMBER.sub("", stem)
        parts = [*self.path.parent.parts[1:], stem]
        if len(parts) > 1 and stem == self.stem and parts[-2].isdecimal() and _says_nothing(stem):
            parts[-2] = ""
        return [
            _Label(text, depth)
            for depth, part in enumerate(parts, start=self.depth - len(parts) + 1)
            for text in self._pieces(_MARKED_RUN.sub("", part), taken)
        ]

    def _pieces(self, part: str, taken: Sequence[str]) -> list[str]:
        """`nsga2_zdt1` is two names, and `my_solver` is one."""
        for name in taken:
            part = re.sub(rf"(?:^|[_. -]){re.escape(name)}(?:$|[_. ])", "/", part, flags=re.I)
        if not self._is_problem(part.strip("_. -/")):
            part = re.sub(
                r"[^_./]+", lambda m: f"/{m[0]}/" if self._is_problem(m[0]) else m[0], part
            )
        pieces = (piece.strip("_. -") for piece in part.split("/"))
        return [
            piece
            for piece in pieces
            if (len(piece) == 1 and piece.isupper() and piece != "F") or not _says_nothing(piece)
        ]


def _says_nothing(text: str) -> bool:
    return all(re.fullmatch(f"{_PLAIN}?", word, re.I) for word in re.split(r"[ _.-]+", text))


def _pattern(names: str) -> str:
    pieces, seen = [], set()
    for piece in re.split(r"(\{[^{}]*\}|\*)", names.replace("\\", "/").removeprefix("./")):
        field = piece[1:-1] if piece.startswith("{") else None
        if field is None:
            pieces.append("[^/]*" if piece == "*" else re.escape(piece))
        elif field not in _FIELDS:
            raise InputError(f"--names takes {{problem}}, {{algorithm}} and {{run}}, not {piece}.")
        else:
            pieces.append(f"(?P={field})" if field in seen else f"(?P<{field}>{_FIELDS[field]})")
            seen.add(field)
    return f"(?:^|/){''.join(pieces)}$"
