"""What a word in a path, a sheet's title or a study's name is likely to stand for."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from tracker.exchange.request import Request
from tracker.problems.benchmarks import BENCHMARKS, STANDARD_TRUSSES

_PEEKED_BYTES = 4096
PLAIN = (
    r"(final|pareto|approx\w*|fronts?|results?|res|data|runs?|seeds?|out(put)?s?|obj(ective)?s?|"
    r"sets?|archives?|pop(ulation)?|solutions?|points|values|trials|fun|pf|f|r|s)"
)
TIMESTAMP = re.compile(
    r"(?<!\d)((19|20)\d\d([-_.])[01]\d\3[0-3]\d([T_ -]+[0-2]\d([-_.:h]?[0-5]\d){1,2}(?!\d))?|"
    r"(19|20)\d\d[01]\d[0-3]\d[T_ -]?[0-2]\d([0-5]\d){1,2}|^[0-2]\d([-:][0-5]\d){2}$)(?!\d)"
)
_TEST_PROBLEM = re.compile(
    r"(zdt|[cdim]?\d?-?dtlz|wfg|uf|cf|mw|maf|lsmop|lir-?cmop|das-?cmop|lz09|zcat|re)-?\d+|"
    r"kursawe|schaffer|fonseca|tanaka|srinivas|bnh|osy|tnk",
    re.I,
)
_ALGORITHM = re.compile(
    r"(?<![a-z])([ru]?nsga|spea|sms[-_ ]?emoa|moea|agemoea|[a-z]?mopso|smpso|ibea|gde3|mocell|"
    r"paes|pesa|rvea|c-?taea|(mo-?)?cma-?es|(mo)?tpe|q?n?ehvi|q?n?parego|botorch|"
    r"random[-_ ]?search)"
    r"(i+|d|sampler)?(?![a-z])|^(random|gp|qmc|grid|sobol|ga|de|pso|hype)(sampler)?$",
    re.I,
)
_SETTING = re.compile(
    r"(pop(ulation)?([_-]?size)?|n?_?gen(eration)?s?|n?_?evals?|n?_?trials|budget|dim|mu|eta|"
    r"sigma)[ _-]?\d[\d.]*k?|\w+=.*",
    re.I,
)
_BUILT_IN = {name.casefold() for name in (*BENCHMARKS, *STANDARD_TRUSSES)}


def is_problem(text: str, request: Request) -> bool:
    is_known = text.casefold() in _BUILT_IN or text.casefold() in request.folded_problems
    return is_known or bool(_TEST_PROBLEM.fullmatch(text))


def standard_trusses_in(paths: Sequence[Path]) -> list[str]:
    """Those that a table's first rows name. Their variables' names tell its columns apart."""
    starts = bytearray()
    for path in paths:
        with suppress(OSError):
            if path.is_file():
                with path.open("rb") as file:
                    starts += file.read(_PEEKED_BYTES).lower()
    return [name for name in STANDARD_TRUSSES if name.encode() in starts]


def is_well_known_algorithm(text: str) -> bool:
    """Also a variant of one, such as `nsga2_tuned`."""
    return bool(_ALGORITHM.search(text))


def is_algorithm(text: str, request: Request) -> bool:
    return text in request.algorithms or is_well_known_algorithm(text)


def is_setting(text: str) -> bool:
    return bool(_SETTING.fullmatch(text))


def says_nothing(text: str) -> bool:
    return all(re.fullmatch(f"{PLAIN}?", word, re.I) for word in re.split(r"[ _.-]+", text))


def names_no_study(text: str) -> bool:
    return says_nothing(re.sub(r"study|studies|optuna|example|db|\bmy(?![a-z])", "", text.lower()))
