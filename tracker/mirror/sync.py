"""Make MLflow agree with the database, exactly once per run.

One process at a time works on a database's mirror. It notes its intent before it makes a copy,
and a copy carries its run's uid from the moment it exists. So after a crash the next process
knows to look, finds the half-made copy and completes it.
"""

import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from tracker.errors import InputError
from tracker.locations import Location
from tracker.mirror import ledger
from tracker.mirror.artifacts import Artifacts
from tracker.mirror.client import connect
from tracker.mirror.content import RUN_TAG, STAMP_TAG, file_names, load_content
from tracker.mirror.experiments import (
    DELETED_TAG,
    SUMMARY_TAG,
    Experiments,
    is_active,
    is_summary,
    uid_of,
)
from tracker.mirror.ledger import Entry, Owner
from tracker.mirror.lock import one_at_a_time
from tracker.mirror.store import check_store
from tracker.storage.database import Database

_FILES_TAG = "tracker.files"
_LOST, _MOVED = "artifacts missing", "artifacts in another folder"


class Mirror:
    def __init__(self, database: Database, location: Location) -> None:
        self._database, self._location, self._target = database, location, location.identity

    @cached_property
    def client(self) -> Any:
        return connect(self._location)

    @cached_property
    def _experiments(self) -> Experiments:
        return Experiments(self.client)

    @cached_property
    def _artifacts(self) -> Artifacts:
        return Artifacts(self.client, self._location, self._database.location)

    def entries(self, study: str) -> list[Entry]:
        return self._database.read(partial(ledger.entries, target=self._target, study=study))

    def sync(
        self,
        study: str,
        *,
        audit: bool = True,
        advance: Callable[[], None] = lambda: None,
        artifacts: bool = True,
    ) -> int:
        """Returns how many runs were copied or mended.

        `audit` trusts MLflow over the ledger, and with `artifacts` looks for each run's files.
        """
        with one_at_a_time(self._database):
            entries = self.entries(study)
            pending = [entry for entry in entries if not entry.mirrored]
            if not (audit or pending):
                return 0
            if audit:
                self._remove_deleted(study)
            experiment = self._claim(study)
            copies: Mapping[str, list[Any]] = {}
            if audit or any(entry.noted for entry in pending):
                copies = _by_uid(self._experiments.runs(experiment))
            files = self._file_names(study) if audit and artifacts else {}
            wrong = {
                entry.uid
                for entry in (entries if audit else pending)
                if self._difference(entry, copies.get(entry.uid, []), files)
            }
            pending = [entry for entry in entries if not entry.mirrored or entry.uid in wrong]
            self._note(study, [{"run_uid": entry.uid} for entry in pending])
            for _ in range(len(entries) - len(pending)):
                advance()
            for entry in pending:
                self._mend(study, experiment.experiment_id, entry, copies.get(entry.uid, []), files)
                advance()
            return len(wrong)

    def differences(self, study: str) -> Iterator[tuple[int | None, str]]:
        """Run ids, or None for the summary, and what is wrong. Changes nothing."""
        if not check_store(self._location):
            yield from ((entry.run_id, "missing") for entry in self.entries(study))
            return
        owner, files = self._owner(study), self._file_names(study)
        own = self._experiments.find(owner)
        experiment = own or self._experiments.untagged(owner)
        runs = list(self._experiments.runs(experiment)) if experiment else []
        copies, has_moved = _by_uid(runs), own and self._artifacts.new_place(own)
        for entry in self.entries(study):
            if entry.uid in copies and not own:
                yield entry.run_id, "in a shared experiment"
            elif difference := self._difference(entry, copies.get(entry.uid, []), files):
                yield entry.run_id, difference
            elif has_moved and files.get(entry.run_id):
                yield entry.run_id, _MOVED
        for copy in self._experiments.leftovers(owner):
            yield int(copy.data.tags[RUN_TAG]), "deleted from the database"
        summaries = [run for run in runs if own and is_summary(run) and is_active(run)]
        if any(map(self._has_lost_files, summaries)):
            yield None, f"summary: {_LOST}"
        elif summaries and has_moved:
            yield None, f"summary: {_MOVED}"

    def orphans(self, *, anywhere: bool = False) -> dict[str, list[str]]:
        """`anywhere` includes copies noted for another MLflow, which may be this one, moved."""
        target = None if anywhere else self._target
        return self._database.read(partial(ledger.orphans, target=target))

    def remove_orphans(self) -> list[str]:
        """Delete the copies of deleted runs, and the emptied experiments of deleted studies.

        Returns the studies that lost copies.
        """
        with one_at_a_time(self._database):
            return [study for study in self.orphans(anywhere=True) if self._remove_deleted(study)]

    def publish_summary(self, study: str, stamp: str, write: Callable[[Path], None]) -> None:
        """Keep one summary run, holding the files that `write` puts in a folder."""
        with one_at_a_time(self._database):
            experiment = self._claim(study)
            summaries = self._experiments.runs(experiment, f"tags.`{SUMMARY_TAG}` = 'true'")
            old = list(filter(is_active, summaries))
            states = [(run.data.tags.get(STAMP_TAG), run.info.status) for run in old]
            if states == [(stamp, "FINISHED")] and not self._has_lost_files(old[0]):
                return
            for run in old:
                self.client.delete_run(run.info.run_id)
            with tempfile.TemporaryDirectory() as folder:
                write(Path(folder))
                files = "/".join(sorted(path.name for path in Path(folder).iterdir()))
                tags = {SUMMARY_TAG: "true", STAMP_TAG: stamp, _FILES_TAG: files}
                run = self.client.create_run(experiment.experiment_id, None, tags, "summary")
                self._artifacts.put_folder(run, folder)
            self.client.set_terminated(run.info.run_id)

    def experiment(self, study: str) -> str:
        """The id of the study's experiment, which is made or restored if need be."""
        return str(self._claim(study).experiment_id)

    def lacks_experiment(self, study: str) -> bool:
        owner = self._owner(study)
        return bool(owner.key) and self._experiments.find(owner) is None

    def _owner(self, study: str) -> Owner:
        return self._database.read(partial(ledger.owner, study=study))

    def _file_names(self, study: str) -> dict[int, set[str]]:
        return self._database.read(partial(file_names, study=study))

    def _claim(self, study: str) -> Any:
        owner = self._owner(study)
        if owner.key is None:
            raise InputError(f"the study '{study}' was deleted")
        experiment = self._experiments.claim(owner, self._artifacts.place_for(study))
        if place := self._artifacts.new_place(experiment):
            self._artifacts.move(experiment, self._experiments.runs(experiment), place)
        return experiment

    def _remove_deleted(self, study: str) -> bool:
        owner = self._owner(study)
        found = check_store(self._location) and self._experiments.remove_deleted(owner)
        if uids := list(owner.deleted_uids):
            self._database.write(partial(ledger.forget, target=self._target, uids=uids))
        return found

    def _note(self, study: str, copies: Sequence[dict[str, Any]]) -> None:
        self._database.write(partial(ledger.note, target=self._target, study=study, copies=copies))

    def _has_lost_files(self, summary: Any) -> bool:
        names = summary.data.tags.get(_FILES_TAG, "comparison.txt")
        return self._artifacts.are_lost(summary, set(names.split("/")))

    def _difference(
        self, entry: Entry, copies: list[Any], files: Mapping[int, set[str]]
    ) -> str | None:
        active = list(filter(is_active, copies))
        if len(active) != 1:
            return "duplicated" if active else "deleted in MLflow" if copies else "missing"
        if active[0].data.tags.get(STAMP_TAG) != entry.stamp:
            return "out of date"
        if not _is_complete(active[0]):
            return "incomplete"
        is_lost = self._artifacts.are_lost(active[0], files.get(entry.run_id, set()))
        return _LOST if is_lost else None

    def _mend(
        self,
        study: str,
        experiment: str,
        entry: Entry,
        copies: list[Any],
        files: Mapping[int, set[str]],
    ) -> None:
        current = [copy for copy in copies if copy.data.tags.get(STAMP_TAG) == entry.stamp]
        kept = max(current, key=lambda copy: (is_active(copy), _is_complete(copy)), default=None)
        for copy in filter(is_active, copies):
            if copy is not kept:
                self.client.delete_run(copy.info.run_id)
        if kept and not is_active(kept):
            self.client.restore_run(kept.info.run_id)
        if kept and DELETED_TAG in kept.data.tags:  # The run is back, from a backup.
            self.client.delete_tag(kept.info.run_id, DELETED_TAG)
        try:
            if not (kept and _is_complete(kept)):
                kept = self._fill(experiment, entry, kept)
            elif self._artifacts.are_lost(kept, files.get(entry.run_id, set())):
                content = self._database.read(partial(load_content, run=entry.run_id))
                self._artifacts.put_texts(kept, content.files)
        except InputError:
            return  # The run was deleted meanwhile.
        done = {"experiment_id": experiment, "mlflow_run_id": kept.info.run_id}
        self._note(study, [{"run_uid": entry.uid, "stamp": entry.stamp, **done}])

    def _fill(self, experiment: str, entry: Entry, copy: Any) -> Any:
        from mlflow.entities import Metric, Param

        content = self._database.read(partial(load_content, run=entry.run_id))
        if copy is None:
            tags = {**content.tags, STAMP_TAG: entry.stamp}
            copy = self.client.create_run(experiment, content.start, tags, content.name)
        copy_id = copy.info.run_id
        # Of a half-made copy. A store in a folder would keep a resent metric twice.
        sent = {
            (key, point.step)
            for key in copy.data.metrics
            for point in self.client.get_metric_history(copy_id, key)
        }
        metrics = [
            Metric(key, value, content.end, step)
            for key, value, step in content.metrics
            if (key, step) not in sent
        ]
        parameters = [
            Param(k, v) for k, v in content.parameters.items() if k not in copy.data.params
        ]
        self.client.log_batch(copy_id, metrics, parameters)
        self._artifacts.put_texts(copy, content.files)
        self.client.set_terminated(copy_id, content.status, content.end)
        return copy


def _by_uid(runs: Iterable[Any]) -> dict[str, list[Any]]:
    copies = defaultdict(list)
    for run in runs:
        copies[uid_of(run)].append(run)
    return copies


def _is_complete(copy: Any) -> bool:
    return copy.info.status in ("FINISHED", "FAILED")
