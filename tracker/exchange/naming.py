"""Tell a run's problem, algorithm and number from where its file is."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from tracker.errors import InputError
from tracker.exchange import labels, patterns
from tracker.exchange.known_names import PLAIN, TIMESTAMP, names_no_study, says_nothing
from tracker.exchange.labels import Label, Reading
from tracker.exchange.request import Request

_ENDINGS = re.compile(
    r"([._](csv|tsv|txt|dat|out|xlsx|sets?|runtime|res|mat|npy|db|sqlite3?))?(\.(xz|gz|bz2))?$",
    re.I,
)
_MARKED_RUN = re.compile(r"(?<![a-z])(?:run|seed|rep|trial)[ _.=-]?(\d{1,15})(?!\d)", re.I)
_LAST_NUMBER = re.compile(rf"(?:^|[ _.]|(?<![a-z]){PLAIN}-?)(?P<run>\d{{1,15}})$", re.I)
_SNAPSHOT = re.compile(r"(?<![a-z])(gen(eration)?|iter(ation)?|evals?|nfe|step)[ _.-]?\d+", re.I)
_ADVICE = "or say how the files are named, as in --names '{algorithm}/{problem}/run{run}.txt'."


@dataclass(frozen=True)
class Whereabouts:
    path: Path
    """Absolute, so that the names do not depend on which of its folders the user names."""
    depth: int
    """1 for a file directly in the named folder."""
    request: Request
    study_pattern: str | None = None
    """--names, where it is meant for the studies in the file."""
    is_problem_first: bool = False
    """Whether the import's other paths show that order."""
    guesses: dict[str, None] = field(default_factory=dict, compare=False)
    """What reading the file had to assume, to tell the user."""

    @cached_property
    def stem(self) -> str:
        return _undated(_ENDINGS.sub("", self.path.name, count=1))

    @cached_property
    def _folders(self) -> list[str]:
        return list(map(_undated, self.path.parent.parts[1:]))

    @cached_property
    def by_pattern(self) -> dict[str, str] | None:
        """None if the path does not fit --names."""
        if self.request.names is None:
            return {}
        return patterns.fields(self.request.names, self.path.as_posix())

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
        if re.fullmatch(patterns.RUN, folder := self.path.parent.name) and says_nothing(self.stem):
            return int(folder)
        # The named folder may be called run2 and hold many runs, and those above it say nothing.
        reach = min(2, self.depth - 1 + says_nothing(self.stem))
        marked = map(_MARKED_RUN.search, self._folders[::-1][:reach])
        return next((int(match[1]) for match in marked if match), None)

    @property
    def is_one_run(self) -> bool:
        """Whether a number or a time in the path shows it."""
        return self.run is not None or any(map(TIMESTAMP.search, self.path.parts[-2:]))

    @property
    def is_snapshot(self) -> bool:
        return self.request.names is None and bool(_SNAPSHOT.search(self.stem))

    @property
    def is_nameless(self) -> bool:
        """Whether the path says nothing below the named folder, as with `trials.csv`."""
        return self.depth == 1 and self.request.names is None and names_no_study(self.stem)

    @property
    def shows_problem_first(self) -> bool | None:
        return labels.shows_problem_first([o for o in self._labels((), True) if o.depth >= 0])

    def shows(self, role: str) -> bool:
        """Whether the path ends in the name of a known `problem` or `algorithm`."""
        return any(o.role == role and o.depth > 0 for o in self._labels((), True)[-2:])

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
        found = self._labels(taken, is_one_run)
        if problem or algorithm:
            reading = labels.read_one(found, "algorithm" if problem else "problem", self.request)
        else:
            reading = labels.read_both(found, self.request, self.is_problem_first)
        if reading is not None:
            self._check(reading, found, is_one_run)
            names = [label.text for label in reading[:2] if isinstance(label, Label)]
            return problem or names[0], algorithm or names[-1]
        lacking = [k for k, name in (("problem", problem), ("algorithm", algorithm)) if not name]
        raise InputError(
            f"{self.path.name}: neither the file nor its path plainly names the "
            f"{' and the '.join(lacking)}. Give {' and '.join(f'--{k} NAME' for k in lacking)}, "
            f"{_ADVICE}"
        )

    def _check(self, reading: Reading, found: Sequence[Label], is_one_run: bool) -> None:
        problem, algorithm, is_plain = reading
        if not is_plain:
            texts = ", ".join(label.text for label in found if label.depth >= 0)
            roles = zip(("problem", "algorithm"), (problem, algorithm), strict=True)
            meant = " and ".join(f"the {role} {label.text}" for role, label in roles if label)
            raise InputError(
                f"{self.path.name}: its path does not show which of {texts} are the problem and "
                f"the algorithm. For {meant}, say {self._option(problem, algorithm, is_one_run)}."
            )
        if problem and algorithm and not (problem.role or algorithm.role):
            order = (
                "problem, then algorithm" if self.is_problem_first else "algorithm, then problem"
            )
            self.guesses[
                f"The order of the names in the paths is a guess: {order}. For the other order, "
                f"say {self._option(algorithm, problem, is_one_run)}."
            ] = None

    def _option(self, problem: Label | None, algorithm: Label | None, is_one_run: bool) -> str:
        """The --names that reads this path so."""
        top = min(label.depth for label in (problem, algorithm) if label)
        *folders, name = self.path.parts[top - self.depth - 1 :]
        stem = _ENDINGS.sub("", name, count=1)
        pattern = patterns.pattern_for(
            "/".join(TIMESTAMP.sub("*", part) for part in (*folders, stem)),
            self.run if is_one_run else None,
            problem=problem.text if problem else None,
            algorithm=algorithm.text if algorithm else None,
        )
        return f"--names {shlex.quote(pattern + name[len(stem) :])}"

    def _labels(self, taken: Sequence[str], is_one_run: bool) -> list[Label]:
        """The parts of the path that may be names, outermost first."""
        stem, folders = self.stem, list(self._folders)
        if is_one_run and self.stated_run is None:
            stem = _LAST_NUMBER.sub("", stem)
        if folders and stem == self.stem and folders[-1].isdecimal() and says_nothing(stem):
            folders[-1] = ""
        # As in beam/A/A_beam_1.txt, a file's name may only repeat its folders'.
        if len(folders) > 1 and all(name and name in stem for name in folders[-2:]):
            short, long = sorted(folders[-2:], key=len)
            rest = stem.replace(long, "").replace(short, "")
            stem = "" if says_nothing(_MARKED_RUN.sub("", rest)) else stem
        found = [
            label
            for depth, part in enumerate([*folders, stem], start=self.depth - len(folders))
            for label in labels.labels_of(_MARKED_RUN.sub("", part), depth, taken, self.request)
        ]
        return [o for k, o in enumerate(found) if all(o.text != p.text for p in found[k + 1 :])]


def _undated(part: str) -> str:
    """The time of a run is neither a name nor its number."""
    return TIMESTAMP.sub("", part).strip("_. -") if TIMESTAMP.search(part) else part
