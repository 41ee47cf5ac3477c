"""The Wilcoxon table."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from structures.support.arrays import Floats
from tracker.analysis.samples import Samples
from tracker.errors import InputError, unknown
from tracker.indicators.names import noise_floor
from tracker.indicators.noise import levelled
from tracker.indicators.statistics import (
    ALPHA,
    can_be_significant,
    holm,
    rank_sum,
    runs_needed,
    summarise,
)
from tracker.storage.selection import match_name
from tracker.table import Table


class Row(NamedTuple):
    problem: str
    algorithm: str
    indicator: str
    n: int
    mean: float | None
    sd: float | None
    median: float | None
    iqr: float | None
    p_value: float | None
    p_adjusted: float | None
    a12: float | None
    verdict: str | None
    baseline: str
    failed: int
    outside_roi: int


class _Test(NamedTuple):
    p_value: float | None = None
    p_adjusted: float | None = None
    a12: float | None = None
    verdict: str | None = None


@dataclass(frozen=True)
class Comparison:
    samples: Samples
    baseline: str | None
    """None when all are compared with all."""
    correction: str
    rows: list[Row]
    notes: list[str]

    def hopeless_rows(self) -> set[Row]:
        """Those that are `same` because no outcome of so few runs could have been significant."""
        sizes = {row[:3]: row.n for row in self.rows}
        pairs: dict[tuple[str, str], set[frozenset[str]]] = {}
        for row in self.rows:
            if row.p_value is not None:
                family = pairs.setdefault((row.problem, row.indicator), set())
                family.add(frozenset((row.algorithm, row.baseline)))
        return {
            row
            for row in self.rows
            if row.verdict == "same"
            and not can_be_significant(
                row.n,
                sizes[row.problem, row.baseline, row.indicator],
                len(pairs[row.problem, row.indicator]) if self.correction == "holm" else 1,
            )
        }

    def table(self) -> Table:
        return Table(Row._fields, self.rows, self.notes)


def compare(
    samples: Samples,
    *,
    baseline: str | None = None,
    all_pairs: bool = False,
    correction: str | None = None,
) -> Comparison:
    correction = correction or samples.study.correction
    if correction not in ("holm", "none"):
        raise unknown("correction", correction, ("holm", "none"))
    if all_pairs and baseline:
        raise InputError("choose a baseline or all pairs, not both.")
    algorithms = samples.study.algorithms
    baselines = algorithms if all_pairs else [choose_baseline(samples, baseline)]
    chosen = None if all_pairs else baselines[0]
    rows: list[Row] = []
    notes = list(samples.notes)
    for indicator, maximised in samples.maximised.items():
        for problem in samples.study.problems:
            values = {a: samples.values(problem, a, indicator) for a in algorithms}
            pairs = _pairs([name for name in algorithms if len(values[name])], chosen)
            ranked = _without_noise(values, indicator)
            tests = dict(_tests(ranked, pairs, maximised, correction))
            rows += _rows(samples, problem, indicator, values, baselines, tests)
            notes += _notes_on_size(problem, values, pairs, baselines, correction, tests)
            notes += _notes_on_ties(problem, indicator, values, ranked, pairs)
    return Comparison(samples, chosen, correction, rows, list(dict.fromkeys(notes)))


def choose_baseline(samples: Samples, wanted: str | None) -> str:
    algorithms = samples.study.algorithms
    return algorithms[0] if wanted is None else match_name(wanted, algorithms, "baseline")


def _pairs(algorithms: list[str], baseline: str | None) -> list[tuple[str, str]]:
    """Each in the table's order."""
    if baseline is None:
        return list(combinations(algorithms, 2))
    if baseline not in algorithms:
        return []
    place = algorithms.index(baseline)
    before, after = algorithms[:place], algorithms[place + 1 :]
    return [(name, baseline) for name in before] + [(baseline, name) for name in after]


def _without_noise(values: dict[str, Floats], indicator: str) -> dict[str, Floats]:
    pooled = levelled(np.concatenate(list(values.values())), absolute=noise_floor(indicator))
    ends = np.cumsum([len(sample) for sample in values.values()])
    return dict(zip(values, np.split(pooled, ends[:-1]), strict=True))


def _tests(
    values: dict[str, Floats], pairs: list[tuple[str, str]], maximised: bool, correction: str
) -> Iterator[tuple[tuple[str, str], _Test]]:
    """Each pair's test, from both sides."""
    results = [rank_sum(values[first], values[second]) for first, second in pairs]
    raw = [p_value for p_value, _ in results]
    adjusted = holm(raw) if correction == "holm" else raw
    for pair, (p_value, a12), p_adjusted in zip(pairs, results, adjusted, strict=True):
        for sides, effect in ((pair, a12), ((pair[1], pair[0]), 1 - a12)):
            direction = "better" if (effect > 0.5) == maximised else "worse"
            verdict = direction if p_adjusted < ALPHA else "same"
            yield sides, _Test(p_value, p_adjusted, effect, verdict)


def _rows(
    samples: Samples,
    problem: str,
    indicator: str,
    values: dict[str, Floats],
    baselines: list[str],
    tests: dict[tuple[str, str], _Test],
) -> Iterator[Row]:
    for algorithm, sample_values in values.items():
        summary, sample = summarise(sample_values), samples.by_cell.get((problem, algorithm))
        counts = (sample.statuses["failed"], sample.outside_roi) if sample else (0, 0)
        for baseline in baselines:
            untested = _Test(verdict="baseline" if algorithm == baseline else None)
            test = tests.get((algorithm, baseline), untested)
            yield Row(problem, algorithm, indicator, *summary, *test, baseline, *counts)


def _notes_on_size(
    problem: str,
    values: dict[str, Floats],
    pairs: list[tuple[str, str]],
    baselines: list[str],
    correction: str,
    tests: dict[tuple[str, str], _Test],
) -> Iterator[str]:
    if len(baselines) == 1 and not len(values[baselines[0]]):
        yield f"{problem}: the baseline has no values, so nothing is tested."
    family = len(pairs) if correction == "holm" else 1
    hopeless = [
        (a, b)
        for a, b in pairs
        if tests[a, b].verdict == "same"
        and not can_be_significant(len(values[a]), len(values[b]), family)
    ]
    if hopeless:
        which = ", ".join(f"{a} and {b}" for a, b in hopeless)
        yield (
            f"{problem}: too few runs for any difference"
            f"{'' if hopeless == pairs else f' between {which}'} to be significant. "
            f"That takes {runs_needed(family)} of each algorithm."
        )


def _notes_on_ties(
    problem: str,
    indicator: str,
    values: dict[str, Floats],
    ranked: dict[str, Floats],
    pairs: list[tuple[str, str]],
) -> Iterator[str]:
    for first, second in pairs:
        if sorted(ranked[first]) == sorted(ranked[second]):
            but = "" if sorted(values[first]) == sorted(values[second]) else ", but for rounding"
            yield f"{problem}: {first} and {second} have identical samples of {indicator}{but}."
