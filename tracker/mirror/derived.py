"""Keep what MLflow holds of a study as a whole: the overview's rows, the views and the summary.

Each is updated in place, so that links to it and the user's additions last. Its stamp is set last.
"""

import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from tracker.identity import digest
from tracker.mirror import saved_views, tags
from tracker.mirror.artifacts import Artifacts
from tracker.mirror.copies import LOST
from tracker.mirror.experiments import Experiments, is_active

if TYPE_CHECKING:
    from tracker.analysis.comparison import Comparison

MOVED = "artifacts in another folder"
HERE = "\0"
"""In a description, this stands for the experiment's id."""
REPORT, REPORT_ERROR = "report.html", "report-error.txt"
_CURRENT, _OLD = "up to date", "OUT OF DATE until the study ends or `sync`"
_OWN_TAGS, _YOURS = "tracker.columns", "*Notes below this line are kept.*"


class OverviewRow(NamedTuple):
    key: str
    name: str
    metrics: dict[str, float]
    tags: dict[str, str]
    description: str

    @property
    def stamp(self) -> str:
        return digest(list(self))[:16]


class Overview(NamedTuple):
    rows: Sequence[OverviewRow]
    views: Mapping[str, str]
    comparison: "Comparison | None"
    """None while nothing is scored."""
    texts: Mapping[str, str]
    """The comparison's files."""

    @property
    def summary_stamp(self) -> str:
        return digest([self.texts, REPORT])[:16]


class Derived:
    def __init__(self, client: Any, artifacts: Artifacts, experiment: Any) -> None:
        self._client, self._artifacts, self._experiment = client, artifacts, experiment

    def differences(self, overview: Overview) -> Iterator[str]:
        found = {k: list(filter(is_active, runs)) for k, runs in self._rows().items()}
        is_right = [_is_current(found.pop(row.key, []), row.stamp) for row in overview.rows]
        if wrong := is_right.count(False) + sum(map(bool, found.values())):
            yield f"overview: {wrong:,} of {len(is_right):,} rows missing or out of date"
        elif self._stale_views(overview.views):
            yield "overview: saved views missing or out of date"
        summaries = list(filter(is_active, self._marked(tags.SUMMARY)))
        if any(map(self._has_lost_files, summaries)):
            yield f"summary: {LOST}"
        elif summaries and self._artifacts.new_place(self._experiment):
            yield f"summary: {MOVED}"
        elif not overview.comparison:
            yield from ["summary: out of date"] * bool(summaries)
        elif not summaries:
            yield "summary: missing"
        elif not _is_current(summaries, overview.summary_stamp):
            has_report = any(name.endswith(REPORT) for name in _files(summaries[0]))
            yield "summary: out of date" if has_report else f"summary: lacks {REPORT}"

    def publish_overview(self, overview: Overview) -> None:
        found = self._rows()
        for row in overview.rows:
            runs = found.pop(row.key, [])
            if not _is_current(list(filter(is_active, runs)), row.stamp):
                self._publish_row(row, runs)
        for runs in found.values():
            self._keep_one(runs, [])
        # After the rows, since MLflow reads all of an experiment's tags for each new run.
        for key, view in self._stale_views(overview.views).items():
            self._client.set_experiment_tag(self._experiment.experiment_id, key, view)
        summaries = list(filter(is_active, self._marked(tags.SUMMARY)))
        if not overview.comparison:
            self._keep_one(summaries, [])
            return
        for run in summaries:  # Its files are made only when the study is at rest.
            is_old = run.data.tags.get(tags.STAMP) != overview.summary_stamp
            if run.data.tags.get(tags.STATE) != (state := _OLD if is_old else _CURRENT):
                self._set_tags(run, {tags.STATE: state})

    def publish_summary(self, stamp: str, write: Callable[[Path], None]) -> None:
        summaries = self._marked(tags.SUMMARY)
        run = self._keep_one(summaries, summaries)
        if run and _is_current([run], stamp) and not self._has_lost_files(run):
            return
        with tempfile.TemporaryDirectory() as name:
            write(folder := Path(name))
            run = run or self._create("summary", {tags.SUMMARY: "true"})
            old, report = _files(run), folder / REPORT
            if report.exists() and REPORT in self._artifacts.names(run) - old:  # It is the user's.
                report.rename(folder / f"tracker-{REPORT}")
            new = {path.name for path in folder.iterdir()}
            self._artifacts.remove(run, old - new)
            self._set_tags(run, {tags.STAMP: "begun", tags.FILES: "/".join(sorted(new))})
            self._artifacts.put_folder(run, name)
            self._set_tags(run, {tags.STATE: _CURRENT})
        self._finish(run, "without its report" if REPORT_ERROR in new else stamp)

    def _publish_row(self, row: OverviewRow, runs: list[Any]) -> None:
        from mlflow.entities import Metric

        # MLflow cannot take back a metric. So where one is gone, a new run takes over the tags.
        usable = [run for run in runs if not _lost_metrics(run, row)]
        before = max(runs, key=lambda run: (is_active(run), run.info.start_time), default=None)
        inherited = {**(before.data.tags if before else {}), "mlflow.runName": row.name}
        fresh = {**inherited, tags.OVERVIEW: "true", tags.CELL: row.key, tags.STAMP: "begun"}
        run = self._keep_one(runs, [r for r in usable if r is before]) or self._create(
            row.name, fresh
        )
        if before and run is not before:
            self._artifacts.carry_over(before, run)
        old, ends = run.data.tags, {metric.key: metric for metric in run.data._metric_objs}
        if old.get(tags.STAMP) != "begun":
            self._set_tags(run, {tags.STAMP: "begun"})
        for key in old.get(_OWN_TAGS, "").split("/"):
            if key in old and key not in row.tags:
                self._client.delete_tag(run.info.run_id, key)
        notes = old.get(tags.DESCRIPTION, "")
        _, line, own = notes.partition(_YOURS)
        notes = own if line or not notes else f"\n\n{notes}"
        description = row.description.replace(HERE, self._experiment.experiment_id)
        listed = {_OWN_TAGS: "/".join(row.tags), **row.tags}
        moment = round(1000 * time.time())
        metrics = [
            Metric(key, value, moment, ends[key].step + 1 if key in ends else 0)
            for key, value in row.metrics.items()
            if key not in ends or ends[key].value != value
        ]
        self._set_tags(
            run, {**listed, tags.DESCRIPTION: f"{description}\n\n{_YOURS}{notes}"}, metrics
        )
        self._finish(run, row.stamp)

    def _marked(self, tag: str) -> list[Any]:
        return list(Experiments(self._client).runs(self._experiment, f"tags.`{tag}` = 'true'"))

    def _rows(self) -> dict[str, list[Any]]:
        found = defaultdict(list)
        for run in self._marked(tags.OVERVIEW):
            found[run.data.tags.get(tags.CELL)].append(run)
        return found

    def _stale_views(self, views: Mapping[str, str]) -> dict[str, str]:
        wanted = {saved_views.PREFIX + key: view for key, view in views.items()}
        return {key: view for key, view in wanted.items() if self._experiment.tags.get(key) != view}

    def _keep_one(self, runs: list[Any], usable: list[Any]) -> Any:
        kept = max(usable, key=lambda run: (is_active(run), run.info.start_time), default=None)
        for run in filter(is_active, runs):
            if run is not kept:
                self._client.delete_run(run.info.run_id)
        if kept and not is_active(kept):
            self._client.restore_run(kept.info.run_id)
        return kept

    def _create(self, name: str, own: dict[str, str]) -> Any:
        return self._client.create_run(self._experiment.experiment_id, None, own, name)

    def _set_tags(self, run: Any, own: Mapping[str, str], metrics: Sequence[Any] = ()) -> None:
        from mlflow.entities import RunTag

        self._client.log_batch(run.info.run_id, metrics, tags=[RunTag(*t) for t in own.items()])

    def _finish(self, run: Any, stamp: str) -> None:
        if run.info.status != "FINISHED":
            self._client.set_terminated(run.info.run_id)
        self._client.set_tag(run.info.run_id, tags.STAMP, stamp)

    def _has_lost_files(self, summary: Any) -> bool:
        return self._artifacts.are_lost(summary, _files(summary))


def _files(summary: Any) -> set[str]:
    return set(summary.data.tags.get(tags.FILES, "comparison.txt").split("/"))


def _lost_metrics(run: Any, row: OverviewRow) -> bool:
    ours = (key for key in run.data.metrics if key.startswith(("mean ", "p ", "rank ")))
    return any(key not in row.metrics for key in ours)


def _is_current(active: list[Any], stamp: str) -> bool:
    states = [(run.data.tags.get(tags.STAMP), run.info.status) for run in active]
    return states == [(stamp, "FINISHED")]
