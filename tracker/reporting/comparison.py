"""The Wilcoxon table as a paper prints it: a row per problem, a column per algorithm."""

import math
from collections import Counter, defaultdict

import numpy as np

from tracker.analysis.comparison import Comparison, Row
from tracker.indicators.names import indicator_title, noise_floor
from tracker.indicators.noise import levelled
from tracker.indicators.statistics import ALPHA
from tracker.reporting.formats import MACHINE_FORMATS, render_grids, render_table
from tracker.reporting.grid import Entry, Grid
from tracker.results import DEFAULT_YARDSTICK

_MARKS = {"better": "+", "same": "=", "worse": "-"}
_SPREADS = {"mean": ("sd", "SD"), "median": ("iqr", "IQR")}


def render_comparison(
    comparison: Comparison,
    form: str,
    *,
    centre: str = "mean",
    effect: bool = False,
    width: int | None = None,
) -> str:
    if form in MACHINE_FORMATS:
        return render_table(comparison.table(), form)
    grids = comparison_grids(comparison, centre, effect)
    remarks = [*legend(comparison, centre, effect, starred=form == "table"), *comparison.notes]
    return render_grids(grids, remarks, form, width)


def comparison_grids(comparison: Comparison, centre: str, effect: bool) -> list[Grid]:
    study = comparison.samples.study
    cells: dict[tuple[str, str, str], list[Row]] = defaultdict(list)
    for row in comparison.rows:
        cells[row.indicator, row.problem, row.algorithm].append(row)
    header = study.algorithms
    if comparison.baseline is None:
        header = [f"({number}) {name}" for number, name in enumerate(header, start=1)]
    grids = []
    for indicator, maximised in comparison.samples.maximised.items():
        body = []
        for problem in study.problems:
            line = [cells[indicator, problem, algorithm] for algorithm in study.algorithms]
            best = _best([getattr(rows[0], centre) for rows in line], indicator, maximised)
            entries = [_entry(comparison, rows, centre, effect, best) for rows in line]
            body.append([Entry(problem), *entries])
        totals = [
            Counter(row.verdict for p in study.problems for row in cells[indicator, p, algorithm])
            for algorithm in study.algorithms
        ]
        footer = [
            "baseline" if name == comparison.baseline else "/".join(str(count[v]) for v in _MARKS)
            for name, count in zip(study.algorithms, totals, strict=True)
        ]
        title = _title(comparison, indicator, centre)
        grids.append(Grid(title, ["problem", *header], body, list(map(Entry, ["+/=/-", *footer]))))
    return grids


def legend(
    comparison: Comparison, centre: str, effect: bool, *, starred: bool = False
) -> list[str]:
    correction = "Holm's correction" if comparison.correction == "holm" else "no correction"
    lines = [
        f"Marks: + better than {comparison.baseline}, - worse, = no significant difference."
        if comparison.baseline
        else "Marks: > lists the columns that a cell is better than. Totals: better/same/worse.",
        f"Test: two-sided Wilcoxon rank-sum, alpha {ALPHA}, {correction}. "
        f"{'*' if starred else 'Bold'} is the best {centre}.",
    ]
    if effect and comparison.baseline:
        lines.append("In brackets, A12: the chance that a run's value is above a baseline run's.")
    return lines


def _title(comparison: Comparison, indicator: str, centre: str) -> str:
    samples = comparison.samples
    measure = samples.measure
    sizes = sorted({row.n for row in comparison.rows if row.indicator == indicator and row.n})
    runs = " to ".join(map(str, dict.fromkeys(sizes[:1] + sizes[-1:])))
    title = (
        f"{indicator_title(indicator)} ({'higher' if samples.maximised[indicator] else 'lower'} "
        f"is better): {centre} ({_SPREADS[centre][1]}) of {runs} run{'' if runs == '1' else 's'}"
    )
    if measure.generation is not None:
        title += f", after generation {measure.generation:,}"
    if measure.evaluations is not None:
        title += f", within {measure.evaluations:,} evaluations"
    return title + (
        "" if measure.yardstick == DEFAULT_YARDSTICK else f", yardstick {measure.yardstick}"
    )


def _best(centres: list[float | None], indicator: str, maximised: bool) -> set[float]:
    """The best finite value, and those that only rounding sets apart from it."""
    values = np.array([centre for centre in centres if centre is not None])
    costs = levelled(-values if maximised else values, absolute=noise_floor(indicator))
    return set(values[(costs == costs.min(initial=np.inf)) & np.isfinite(values)].tolist())


def _entry(
    comparison: Comparison, rows: list[Row], centre: str, effect: bool, best: set[float]
) -> Entry:
    row = rows[0]
    value, spread = getattr(row, centre), getattr(row, _SPREADS[centre][0])
    if value is None:
        return Entry("n/a")
    parts = [_number(value, 4)]
    if spread is not None and math.isfinite(value):
        parts.append(f"({_number(spread, 2)})")
    if comparison.baseline is None:
        beaten = [str(n) for n, other in enumerate(rows, start=1) if other.verdict == "better"]
        parts += [f">{','.join(beaten)}"] if beaten else []
    elif row.verdict in _MARKS:
        parts += [_MARKS[row.verdict], *([f"[{row.a12:.2f}]"] if effect else [])]
    return Entry(" ".join(parts), value in best)


def _number(value: float, digits: int) -> str:
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    if not 1e-4 <= abs(value) < 1e7:
        return f"{value:.{digits - 1}e}"
    return f"{value:.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"
