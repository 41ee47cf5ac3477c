"""MLflow stores to mirror into, and what they hold."""

import atexit
import shutil
import socket
import tempfile
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import pytest

from tests.support.fork_server import QUICK_SUMMARIES
from tracker.locations import Location, local_path
from tracker.mirror.client import connect


@cache
def _empty_store():
    folder = Path(tempfile.mkdtemp(prefix="tracker-mlflow-"))
    atexit.register(shutil.rmtree, folder)
    connect(Location.of_file(folder / "mlflow.db"))
    return folder / "mlflow.db"


def new_store(path="mlflow.db"):
    """Copying one is much faster than MLflow's migrations."""
    return Location.of_file(shutil.copy(_empty_store(), path))


def copies(client, name, view=1):
    """By our run id. View 1 is the active runs, and 3 includes the deleted."""
    runs = client.search_runs(
        [client.get_experiment_by_name(name).experiment_id], run_view_type=view
    )
    found = sorted(
        (int(r.data.tags["tracker.run_id"]), r.info.run_id, r)
        for r in runs
        if "tracker.run_id" in r.data.tags
    )
    return [(run_id, run) for run_id, _, run in found]


def overview(client, name="s"):
    """The rows by name, in the order in which they are shown."""
    runs = client.search_runs(
        [client.get_experiment_by_name(name).experiment_id],
        "tags.`tracker.overview` = 'true'",
        order_by=["tags.`tracker.order`"],
    )
    assert len({run.info.run_name for run in runs}) == len(runs)
    return {run.info.run_name: run for run in runs}


def summaries(client, name="s"):
    experiment = client.get_experiment_by_name(name).experiment_id
    return client.search_runs([experiment], "run_name = 'summary'")


def files(run):
    return {path.name: path for path in local_path(run.info.artifact_uri).glob("*")}


@pytest.fixture(autouse=True)
def quick_summaries(monkeypatch):
    for module, name, stand_in in QUICK_SUMMARIES:
        monkeypatch.setattr(f"{module}.{name}", stand_in)


def differences(cli):
    result = cli.attempt("mlflow", "sync", "--check", "--format", "csv")
    rows = [line.split(",", 1)[1] for line in result.out.splitlines()[1:]]
    assert result.code == bool(rows), result.err
    return rows


@contextmanager
def dead_port():
    """A port that we hold, and that refuses connections."""
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        yield holder.getsockname()[1]
