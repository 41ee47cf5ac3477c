"""What the tests show, in plain words and no more."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tracker.analysis.comparison import Comparison, Row
from tracker.indicators.names import indicator_title
from tracker.indicators.statistics import ALPHA
from tracker.reporting.page.summaries import Ranks
from tracker.table import counted

_MOST_NAMED = 4
_OUTCOMES = {
    "better": "significantly better",
    "worse": "significantly worse",
    "same": "no significant difference",
    "few": "too few runs to tell",
    "untested": "not tested for lack of results",
}


class Tally(NamedTuple):
    algorithm: str
    counts: list[tuple[str, int]]
    """Of each outcome that it has."""
    text: str


class Verdict(NamedTuple):
    """On one indicator."""

    title: str
    headline: str
    support: str
    against: str
    """Whom the tallies are against."""
    tallies: list[Tally]


def verdicts(comparison: Comparison, ranks: Mapping[str, Ranks], centre: str) -> Iterator[Verdict]:
    samples, baseline = comparison.samples, comparison.baseline
    if samples.lacks_scores:
        reason = (
            "The notes below say why. The tables hold run times, which tell nothing of quality."
        )
        yield Verdict("Scores", "No run is scored, so there is no verdict.", reason, "", [])
        return
    hopeless = comparison.hopeless_rows()
    for indicator, maximised in samples.maximised.items():
        title = f"{indicator_title(indicator)}, {'higher' if maximised else 'lower'} is better"
        rows = [row for row in comparison.rows if row.indicator == indicator]
        present = list(dict.fromkeys(row.algorithm for row in rows if row.n))
        outcomes = _outcomes(rows, hopeless)
        if len(present) == 1:
            yield Verdict(title, f"Only {present[0]} has values: nothing is compared.", "", "", [])
            continue
        if indicator not in ranks:
            words = "There is no overall ranking.", "No problem has results of every algorithm."
        else:
            words = _on_ranked_rows(comparison, rows, ranks[indicator], centre)
        against = f"against {baseline}" if baseline else "against each of the others"
        tallies = [_tally(name, counts, _unit(comparison)) for name, counts in outcomes.items()]
        yield Verdict(title, *words, against, tallies)


def _unit(comparison: Comparison) -> str:
    """What is tallied. A problem that was run with several budgets has a row for each."""
    study = comparison.samples.study
    if comparison.baseline is None:
        return "comparison"
    distinct = {cell.names("problem")[2] for cell in study.cells}
    return "problem" if len(distinct) == len(study.problems) else "table row"


def _outcomes(rows: list[Row], hopeless: set[Row]) -> dict[str, Counter[str]]:
    """By algorithm. A test that could not have been passed is told from one that was not."""
    found: dict[str, Counter[str]] = defaultdict(Counter)
    for row in rows:
        if row.algorithm != row.baseline:
            found[row.algorithm]["few" if row in hopeless else row.verdict or "untested"] += 1
    return found


def _tally(algorithm: str, counts: Counter[str], noun: str) -> Tally:
    present = [(outcome, counts[outcome]) for outcome in _OUTCOMES if counts[outcome]]
    if counts.total() == 1:
        return Tally(algorithm, present, f"{_OUTCOMES[present[0][0]]}.")
    parts = [f"{_OUTCOMES[outcome]} on {count}" for outcome, count in present]
    parts[0] += f" of {counted(counts.total(), noun)}"
    return Tally(algorithm, present, f"{', '.join(parts)}.")


def _leaders(comparison: Comparison, ranks: Ranks) -> tuple[list[str], list[str]]:
    """Those with the best mean rank, and the others."""
    names, means = (
        np.array(comparison.samples.study.algorithms, dtype=object),
        ranks.test.mean_ranks,
    )
    return names[means == means.min()].tolist(), names[means > means.min()].tolist()


def _on_ranked_rows(
    comparison: Comparison, rows: list[Row], ranks: Ranks, centre: str
) -> tuple[str, str]:
    ranked = [row for row in rows if row.problem in ranks.problems]
    infinite = [bool(np.isinf(getattr(row, centre))) for row in ranked]
    advice = " With --summary median, a few such runs do no harm." * (centre == "mean")
    if all(infinite):
        why = f"Each algorithm has runs with no point in the ROI.{advice}"
        return f"No {centre} is finite, so none is the best.", why
    if len(ranks.problems) == 1:
        headline, support = _on_one_problem(comparison, ranked, ranks, centre)
    else:
        headline, support = _on_ranks(comparison, ranks, centre)
    if any(infinite):
        support += (
            f" Runs with no point in the ROI make a {centre} infinite: it ranks last.{advice}"
        )
    if left_out := [p for p in comparison.samples.study.problems if p not in ranks.problems]:
        if len(ranks.problems) == 1:
            headline = f"On {ranks.problems[0]}: {headline}"
        support += f" Not ranked, as a smaller budget or for a missing cell: {_listed(left_out)}."
    return headline, support.strip()


def _on_one_problem(
    comparison: Comparison, rows: list[Row], ranks: Ranks, centre: str
) -> tuple[str, str]:
    leaders, others = _leaders(comparison, ranks)
    if not others:
        return f"All algorithms have the same {centre}.", ""
    if len(leaders) > 1:
        return f"{_listed(leaders)} share the best {centre}.", ""
    (leader,), tested = leaders, {}
    for row in rows:
        if row.baseline == leader and row.p_value is not None:
            tested[row.algorithm] = {"better": "worse", "worse": "better"}.get(row.verdict or "")
        elif row.algorithm == leader and row.p_value is not None:
            tested[row.baseline] = row.verdict if row.verdict != "same" else None
    sentences = {
        "better": "It is significantly better than {}.",
        "worse": "Yet run by run it is significantly worse than {}.",
        None: "It is not shown to differ from {}, so that lead may be chance.",
        "untested": "It was not tested against {}: only the baseline is.",
    }
    support = [
        sentence.format(_listed(names))
        for outcome, sentence in sentences.items()
        if (names := [name for name in others if tested.get(name, "untested") == outcome])
    ]
    return f"{leader} has the best {centre}.", " ".join(support)


def _on_ranks(comparison: Comparison, ranks: Ranks, centre: str) -> tuple[str, str]:
    study, test = comparison.samples.study, ranks.test
    leaders, others = _leaders(comparison, ranks)
    where = counted(len(ranks.problems), "problem")
    if len(ranks.problems) < len(study.problems):
        where += f" (of {len(study.problems)} in the table)"
    if not others:
        return "All algorithms have the same mean rank.", f"They are ranked by {centre} on {where}."
    headline = f"{_listed(leaders)} {'share' if len(leaders) > 1 else 'has'} the best mean rank."
    support = f"It is {test.mean_ranks.min():.2f}, by the {centre} over runs on {where}. "
    if not test.can_be_significant:
        return headline, support + "That is too few to test the ranks: the order may be chance."
    if test.p_value >= ALPHA:
        chance = f"The ranks do not differ significantly (Friedman's p = {test.p_value:.2g})"
        return headline, f"{support}{chance}: the order may be chance."
    p_values = dict(zip(study.algorithms, test.post_hoc[test.mean_ranks.argmin()], strict=True))
    beaten = [name for name in others if p_values[name] < ALPHA]
    close = [name for name in others if name not in beaten]
    if beaten:
        support += f"That is significantly better than the rank of {_listed(beaten)}"
        support += f", but not than that of {_listed(close)}" if close else ""
    else:
        support += "No other algorithm's rank is significantly worse"
    return headline, f"{support} (Friedman's and Nemenyi's tests)."


def _listed(names: Sequence[str]) -> str:
    if len(names) > _MOST_NAMED + 1:
        names = [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
