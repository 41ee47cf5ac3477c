"""What MLflow opens on: a row for each problem and algorithm, with what `compare` says of it."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.stats import rankdata
from sqlalchemy import Connection, func, select

from tracker.analysis.comparison import Comparison, Row, compare
from tracker.analysis.samples import Measure, load_samples
from tracker.errors import InputError
from tracker.identity import digest
from tracker.indicators.names import noise_floor
from tracker.indicators.noise import levelled
from tracker.mirror import names, saved_views, tags
from tracker.mirror.derived import HERE, Overview, OverviewRow
from tracker.mirror.saved_views import Column, saved_view
from tracker.mirror.ui import view_link
from tracker.reporting.comparison import comparison_grids, legend, render_comparison
from tracker.reporting.grid import printable, unstyled
from tracker.storage.database import Database
from tracker.storage.models import Configuration, Run
from tracker.storage.selection import Cell, Selection, find_cells
from tracker.table import counted

_FINISHED, _NOTE, _BASELINE = "finished runs", "note", "baseline"
_MOST_NOTES = 2500


class _Study(NamedTuple):
    cells: Sequence[Cell]
    compared: Sequence[Cell]
    """Without those of `tracker size`."""
    statuses: Mapping[int, Counter[str]]
    """By configuration."""
    imported: Sequence[str]
    comparison: Comparison | None


def load_overview(database: Database, study: str) -> Overview:
    found = database.read(partial(_load, study=study))
    comparison, texts = found.comparison, {}
    indicators = list(comparison.samples.maximised) if comparison else []
    keys = names.column_keys({*indicators, *found.imported})
    rows = list(_rows(found, keys))
    if comparison:
        forms = {"txt": "table", "csv": "csv", "md": "markdown", "tex": "latex"}
        texts = {f"comparison.{k}": render_comparison(comparison, v) for k, v in forms.items()}
        texts["comparison.txt"] = unstyled(texts["comparison.txt"])
    metrics = names.metric_keys({*indicators, *found.imported})
    scored = [metrics[name] for name in indicators] or ["hypervolume", "igd_plus"]
    views = saved_views.run_views(found.cells, found.compared, scored)
    if rows:
        views[saved_views.OVERVIEW] = _overview_view(rows, [keys[name] for name in indicators])
    return Overview(rows, views, comparison, texts)


def _load(connection: Connection, study: str) -> _Study:
    everything, compared, comparison = find_cells(connection, Selection(study)), [], None
    with suppress(InputError):  # There are only sizing runs, or nothing is scored yet.
        compared = find_cells(connection, Selection(study), compared=True).cells
        samples = load_samples(connection, Selection(study), Measure())
        comparison = None if samples.lacks_scores else compare(samples)
    statuses: dict[int, Counter[str]] = defaultdict(Counter)
    query = select(Run.configuration_id, Run.status, func.count()).join(Configuration)
    query = query.filter_by(study_id=everything.id).group_by(Run.configuration_id, Run.status)
    for cell, status, count in connection.execute(query):
        statuses[cell][status] = count
    imported = names.indicators(connection, study)
    return _Study(everything.cells, compared, statuses, imported, comparison)


def _rows(study: _Study, keys: Mapping[str, str]) -> Iterator[OverviewRow]:
    """By problem, and there from the best to the worst in the first indicator."""
    cells = {(cell.problem, cell.algorithm): cell for cell in study.compared}
    algorithms = list(dict.fromkeys(cell.algorithm for cell in study.compared))
    printed = _printed(study.comparison) if study.comparison else {}
    hopeless = study.comparison.hopeless_rows() if study.comparison else set()
    paragraphs = _on_problems(study.comparison) if study.comparison else {}
    by_cell: dict[tuple[str, str], list[Row]] = defaultdict(list)
    results: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in study.comparison.rows if study.comparison else ():
        results[row.problem][row.indicator].append(row)
        by_cell[row.problem, row.algorithm].append(row)
    for number, problem in enumerate(dict.fromkeys(cell.problem for cell in study.compared)):
        ranks = {name: _ranks(rows, study) for name, rows in results[problem].items()}
        first = next(filter(None, ranks.values()), {})
        for place, algorithm in enumerate(sorted(algorithms, key=lambda a: first.get(a, math.inf))):
            own, cell = by_cell[problem, algorithm], cells.get((problem, algorithm))
            statuses = study.statuses[cell.configuration_id] if cell else Counter()
            metrics = {_FINISHED: float(statuses["finished"])}
            labels = {"tracker.problem": problem, "tracker.algorithm": algorithm}
            labels[tags.ORDER] = f"{number:05}.{place:05}"
            for row in own:
                key = keys[row.indicator]
                values = {"mean": row.mean, "p": row.p_adjusted}
                values["rank"] = ranks[row.indicator].get(algorithm)
                finite = {k: v for k, v in values.items() if v is not None and math.isfinite(v)}
                metrics |= {f"{word} {key}": float(value) for word, value in finite.items()}
                labels |= {_BASELINE: row.baseline, f"mean {key}": printed[row[:3]]}
                labels |= {f"verdict {key}": row.verdict} if row.verdict else {}
            too_few = ["too few runs to tell"] * any(row in hopeless for row in own)
            if note := "; ".join([*_remarks(statuses, own), *too_few]):
                labels[_NOTE] = note
            yield OverviewRow(
                digest([problem, algorithm])[:16],
                # Not problem first, or a filter for the names of a problem's runs would find it.
                names.fitted(f"{algorithm} on {problem}", 250),
                metrics,
                {key: names.fitted(value, 1000) for key, value in labels.items()},
                _description(study, cell, paragraphs.get(problem, ())),
            )


def _printed(comparison: Comparison) -> dict[tuple[str, ...], str]:
    """Mean and SD as `compare` prints them. MLflow would show a metric's 17 digits, cut short."""
    study, grids = comparison.samples.study, comparison_grids(comparison, "mean", False)
    return {
        (problem, algorithm, indicator): entry.text.rstrip(" +-=")
        for indicator, grid in zip(comparison.samples.maximised, grids, strict=True)
        for problem, line in zip(study.problems, grid.rows, strict=True)
        for algorithm, entry in zip(study.algorithms, line[1:], strict=True)
    }


def _ranks(rows: Sequence[Row], study: _Study) -> dict[str, float]:
    """By mean, as `compare --friedman` ranks on one problem. Ties share their places."""
    means = {row.algorithm: row.mean for row in rows if row.mean is not None}
    if not (means and study.comparison):
        return {}
    indicator = rows[0].indicator
    values = levelled(np.array(list(means.values())), absolute=noise_floor(indicator))
    costs = -values if study.comparison.samples.maximised[indicator] else values
    return dict(zip(means, rankdata(costs).tolist(), strict=True))


def _remarks(statuses: Counter[str], rows: Sequence[Row]) -> Iterator[str]:
    if not statuses.total():
        yield "no runs"
    if pending := statuses["queued"] + statuses["running"]:
        yield f"{pending:,} unfinished"
    if statuses["failed"]:
        yield f"{statuses['failed']:,} failed"
    if statuses["finished"] and not any(row.n for row in rows):
        yield "not scored yet"
        return
    for row in rows:
        if row.n < statuses["finished"]:
            yield f"{statuses['finished'] - row.n:,} without {row.indicator}"
    if rows and rows[0].outside_roi:
        yield f"{rows[0].outside_roi:,} outside the ROI"


def _description(study: _Study, cell: Cell | None, about_problem: Sequence[str]) -> str:
    lines = []
    if cell:
        statuses = study.statuses[cell.configuration_id]
        lines.append(
            f"### [Show the seeds]({view_link('', HERE, saved_views.seeds_view(cell))[1:]})"
        )
        if statuses["failed"]:
            link = view_link("", HERE, saved_views.UNFINISHED)[1:]
            lines.append(f"Left out: [{counted(statuses['failed'], 'failed run')}]({link}).")
    return "\n\n".join([*lines, *about_problem])


def _on_problems(comparison: Comparison) -> dict[str, list[str]]:
    """The paragraphs that each problem's rows share."""
    link = view_link("", HERE, saved_views.SUMMARY)[1:]
    report = f"The study's report is among the artifacts of [its summary]({link})."
    test = legend(comparison, "mean", False)[1].partition(". ")[0]
    verdicts = f"Verdicts are against {comparison.baseline}. {test}. Rank 1 is the best mean."
    texts = {p: [f"{verdicts} In brackets is the SD."] for p in comparison.samples.study.problems}
    for note in comparison.notes:
        starts = (note[: mark.start()] for mark in re.finditer("[:,] ", note))
        for problem in [start for start in starts if start in texts] or texts:
            texts[problem].append(note)
    return {
        problem: [report, names.fitted("\n\n".join(map(_plain, own)), _MOST_NOTES)]
        for problem, own in texts.items()
    }


def _plain(text: str) -> str:
    """MLflow's Markdown takes no backslash before some of these."""
    return re.sub(r"[\\`*_\[\]<>|~&#]|:(?! )", lambda mark: f"&#{ord(mark[0])};", printable(text))


def _overview_view(rows: Sequence[OverviewRow], keys: Sequence[str]) -> str:
    def tag(key: str) -> list[Column]:
        lengths = [len(row.tags[key]) for row in rows if key in row.tags]
        return [Column("tags", key, max(lengths))] if lengths else []

    columns = [Column("metrics", _FINISHED)]
    for key in keys:
        columns += [*tag(f"mean {key}"), Column("metrics", f"rank {key}"), *tag(f"verdict {key}")]
    columns += tag(_NOTE)
    return saved_view(
        f"tags.`{tags.OVERVIEW}` = 'true'",
        columns,
        max(len(row.name) for row in rows),
        order=f"tags.`{tags.ORDER}`",
        title="Overview",
    )
