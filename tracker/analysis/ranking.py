"""Algorithms, or a sweep's variants, from best to worst by their mean ranks over all problems."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from structures.support.arrays import Bools
from tracker.analysis.across_problems import largest_budgets
from tracker.analysis.samples import Samples
from tracker.errors import InputError
from tracker.indicators.names import noise_floor
from tracker.indicators.noise import levelled
from tracker.indicators.statistics import ALPHA, friedman, summarise
from tracker.table import Table


class Place(NamedTuple):
    """All but the names are None for an algorithm that lacks too many results to be ranked."""

    indicator: str
    algorithm: str
    place: int | None = None
    mean_rank: float | None = None
    best_rank: float | None = None
    worst_rank: float | None = None
    p_value: float | None = None
    verdict: str | None = None
    problems: int | None = None
    friedman_p: float | None = None
    critical_difference: float | None = None


@dataclass(frozen=True)
class Ranking:
    samples: Samples
    centre: str
    rows: list[Place]
    notes: list[str]
    """Besides those of the samples."""

    def table(self) -> Table:
        return Table(Place._fields, self.rows, [*self.samples.notes, *self.notes])


def rank(
    samples: Samples, centre: str = "mean", stand_ins: Mapping[tuple[str, str], str] | None = None
) -> Ranking:
    """`stand_ins` names, by problem and algorithm, the one whose runs are that algorithm's too."""
    if len(samples.study.algorithms) < 2:
        raise InputError("ranks need at least two algorithms.")
    stand_ins = stand_ins or {}
    notes = [
        f"{problem}: {algorithm} has the settings of {twin}, and is ranked by its runs."
        for (problem, algorithm), twin in stand_ins.items()
    ]
    rows = [
        place
        for indicator in samples.maximised
        for place in _places(samples, indicator, centre, stand_ins, notes)
    ]
    if not rows:
        raise InputError("too many cells are missing for a ranking. Choose some with -a and -p.")
    return Ranking(samples, centre, rows, list(dict.fromkeys(notes)))


def _places(
    samples: Samples,
    indicator: str,
    centre: str,
    stand_ins: Mapping[tuple[str, str], str],
    notes: list[str],
) -> Iterator[Place]:
    def value(problem: str, algorithm: str) -> float | None:
        runs = samples.values(problem, stand_ins.get((problem, algorithm), algorithm), indicator)
        summary = summarise(runs)
        return summary.median if centre == "median" else summary.mean

    everyone = samples.study.algorithms
    cells = {p: [value(p, a) for a in everyone] for p in samples.study.problems}
    contested = [p for p, row in cells.items() if len(row) - row.count(None) > 1]
    problems = largest_budgets(samples, contested, notes)
    values = np.array([cells[p] for p in problems], dtype=float).reshape(-1, len(everyone))
    rows, columns = _complete_part(np.isnan(values))
    if not rows.any() or columns.sum() < 2:
        notes.append(f"{indicator}: too many cells are missing for a ranking.")
        return
    left_out = [p for p in cells if p not in contested] + np.array(problems)[~rows].tolist()
    names, unranked = (np.array(everyone)[which].tolist() for which in (columns, ~columns))
    if left_out:
        notes.append(f"{indicator}: left out for a missing cell: {', '.join(left_out)}.")
    if unranked:
        notes.append(f"{indicator}: not ranked for lack of results: {'; '.join(unranked)}.")
    floor, sign = noise_floor(indicator), -1 if samples.maximised[indicator] else 1
    costs = sign * np.array([levelled(row, absolute=floor) for row in values[rows][:, columns]])
    test, ranks = friedman(costs), scipy.stats.rankdata(costs, axis=1)
    if not test.can_be_significant:
        notes.append(
            "Too few problems with unequal results to test the ranks: the order may be chance."
        )
    order = test.mean_ranks.argsort(kind="stable")
    for index in order:
        mean, p_value = float(test.mean_ranks[index]), float(test.post_hoc[index, order[0]])
        place = 1 + int((test.mean_ranks < mean).sum())
        verdict = "worse" if max(p_value, test.p_value) < ALPHA else "same"
        is_tested = test.can_be_significant
        yield Place(
            indicator,
            names[index],
            place,
            mean,
            float(ranks[:, index].min()),
            float(ranks[:, index].max()),
            p_value if is_tested and place > 1 else None,
            None if not is_tested else verdict if place > 1 else "best",
            len(costs),
            test.p_value,
            test.critical_difference if is_tested else None,
        )
    yield from (Place(indicator, name) for name in unranked)


def _complete_part(missing: Bools) -> tuple[Bools, Bools]:
    """Rows and columns without a gap: the emptiest goes first, so that few results are lost."""
    rows, columns = np.full(len(missing), True), np.full(missing.shape[1], True)
    while (gaps := missing & rows[:, None] & columns).any():
        by_row, by_column = gaps.sum(axis=1) / columns.sum(), gaps.sum(axis=0) / rows.sum()
        if by_row.max() >= by_column.max():
            rows[by_row.argmax()] = False
        else:
            columns[by_column.argmax()] = False
    return rows, columns
