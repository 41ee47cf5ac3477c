"""Where an experiment's files are, and how they follow a folder that is moved or copied.

MLflow stores absolute places and has no call to change them, so they are rewritten in the store.
"""

import shutil
import tempfile
from collections.abc import Collection, Iterable, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Text, column, func, literal, table, update

from tracker.identity import digest
from tracker.locations import Location, home_folder, local_path
from tracker.storage.database import Database

_FOLDER = "mlflow-artifacts"


class Artifacts:
    def __init__(self, client: Any, store: Location, database: Location) -> None:
        self._client, self._store = client, store
        self._home = home_folder(store if store.path else database)

    def place_for(self, study: str) -> str | None:
        """For a new experiment. In a database, MLflow would choose the current folder."""
        if self._store.is_http or self._store.folder:
            return None
        return (self._home / _FOLDER / digest(study)[:12]).as_uri()

    def are_lost(self, run: Any, names: set[str]) -> bool:
        uri = run.info.artifact_uri
        if not names or (uri.startswith(f"{_FOLDER}:") and not self._store.is_http):
            return False  # Only the server that took these can list them.
        return not names <= self.names(run)

    def names(self, run: Any) -> set[str]:
        return {file.path for file in self._repository(run).list_artifacts()}

    def remove(self, run: Any, names: set[str]) -> None:
        for name in names and names & self.names(run):
            self._repository(run).delete_artifacts(name)

    def carry_over(self, old: Any, new: Any, but: Collection[str] = ()) -> None:
        if names := self.names(old).difference(but):
            with tempfile.TemporaryDirectory() as folder:
                for name in names:
                    self._repository(old).download_artifacts(name, folder)
                self.put_folder(new, folder)

    def put_folder(self, run: Any, folder: str) -> None:
        self._repository(run).log_artifacts(folder)

    def put_texts(self, run: Any, texts: Mapping[str, str]) -> None:
        if texts:
            with tempfile.TemporaryDirectory() as folder:
                for name, text in texts.items():
                    Path(folder, name).write_text(text, "utf-8")
                self.put_folder(run, folder)

    def new_place(self, experiment: Any) -> Path | None:
        """Where its files belong now, if the experiment still points to where they used to."""
        old = local_path(experiment.artifact_location)
        if old is None or self._store.is_http:
            return None
        if self._store.folder:
            new = self._store.folder / old.name if old.name == experiment.experiment_id else old
        # Postgres serves commands from many folders, so there only a vanished one has moved.
        elif old.parent.name == _FOLDER and (self._store.path or not old.parent.parent.exists()):
            new = self._home / _FOLDER / old.name
        else:
            new = old
        return None if new == old else new

    def move(self, experiment: Any, runs: Iterable[Any], new: Path) -> None:
        """Point the experiment and its runs to `new`. The old place may be the original's."""
        old_uri, old = experiment.artifact_location, local_path(experiment.artifact_location)
        for name in (run.info.run_id for run in runs):
            if old and (old / name).is_dir() and not (new / name).exists():
                shutil.copytree(old / name, new / name)
        if self._store.folder:
            _rewrite_files(new, old_uri, new.as_uri())
            return
        with closing(Database(self._store)) as store:
            number = int(experiment.experiment_id)
            store.write(lambda connection: _rewrite_rows(connection, number, old_uri, new.as_uri()))

    def _repository(self, run: Any) -> Any:
        """The client's own calls fetch the run again, and remember its place from before a move."""
        from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository

        return get_artifact_repository(run.info.artifact_uri, self._client.tracking_uri)


def _rewrite_rows(connection: Connection, experiment: int, old: str, new: str) -> None:
    for name, field in (("runs", "artifact_uri"), ("experiments", "artifact_location")):
        rows = table(name, column("experiment_id"), place := column(field, Text))
        connection.execute(
            update(rows)
            .where(rows.c.experiment_id == experiment, func.substr(place, 1, len(old)) == old)
            .values({field: literal(new, Text).concat(func.substr(place, len(old) + 1))})
        )


def _rewrite_files(experiment: Path, old: str, new: str) -> None:
    """The experiment's own file comes last, so that a killed rewrite is taken up again."""
    for file in [*experiment.glob("*/meta.yaml"), experiment / "meta.yaml"]:
        draft = file.with_suffix(".new")
        draft.write_text(file.read_text("utf-8").replace(f": {old}", f": {new}"), "utf-8")
        draft.replace(file)
