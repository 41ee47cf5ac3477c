"""Tell what is wrong with a run's copy, and mend it in place where MLflow allows that.

MLflow can add to a run, but cannot take back a metric or change a parameter. So a copy is replaced
only if it shows other results. Its edition is set last: until then, it is mended again.
"""

from collections.abc import Iterable
from typing import Any

from tracker.mirror import bests, names, tags
from tracker.mirror.artifacts import Artifacts
from tracker.mirror.content import FILES, STATUSES, Content
from tracker.mirror.experiments import is_active
from tracker.mirror.states import Entry

LOST = "artifacts missing"
_MOST_IN_ONE_BATCH = 800


def difference(entry: Entry, copies: list[Any]) -> str | None:
    """As far as it shows without looking for the files."""
    active = list(filter(is_active, copies))
    if entry.status == "void":
        return "no longer running" if any(map(_is_running, active)) else None
    if len(active) != 1:
        return "duplicated" if active else "deleted in MLflow" if copies else "missing"
    (copy,) = active
    edition = copy.data.tags.get(tags.EDITION)
    if _is_running(copy) and entry.status == "queued":
        return "no longer running"
    if not _can_become(copy, entry) or edition not in (entry.edition, None):
        return "out of date"
    if copy.info.status != STATUSES[entry.status]:
        return "incomplete"
    return None if edition else "lacks the picture, designs or tags of this release"


class Copies:
    def __init__(self, client: Any, artifacts: Artifacts, *, sorts_metrics: bool) -> None:
        self._client, self._artifacts, self._sorts_metrics = client, artifacts, sorts_metrics

    def keep_one(self, entry: Entry, copies: list[Any]) -> Any:
        """The best copy that can show the entry, or None. The others go to the trash."""
        usable = [copy for copy in copies if _can_become(copy, entry)]
        kept = max(usable, key=lambda c: (is_active(c), not _is_running(c)), default=None)
        for copy in filter(is_active, copies):
            if copy is not kept:
                self.stop([copy])
                self._client.delete_run(copy.info.run_id)
        if kept and not is_active(kept):
            self._client.restore_run(kept.info.run_id)
        if kept and tags.DELETED in kept.data.tags:  # The run is back, from a backup.
            self._client.delete_tag(kept.info.run_id, tags.DELETED)
        return kept

    def stop(self, copies: Iterable[Any]) -> None:
        for copy in filter(_is_running, filter(is_active, copies)):
            self._client.set_terminated(copy.info.run_id, "KILLED")

    def create(self, experiment: str, entry: Entry, content: Content, earlier: list[Any]) -> Any:
        """It takes over what the user has added to the last of the `earlier` copies."""
        from mlflow.entities import Metric, Param

        before = max(
            earlier, key=lambda copy: (is_active(copy), copy.info.start_time), default=None
        )
        # A live copy is RUNNING from the start, so only its edition can tell that it is whole.
        is_live = content.status == "RUNNING"
        own = {
            **(_users_tags(before) if before else {}),
            **content.tags,
            **_stamps(entry),
            tags.EDITION: "begun" if is_live else entry.edition,
        }
        copy = self._client.create_run(experiment, content.start, own, content.name)
        metrics = [Metric(key, value, content.end, step) for key, value, step in content.metrics]
        if self._sorts_metrics and len(metrics) <= _MOST_IN_ONE_BATCH:
            metrics.reverse()  # MLflow builds a database row for each point newer than the last.
        parameters = [Param(*pair) for pair in content.parameters.items()]
        self._client.log_batch(copy.info.run_id, metrics, parameters)
        self._artifacts.put_texts(copy, content.files)
        if before:
            self._artifacts.carry_over(before, copy, but=FILES)
        if is_live:
            self._client.set_tag(copy.info.run_id, tags.EDITION, entry.edition)
        else:
            self._client.set_terminated(copy.info.run_id, content.status, content.end)
        return copy

    def amend(self, copy: Any, entry: Entry, content: Content) -> None:
        from mlflow.entities import Param, RunTag

        run, old = copy.info.run_id, copy.data.tags
        own = {**content.tags, **_stamps(entry)}
        if old.get(tags.EDITION) == entry.edition:
            own[tags.EDITION] = "begun"
        changed = [RunTag(key, value) for key, value in own.items() if old.get(key) != value]
        parameters = [
            Param(k, v) for k, v in content.parameters.items() if k not in copy.data.params
        ]
        self._client.log_batch(run, self._new_metrics(copy, content), parameters, changed)
        files = content.files
        if tags.EDITION not in old:  # Here a file that has one of the new names is the user's.
            present = self._artifacts.names(copy) if files else set()
            files = {name: text for name, text in files.items() if name not in present}
        elif tags.PARTIAL in old and (copy.info.status, content.status) != ("RUNNING", "RUNNING"):
            self._artifacts.remove(copy, set(FILES - files.keys()))
        self._artifacts.put_texts(copy, files)
        for key in (tags.PROGRESS, tags.PARTIAL):
            if key in old and key not in own:
                self._client.delete_tag(run, key)
        if copy.info.run_name != content.name and copy.info.run_name in content.names:
            self._client.update_run(run, name=content.name)
        if copy.info.status != content.status == "RUNNING":
            self._client.update_run(run, status=content.status)
        elif copy.info.status != content.status:
            self._client.set_terminated(run, content.status, content.end)
        self._client.set_tag(run, tags.EDITION, entry.edition)

    def _new_metrics(self, copy: Any, content: Content) -> list[Any]:
        """Those past each curve's end. A store in a folder would keep a resent one twice."""
        from mlflow.entities import Metric

        ends = {metric.key: metric for metric in copy.data._metric_objs}
        # Of two values at one step, MLflow shows the later.
        moment = max([content.end, *(metric.timestamp + 1 for metric in ends.values())])
        return [
            Metric(key, value, moment, step)
            for key, value, step in content.metrics
            if (end := ends.get(key)) is None
            or step > end.step
            or (step == end.step and value != end.value)
        ]


def _users_tags(copy: Any) -> dict[str, str]:
    return {
        key: value
        for key, value in copy.data.tags.items()
        if key == tags.DESCRIPTION or not key.startswith(("tracker.", "mlflow."))
    }


def _stamps(entry: Entry) -> dict[str, str]:
    # The stamp comes last: a copy that has it is taken to show the entry's scores.
    attempt = {tags.ATTEMPT: entry.attempt, tags.YARDSTICK: entry.yardstick}
    return {**(attempt if entry.attempt else {}), tags.STAMP: entry.stamp}


def _can_become(copy: Any, entry: Entry) -> bool:
    """Whether all that the copy shows is still true."""
    own = copy.data.tags
    for key, name in (("problem", entry.problem), ("algorithm", entry.algorithm)):
        if copy.data.params.get(key, own.get(key)) != names.fitted(name):
            return False
    if own.get(tags.ATTEMPT, entry.attempt) != entry.attempt:
        return False
    if own.get(tags.STAMP) == entry.stamp:
        return True
    if tags.ATTEMPT not in own or (copy.info.status == "FINISHED" != STATUSES[entry.status]):
        return False
    others = copy.data.metrics.keys() - {"archive_size", "feasible_share", "seconds"}
    is_scored = not all(key.startswith(bests.PREFIX) for key in others)
    return not is_scored or (tags.PARTIAL in own and own.get(tags.YARDSTICK) == entry.yardstick)


def _is_running(copy: Any) -> bool:
    return bool(copy.info.status == "RUNNING")
