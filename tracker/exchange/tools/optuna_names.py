"""The problem, algorithm and run that a study's name and attributes give away.

They never depend on the file's other studies, or adding one would rename those imported before.
"""

import re
import shlex
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from tracker.errors import InputError
from tracker.exchange import known_names as known
from tracker.exchange.naming import Whereabouts
from tracker.exchange.patterns import fields
from tracker.exchange.runs import ImportedFile

KEYS = ("problem", "algorithm", "sampler", "run", "seed")

_GAP = "-_ /"
_RUN = re.compile(r"(?<![^-_ /])(?:seed|run|rep|repeat)[-_ =]?(\d{1,15})(?![^-_ /])", re.IGNORECASE)
_LAST_NUMBER = re.compile(r"(.*)[-_ /](\d{1,15})")
_NUMBERED_NAME = re.compile(r"(.*[-_ /])?((nsga|spea|pesa|gde)-[23]|(zdt|dtlz|wfg).\d)", re.I)
_MOST_UNMARKED_RUNS = 100
_BENCHMARK = r"(?:d?c\d[-_]?)?(?:zdt|dtlz|wfg)\d"
_GUESS = "The studies' names were read as algorithms and runs."
_UNNAMED = re.compile(r"no-name-[0-9a-f-]{36}")


class Names(NamedTuple):
    problem: str | None = None
    algorithm: str | None = None
    run: int | None = None


Naming = Callable[[str, Mapping[str, object]], Names | None]
"""From a study's name and user attributes. None for a study that is not wanted."""


def study_names(title: str, attributes: Mapping[str, object], problem: str | None = None) -> Names:
    """Attributes come first. What is left of the name without problem and run is the algorithm."""
    said = _stated(attributes)
    stem, run = _without_run("" if _UNNAMED.fullmatch(title) else title, said.run)
    pattern = re.escape(said.problem) if said.problem else _BENCHMARK
    if found := _word(pattern, stem):
        stem = _without(found)
    elif problem and (given := _word(re.escape(problem), stem)):
        stem = _without(given)
    return Names(
        said.problem or (found[0] if found else None),
        said.algorithm or (None if len(stem) != 1 and known.names_no_study(stem) else stem),
        run if said.run is None else said.run,
    )


@dataclass(frozen=True)
class StudyNaming:
    """Names the studies of one file of an import, with its path and the options."""

    where: Whereabouts

    def __call__(self, title: str, attributes: Mapping[str, object]) -> Names | None:
        where, said = self.where, _stated(attributes)
        if where.study_pattern is not None:
            if (given := fields(where.study_pattern, title)) is None:
                return None
            run = int(given["run"]) if "run" in given else said.run
            return Names(
                given.get("problem", said.problem), given.get("algorithm", said.algorithm), run
            )
        names = study_names(title, attributes, where.request.problem)
        if said.algorithm or names.problem or not (rest := names.algorithm):
            return names
        is_named = where.shows("algorithm") or "algorithm" in (where.by_pattern or {})
        if is_named and not known.is_algorithm(rest, where.request):
            return Names(rest, None, names.run)
        pattern = "{algorithm}"
        if len(words := re.split("([-_ /])", rest, maxsplit=1)) > 1:
            is_first = known.is_well_known_algorithm(words[0])
            pattern = words[1].join(["{problem}", "{algorithm}"][:: -1 if is_first else 1])
        pattern += re.sub(r"\d+$", "{run}", title.partition(rest)[2])
        where.guesses[
            f"{_GUESS} If they say more or something else, give a pattern for them, as in "
            f"--names {shlex.quote(pattern)}."
        ] = None
        return names


def check_study_names(
    where: Whereabouts, part: ImportedFile, seen: dict[tuple[str, str], Path]
) -> None:
    """The studies `beam` of mine.db and theirs.db are no two runs of an algorithm `beam`."""

    def words(path: Path) -> list[str]:
        return [word for word in re.split(r"[\W\d_]+", str(path)) if not known.names_no_study(word)]

    if not any(guess.startswith(_GUESS) for guess in where.guesses):
        return
    for problem, algorithm, *_ in part.runs:
        other = seen.setdefault((problem, algorithm), where.path)
        if words(other) != words(where.path) and not known.is_algorithm(algorithm, where.request):
            raise InputError(
                f"{other} and {where.path} both have a study {algorithm}. If that is no "
                "algorithm, import each file with its --algorithm. If it is, import them apart."
            )


def _stated(attributes: Mapping[str, object]) -> Names:
    lowered = {key.lower().removesuffix("_name"): value for key, value in attributes.items()}
    texts = {key: value.strip() for key, value in lowered.items() if isinstance(value, str)}
    numbers = (re.fullmatch(r"(\d{1,15})(\.0)?", str(lowered.get(key))) for key in ("run", "seed"))
    return Names(
        texts.get("problem") or None,
        texts.get("algorithm") or texts.get("sampler") or None,
        next((int(number[1]) for number in numbers if number), None),
    )


def _without_run(name: str, stated: int | None) -> tuple[str, int | None]:
    if marked := _RUN.search(name):
        return _without(marked), int(marked[1])
    if not (last := _LAST_NUMBER.fullmatch(name)):
        return name, None
    # `nsga-2`, `population-50` and `tpe_500` are no runs.
    ending = "_".join(re.split(f"[{_GAP}]", name)[-2:])
    is_name = _NUMBERED_NAME.fullmatch(name) or known.is_setting(ending)
    is_run = int(last[2]) < _MOST_UNMARKED_RUNS and not (is_name or known.TIMESTAMP.search(name))
    return (last[1], int(last[2])) if is_run or int(last[2]) == stated else (name, None)


def _word(pattern: str, text: str) -> re.Match[str] | None:
    return re.search(rf"(?<![^{_GAP}]){pattern}(?![^{_GAP}])", text, re.IGNORECASE)


def _without(part: re.Match[str]) -> str:
    before, after = part.string[: part.start()], part.string[part.end() :]
    return (before.rstrip(_GAP) + after).strip(_GAP)
