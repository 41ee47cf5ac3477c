"""Make MLflow agree with the database, exactly once per run.

One process at a time works on a database's mirror. It notes its intent before it makes a copy,
and a copy carries its run's uid from the moment it exists. So after a crash the next process
knows to look, finds the half-made copy and completes it.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from sqlalchemy import Connection

from tracker.errors import InputError
from tracker.locations import Location
from tracker.mirror import bests, ledger, states, tags
from tracker.mirror.artifacts import Artifacts
from tracker.mirror.client import connect
from tracker.mirror.content import Content, file_names, load_content
from tracker.mirror.copies import LOST, Copies, difference
from tracker.mirror.derived import MOVED, Derived
from tracker.mirror.experiments import SUMMARY_TAG as SUMMARY_TAG
from tracker.mirror.experiments import Experiments, is_active
from tracker.mirror.finding import find_copies
from tracker.mirror.ledger import Entry, Owner
from tracker.mirror.lock import one_at_a_time
from tracker.mirror.store import check_store
from tracker.storage.database import Database
from tracker.storage.models import Run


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

    @cached_property
    def _copies(self) -> Copies:
        is_database = not (self._location.is_http or self._location.folder)
        return Copies(self.client, self._artifacts, sorts_metrics=is_database)

    def entries(self, study: str) -> list[Entry]:
        return self._database.read(partial(ledger.entries, target=self._target, study=study))

    def sync(
        self,
        study: str,
        *,
        audit: bool = True,
        advance: Callable[[], None] = lambda: None,
        artifacts: bool = True,
        quick: bool = False,
    ) -> int:
        """Returns how many runs were copied or mended.

        `audit` trusts MLflow over the ledger, and with `artifacts` looks for each run's files.
        `quick` does not see that a finished run has changed.
        """
        with one_at_a_time(self._database):
            listing = states.unsettled if quick else ledger.entries
            entries = self._database.read(partial(listing, target=self._target, study=study))
            pending = [entry for entry in entries if not entry.mirrored]
            if not (audit or pending):
                return 0
            if audit:
                self._remove_deleted(study)
            experiment = self._claim(study)
            wanted = None if audit else [entry for entry in pending if entry.noted]
            copies = find_copies(self._experiments, experiment, wanted)
            files = self._file_names(study) if audit and artifacts else {}
            wrong = {
                entry.uid
                for entry in (entries if audit else pending)
                if self._difference(entry, copies[entry.uid], files)
            }
            pending = [entry for entry in entries if not entry.mirrored or entry.uid in wrong]
            self._database.write(
                partial(ledger.begin, target=self._target, study=study, pending=pending)
            )
            for _ in range(len(entries) - len(pending)):
                advance()
            with ledger.noting(self._database, self._target, study) as note:
                for entry in pending:
                    with suppress(InputError):  # The run was deleted meanwhile.
                        own, is_wrong = copies.pop(entry.uid, []), entry.uid in wrong
                        note(self._mend(study, experiment.experiment_id, entry, own, is_wrong))
                    advance()
            return len(wrong)

    def differences(self, study: str) -> Iterator[tuple[int | None, str]]:
        """Run ids, or None for the study as a whole, and what is wrong. Changes nothing."""
        entries = self.entries(study)
        if not check_store(self._location):
            yield from ((e.run_id, found) for e in entries if (found := difference(e, [])))
            return
        owner, files = self._owner(study), self._file_names(study)
        own = self._experiments.find(owner)
        experiment = own or self._experiments.untagged(owner)
        copies = find_copies(self._experiments, experiment)
        has_moved = own and self._artifacts.new_place(own)
        for entry in entries:
            if entry.uid in copies and not own:
                yield entry.run_id, "in a shared experiment"
            elif found := self._difference(entry, copies[entry.uid], files):
                yield entry.run_id, found
            elif has_moved and files.get(entry.run_id):
                yield entry.run_id, MOVED
        for copy in self._experiments.leftovers(owner):
            yield int(copy.data.tags[tags.RUN]), "deleted from the database"
        if own and owner.key:
            from tracker.mirror.overview import load_overview

            derived = Derived(self.client, self._artifacts, own)
            overview = load_overview(self._database, study)
            yield from ((None, found) for found in derived.differences(overview))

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
            self.derived(study).publish_summary(stamp, write)

    def derived(self, study: str) -> Derived:
        """For whoever holds the lock."""
        return Derived(self.client, self._artifacts, self._claim(study))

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

    def _difference(
        self, entry: Entry, copies: list[Any], files: Mapping[int, set[str]]
    ) -> str | None:
        if (found := difference(entry, copies)) or entry.status in ("running", "void"):
            return found
        (copy,) = filter(is_active, copies)
        return LOST if self._artifacts.are_lost(copy, files.get(entry.run_id, set())) else None

    def _mend(
        self, study: str, experiment: str, entry: Entry, copies: list[Any], is_wrong: bool
    ) -> dict[str, Any]:
        """Returns the copy's line in the ledger."""
        content = None
        if is_wrong:
            load = partial(self._load, study=study, entry=entry, copies=copies)
            entry, content = self._database.read(load)
        if content is None:
            self._copies.stop(copies if entry.status == "void" else [])
            kept = next(filter(is_active, copies), None)
        elif kept := self._copies.keep_one(entry, copies):
            self._copies.amend(kept, entry, content)
        else:
            kept = self._copies.create(experiment, entry, content, copies)
        place = {"experiment_id": experiment, "mlflow_run_id": kept and kept.info.run_id}
        return {"run_uid": entry.uid, "stamp": entry.edition, **place}

    def _load(
        self, connection: Connection, study: str, entry: Entry, copies: list[Any]
    ) -> tuple[Entry, Content | None]:
        if entry.status != "finished":  # It may have moved on, and its stamps must fit the content.
            now = ledger.entries(connection, self._target, study, Run.id == entry.run_id)
            entry = now[0] if now else entry
        if entry.status == "void":
            return entry, None
        return entry, load_content(
            connection, entry.run_id, with_bests=any(map(bests.are_in, copies))
        )
