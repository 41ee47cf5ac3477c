"""Tables for many algorithms, with a row for each."""

from itertools import groupby

from tracker.analysis.comparison import Comparison
from tracker.analysis.ranking import Place, Ranking
from tracker.indicators.names import indicator_title
from tracker.reporting.comparison import comparison_grids, legend
from tracker.reporting.formats import MACHINE_FORMATS, render_grids, render_table
from tracker.reporting.grid import Entry, Grid
from tracker.table import counted

_MOST_COLUMNS = 12


def render_ranking(
    ranking: Ranking, form: str, width: int | None = None, *, is_alone: bool = True
) -> str:
    """Unless it `is_alone`, the table before it has given the notes on the samples."""
    if form in MACHINE_FORMATS:
        return render_table(ranking.table(), form)
    by_indicator = groupby(ranking.rows, key=lambda row: row.indicator)
    grids = [_grid(list(rows)) for _, rows in by_indicator]
    remark = f"On each problem, rank 1 has the best {ranking.centre} over runs."
    if any(row.verdict for row in ranking.rows):
        remark += " p is Nemenyi's post-hoc test against the first."
    notes = ranking.table().notes if is_alone else ranking.notes
    return render_grids(grids, [remark, *notes], form, width)


def _grid(rows: list[Place]) -> Grid:
    first = rows[0]
    title = f"Ranking by {indicator_title(first.indicator)}"
    title += f" over {counted(first.problems or 0, 'problem')}"
    header = ["algorithm", "place", "mean rank", "best", "worst"]
    if first.verdict:
        title += f": Friedman's p {first.friedman_p:.3g}"
        title += f", critical difference {first.critical_difference:.3g}"
        header += ["p", "verdict"]
    body = []
    for row in rows:
        numbers = (row.place, row.mean_rank, row.best_rank, row.worst_rank, row.p_value)
        texts = [
            "" if number is None else format(number, form)
            for number, form in zip(numbers, ("d", ".2f", "g", "g", ".3g"), strict=True)
        ]
        line = [row.algorithm, texts[0] or "n/a", *texts[1:], row.verdict or ""]
        body.append(list(map(Entry, line[: len(header)])))
    return Grid(title, header, body)


def is_too_wide(comparison: Comparison, form: str) -> bool:
    """All-pairs marks refer to columns by number, so that table is never turned."""
    study = comparison.samples.study
    is_wide = len(study.algorithms) > max(_MOST_COLUMNS, len(study.problems))
    return is_wide and comparison.baseline is not None and form not in MACHINE_FORMATS


def render_turned(
    comparison: Comparison, form: str, *, centre: str, effect: bool, width: int | None
) -> str:
    """The Wilcoxon table with a row per algorithm."""
    grids = list(map(turned, comparison_grids(comparison, centre, effect)))
    remarks = [*legend(comparison, centre, effect, starred=form == "table"), *comparison.notes]
    return render_grids(grids, remarks, form, width)


def turned(grid: Grid) -> Grid:
    lines = [list(map(Entry, grid.header)), *grid.rows, grid.footer]
    header, *rows = zip(*lines, strict=True)
    return Grid(grid.title, ["algorithm", *(entry.text for entry in header[1:])], rows)
