"""The problem, algorithm and run that a study's name and attributes give away."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

KEYS = ("problem", "algorithm", "sampler", "run", "seed")

_GAP = "-_ /"
_RUN = re.compile(r"(?<![^-_ /])(?:seed|run|rep|repeat)[-_ =]?(\d{1,15})(?![^-_ /])", re.IGNORECASE)
_LAST_NUMBER = re.compile(r"(.*)[-_ /](\d{1,15})")
_BENCHMARK = r"(?:d?c\d[-_]?)?(?:zdt|dtlz|wfg)\d"
_UNNAMED = re.compile(r"no-name-[0-9a-f-]{36}")


class Names(NamedTuple):
    problem: str | None = None
    algorithm: str | None = None
    run: int | None = None


def study_names(studies: Sequence[tuple[str, Mapping[str, object]]]) -> list[Names]:
    """For the names and user attributes of one file's studies.

    Attributes come first. What is left of a name without its problem and run is the algorithm,
    if the name had a problem in it or the studies differ there: they may be different things.
    """
    stated = [_stated(attributes) for _, attributes in studies]
    titles = ["" if _UNNAMED.fullmatch(name) else name for name, _ in studies]
    stems, runs = _without_runs(titles, stated)
    names = []
    for said, stem, run in zip(stated, stems, runs, strict=True):
        pattern = re.escape(said.problem) if said.problem else _BENCHMARK
        problem = re.search(rf"(?<![^{_GAP}]){pattern}(?![^{_GAP}])", stem, re.IGNORECASE)
        rest = _without(problem) if problem else stem if len(set(stems)) > 1 else ""
        names.append(
            Names(
                said.problem or (problem[0] if problem else None),
                said.algorithm or rest or None,
                run if said.run is None else said.run,
            )
        )
    return names


def _stated(attributes: Mapping[str, object]) -> Names:
    lowered = {key.lower().removesuffix("_name"): value for key, value in attributes.items()}
    texts = {key: value.strip() for key, value in lowered.items() if isinstance(value, str)}
    numbers = (re.fullmatch(r"(\d{1,15})(\.0)?", str(lowered.get(key))) for key in ("run", "seed"))
    return Names(
        texts.get("problem") or None,
        texts.get("algorithm") or texts.get("sampler") or None,
        next((int(number[1]) for number in numbers if number), None),
    )


def _without_runs(
    names: Sequence[str], stated: Sequence[Names]
) -> tuple[list[str], list[int | None]]:
    series = defaultdict(set)
    for numbered in filter(None, map(_LAST_NUMBER.fullmatch, names)):
        series[numbered[1]].add(int(numbered[2]))
    # A bare number counts runs only from 0 or 1: `nsga-2` and `population-50` are no runs.
    counted = {stem for stem, numbers in series.items() if numbers >= {0, 1} or numbers >= {1, 2}}
    stems: list[str] = []
    runs: list[int | None] = []
    for name, said in zip(names, stated, strict=True):
        run, last = None, _LAST_NUMBER.fullmatch(name)
        if marked := _RUN.search(name):
            name, run = _without(marked), int(marked[1])
        elif last and (last[1] in counted or int(last[2]) == said.run):
            name, run = last[1], int(last[2])
        stems.append(name)
        runs.append(run)
    return stems, runs


def _without(part: re.Match[str]) -> str:
    before, after = part.string[: part.start()], part.string[part.end() :]
    return (before.rstrip(_GAP) + after).strip(_GAP)
