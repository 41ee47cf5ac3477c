"""Give each study an experiment of its own, and leave everybody else's alone.

A tag on the experiment says whose it is, since a name may be taken by the user or by another
database. An experiment without the tag is known by the copies that it holds.
"""

import uuid
from collections.abc import Callable, Iterator
from typing import Any

from tracker.mirror import tags
from tracker.mirror.ledger import Owner

SUMMARY_TAG, OWNER_TAG, DELETED_TAG = tags.SUMMARY, "tracker.study", tags.DELETED
_KIND_TAG, _KIND = "mlflow.experimentKind", "custom_model_development"
_NOBODY, _DEFAULT_EXPERIMENT = "deleted", "0"
_PAGE = 500
_ALL = 3  # mlflow.entities.ViewType.ALL, which includes what is in the trash.


class Experiments:
    def __init__(self, client: Any) -> None:
        self._client = client

    def runs(self, experiment: Any, condition: str = "") -> Iterator[Any]:
        return _pages(self._client.search_runs, [experiment.experiment_id], condition, _ALL, _PAGE)

    def find(self, owner: Owner) -> Any:
        """The study's experiment, or None. Changes nothing."""
        if owner.key and (tagged := self._tagged(f"= '{owner.key}'")):
            return tagged[0]
        untagged = self.untagged(owner)
        return untagged if untagged and self._is_own(untagged, owner) else None

    def untagged(self, owner: Owner) -> Any:
        """The experiment of the study's name, if no study has claimed it."""
        named = self._client.get_experiment_by_name(owner.study)
        return named if named and OWNER_TAG not in named.tags else None

    def claim(self, owner: Owner, artifacts: str | None) -> Any:
        """The study's experiment, which is made, adopted or restored if need be."""
        experiment = self.find(owner)
        if experiment is None:
            self._leave_shared(owner)
            return self._client.get_experiment(self._create(owner, artifacts))
        if not _is_open(experiment):
            self._restore(experiment, owner)
        if OWNER_TAG not in experiment.tags:
            self._client.set_experiment_tag(experiment.experiment_id, OWNER_TAG, owner.key)
        return experiment

    def leftovers(self, owner: Owner) -> Iterator[Any]:
        """The copies of deleted runs that are not in the trash."""
        for experiment in self._homes(owner):
            yield from filter(is_active, self._doomed(experiment, owner))

    def remove_deleted(self, owner: Owner) -> bool:
        """Trash the copies of deleted runs, and a deleted study's emptied experiment. Any found?"""
        found = False
        for experiment in self._homes(owner):
            doomed = self._doomed(experiment, owner)
            if all(DELETED_TAG in run.data.tags and not is_active(run) for run in doomed):
                continue
            is_own = OWNER_TAG in experiment.tags or self._is_own(experiment, owner)
            if not _is_open(experiment):
                if not is_own:
                    continue
                self._restore(experiment, owner)
            for run in self._doomed(experiment, owner):
                self._bury(run)
            if is_own:
                self._clear(experiment, owner)
            found = True
        return found

    def _tagged(self, comparison: str) -> list[Any]:
        condition = f"tags.`{OWNER_TAG}` {comparison}"
        found = _pages(self._client.search_experiments, _ALL, _PAGE, condition)
        return sorted(found, key=lambda experiment: experiment.creation_time)

    def _homes(self, owner: Owner) -> list[Any]:
        """Where deleted runs may have copies: also under a deleted study of the same name."""
        homes = [
            experiment
            for experiment in self._tagged(f"!= '{_NOBODY}'")
            if experiment.tags[OWNER_TAG] == owner.key
            or experiment.experiment_id in owner.deleted_from
            # A copy that was only begun has no experiment in the ledger.
            or (owner.deleted_uids and not owner.deleted_from and experiment.name == owner.study)
        ]
        return [*homes, *filter(None, [self.untagged(owner)])]

    def _doomed(self, experiment: Any, owner: Owner) -> list[Any]:
        is_current = experiment.tags.get(OWNER_TAG, owner.key) == owner.key
        marked = f"tags.`{DELETED_TAG}` = 'true'"
        return [
            run
            for run in self.runs(experiment, "" if owner.deleted_uids else marked)
            if uid_of(run) in owner.deleted_uids
            or (is_current and DELETED_TAG in run.data.tags and uid_of(run) not in owner.uids)
        ]

    def _bury(self, run: Any) -> None:
        """The ledger forgets a deleted run, so a tag must tell its copy if that is restored."""
        if DELETED_TAG not in run.data.tags:
            if not is_active(run):
                self._client.restore_run(run.info.run_id)
            self._client.set_tag(run.info.run_id, DELETED_TAG, "true")
        elif not is_active(run):
            return
        self._client.delete_run(run.info.run_id)

    def _restore(self, experiment: Any, owner: Owner) -> None:
        """MLflow brings back every run with an experiment, also those deleted before it."""
        self._client.restore_experiment(experiment.experiment_id)
        for run in list(filter(is_active, self.runs(experiment))):
            if uid_of(run) not in owner.uids:
                self._client.delete_run(run.info.run_id)

    def _clear(self, experiment: Any, owner: Owner) -> None:
        """Trash the outdated summary and overview, and a deleted study's emptied experiment."""
        runs = list(filter(is_active, self.runs(experiment)))
        for run in filter(_is_derived, runs):
            self._client.delete_run(run.info.run_id)
        is_current = owner.key and experiment.tags.get(OWNER_TAG, owner.key) == owner.key
        if not is_current and all(map(_is_derived, runs)):
            self._client.set_experiment_tag(experiment.experiment_id, OWNER_TAG, _NOBODY)
            # A deleted experiment keeps its name, which a later study may want.
            name = f"{owner.study[:200]} (deleted {uuid.uuid4().hex[:8]})"
            self._client.rename_experiment(experiment.experiment_id, name)
            self._client.delete_experiment(experiment.experiment_id)

    def _is_own(self, untagged: Any, owner: Owner) -> bool:
        """Whether it is unused, or we made it and it holds this database's copies alone."""
        if next(self.runs(untagged), None) is None:  # Users make one to choose its artifact place.
            return _is_open(untagged) and untagged.experiment_id != _DEFAULT_EXPERIMENT
        if untagged.tags.get(_KIND_TAG) != _KIND:
            return False
        known, has_ours = owner.uids | owner.deleted_uids, False
        for run in self.runs(untagged):
            if uid_of(run) in known or DELETED_TAG in run.data.tags:
                has_ours = True
            elif uid_of(run) and is_active(run):
                return False
        return has_ours

    def _leave_shared(self, owner: Owner) -> None:
        """Take our copies out of an experiment that is also another's. MLflow cannot move them."""
        shared = self.untagged(owner)
        runs = list(filter(is_active, self.runs(shared))) if shared else []
        if own := [run for run in runs if uid_of(run) in owner.uids]:
            for run in [*filter(_is_derived, runs), *own]:
                self._client.delete_run(run.info.run_id)

    def _create(self, owner: Owner, artifacts: str | None) -> str:
        from mlflow.exceptions import MlflowException

        own = {_KIND_TAG: _KIND, OWNER_TAG: owner.key}
        try:
            return str(self._client.create_experiment(owner.study, artifacts, own))
        except MlflowException as error:
            if error.error_code != "RESOURCE_ALREADY_EXISTS":
                raise
        name = f"{owner.study[:240]} ({uuid.uuid4().hex[:8]})"
        return str(self._client.create_experiment(name, artifacts, own))


def _pages(search: Callable[..., Any], *arguments: object) -> Iterator[Any]:
    token = None
    while True:
        yield from (page := search(*arguments, page_token=token))
        if not (token := page.token):
            return


def uid_of(run: Any) -> str:
    return str(run.data.tags.get(tags.UID, ""))


def is_active(run: Any) -> bool:
    return bool(run.info.lifecycle_stage == "active")


def _is_derived(run: Any) -> bool:
    return SUMMARY_TAG in run.data.tags or tags.OVERVIEW in run.data.tags


def _is_open(experiment: Any) -> bool:
    return bool(experiment.lifecycle_stage == "active")
