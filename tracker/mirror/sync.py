"""Make MLflow agree with the database, exactly once per run.

One process at a time works on a database's mirror. It notes its intent before it makes a copy,
and a copy carries its run's uid from the moment it exists. So after a crash the next process
knows to look, finds the half-made copy and completes it.
"""

import tempfile
import uuid
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from sqlalchemy import select

from tracker.errors import InputError
from tracker.identity import digest
from tracker.locations import Location, home_folder
from tracker.mirror import ledger
from tracker.mirror.client import connect, one_at_a_time
from tracker.mirror.content import RUN_TAG, STAMP_TAG, UID_TAG, load_content
from tracker.mirror.ledger import Entry
from tracker.storage.database import Database
from tracker.storage.models import Study

SUMMARY_TAG = "tracker.summary"
_EXPERIMENT_TAGS = {"mlflow.experimentKind": "custom_model_development"}
_ALL_RUNS = 3  # mlflow.entities.ViewType.ALL, which includes the deleted ones.


class Mirror:
    def __init__(self, database: Database, location: Location) -> None:
        self._database, self._location, self._target = database, location, location.identity

    @cached_property
    def client(self) -> Any:
        return connect(self._location)

    def entries(self, study: str) -> list[Entry]:
        return self._database.read(partial(ledger.entries, target=self._target, study=study))

    def sync(
        self, study: str, *, audit: bool = True, advance: Callable[[], None] = lambda: None
    ) -> int:
        """Returns how many runs were copied or restored. `audit` trusts MLflow over the ledger."""
        with one_at_a_time(self._database):
            entries = self.entries(study)
            pending = [entry for entry in entries if not entry.mirrored]
            if not (audit or pending):
                return 0
            experiment = self.experiment(study)
            copies: Mapping[str, list[Any]] = {}
            if audit or any(entry.noted for entry in pending):
                copies = self._copies(experiment)
                pending = [
                    e for e in entries if not e.mirrored or _difference(e, copies.get(e.uid, []))
                ]
            self._note(study, [{"run_uid": entry.uid} for entry in pending])
            for _ in range(len(entries) - len(pending)):
                advance()
            changed = 0
            for entry in pending:
                changed += bool(_difference(entry, copies.get(entry.uid, [])))
                self._mend(study, experiment, entry, copies.get(entry.uid, []))
                advance()
            return changed

    def differences(self, study: str) -> Iterator[tuple[int | None, str]]:
        """Run ids and what is wrong with their copies. Changes nothing."""
        exists = not self._location.path or self._location.path.exists()
        experiment = self.client.get_experiment_by_name(study) if exists else None
        copies = self._copies(experiment.experiment_id) if experiment else {}
        for entry in self.entries(study):
            if difference := _difference(entry, copies.get(entry.uid, [])):
                yield entry.run_id, difference
        for uid in self.orphans().get(study, []):
            for copy in filter(_is_active, copies.get(uid, [])):
                yield int(copy.data.tags[RUN_TAG]), "deleted from the database"

    def orphans(self) -> dict[str, list[str]]:
        return self._database.read(partial(ledger.orphans, target=self._target))

    def remove_orphans(self) -> None:
        """Delete the copies of deleted runs, and the emptied experiments of deleted studies."""
        with one_at_a_time(self._database):
            for study, uids in self.orphans().items():
                if experiment := self.client.get_experiment_by_name(study):
                    self._remove(study, experiment, uids)
                self._database.write(partial(ledger.forget, target=self._target, uids=uids))

    def publish_summary(self, study: str, stamp: str, write: Callable[[Path], None]) -> None:
        """Keep one summary run, holding the files that `write` puts in a folder."""
        with one_at_a_time(self._database):
            experiment = self.experiment(study)
            old = [
                run
                for run in self._search(experiment, f"tags.`{SUMMARY_TAG}` = 'true'")
                if _is_active(run)
            ]
            if [(r.data.tags.get(STAMP_TAG), r.info.status) for r in old] == [(stamp, "FINISHED")]:
                return
            for run in old:
                self.client.delete_run(run.info.run_id)
            tags = {SUMMARY_TAG: "true", STAMP_TAG: stamp}
            run_id = self.client.create_run(experiment, tags=tags, run_name="summary").info.run_id
            with tempfile.TemporaryDirectory() as folder:
                write(Path(folder))
                self.client.log_artifacts(run_id, folder)
            self.client.set_terminated(run_id)

    def experiment(self, study: str) -> str:
        """The id of the study's experiment, which is made or restored if need be."""
        experiment = self.client.get_experiment_by_name(study)
        if experiment is None:
            # A server chooses the place itself; without one MLflow would use the current folder.
            home = home_folder(self._location if self._location.path else self._database.location)
            folder = home / "mlflow-artifacts" / digest(study)[:12]
            artifacts = None if self._location.is_http else folder.as_uri()
            return str(self.client.create_experiment(study, artifacts, _EXPERIMENT_TAGS))
        if experiment.lifecycle_stage != "active":
            self.client.restore_experiment(experiment.experiment_id)
        return str(experiment.experiment_id)

    def _search(self, experiment: str, condition: str = "") -> Iterator[Any]:
        token = None
        while True:
            page = self.client.search_runs(
                [experiment], condition, _ALL_RUNS, 500, page_token=token
            )
            yield from page
            if not (token := page.token):
                return

    def _copies(self, experiment: str) -> dict[str, list[Any]]:
        copies = defaultdict(list)
        for run in self._search(experiment):
            copies[run.data.tags.get(UID_TAG, "")].append(run)
        return copies

    def _note(self, study: str, copies: Sequence[dict[str, Any]]) -> None:
        self._database.write(partial(ledger.note, target=self._target, study=study, copies=copies))

    def _mend(self, study: str, experiment: str, entry: Entry, copies: list[Any]) -> None:
        current = [copy for copy in copies if copy.data.tags.get(STAMP_TAG) == entry.stamp]
        kept = max(current, key=lambda copy: (_is_active(copy), _is_complete(copy)), default=None)
        for copy in filter(_is_active, copies):
            if copy is not kept:
                self.client.delete_run(copy.info.run_id)
        if kept and not _is_active(kept):
            self.client.restore_run(kept.info.run_id)
        copy_id = kept.info.run_id if kept else None
        if not (kept and _is_complete(kept)):
            try:
                copy_id = self._fill(experiment, entry, copy_id)
            except InputError:
                return  # The run was deleted meanwhile.
        done = {"stamp": entry.stamp, "experiment_id": experiment, "mlflow_run_id": copy_id}
        self._note(study, [{"run_uid": entry.uid, **done}])

    def _fill(self, experiment: str, entry: Entry, copy_id: str | None) -> str:
        from mlflow.entities import Metric, Param

        content = self._database.read(partial(load_content, run=entry.run_id))
        if copy_id is None:
            tags = {**content.tags, STAMP_TAG: entry.stamp}
            copy_id = str(
                self.client.create_run(experiment, content.start, tags, content.name).info.run_id
            )
        # Fixed timestamps make a resent metric a repeat, which MLflow drops.
        metrics = [Metric(key, value, content.end, step) for key, value, step in content.metrics]
        self.client.log_batch(
            copy_id, metrics, [Param(*pair) for pair in content.parameters.items()]
        )
        for name, text in content.files.items():
            self.client.log_text(copy_id, text, name)
        self.client.set_terminated(copy_id, content.status, content.end)
        return copy_id

    def _remove(self, study: str, experiment: Any, uids: list[str]) -> None:
        if experiment.lifecycle_stage != "active":
            self.client.restore_experiment(experiment.experiment_id)
        doomed, others = set(uids), 0
        for run in list(filter(_is_active, self._search(experiment.experiment_id))):
            if run.data.tags.get(UID_TAG) in doomed or SUMMARY_TAG in run.data.tags:
                self.client.delete_run(run.info.run_id)
            else:
                others += 1
        if not others and not self._database.rows(select(Study.id).filter_by(name=study)):
            # A deleted experiment keeps its name, which a later study may want.
            name = f"{study[:200]} (deleted {uuid.uuid4().hex[:8]})"
            self.client.rename_experiment(experiment.experiment_id, name)
            self.client.delete_experiment(experiment.experiment_id)


def _is_active(copy: Any) -> bool:
    return bool(copy.info.lifecycle_stage == "active")


def _is_complete(copy: Any) -> bool:
    return copy.info.status in ("FINISHED", "FAILED")


def _difference(entry: Entry, copies: list[Any]) -> str | None:
    active = list(filter(_is_active, copies))
    if len(active) != 1:
        return "duplicated" if active else "deleted in MLflow" if copies else "missing"
    if active[0].data.tags.get(STAMP_TAG) != entry.stamp:
        return "out of date"
    return None if _is_complete(active[0]) else "incomplete"
