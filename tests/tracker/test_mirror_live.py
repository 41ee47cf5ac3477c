"""One MLflow run shows a run from its first saved generations to its end."""

import json
import sqlite3
from contextlib import closing, suppress

import pytest

from tests.support.commands import wait_until
from tests.support.mirrors import copies, differences, files, new_store, overview
from tests.support.mirrors import quick_summaries as quick_summaries
from tracker import Tracker
from tracker.locations import Location, database_location
from tracker.mirror.client import connect
from tracker.mirror.sync import Mirror
from tracker.storage.schema import open_database


@pytest.fixture
def client(monkeypatch):
    monkeypatch.setattr("tracker.execution.recording._LEAST_SECONDS_BETWEEN_SAVES", 0.01)
    return connect(new_store())


def record(cli, problem="10c"):
    return Tracker(cli.db).record(study="s", problem=problem, algorithm="a", seed=1)


def go_on(cli, run, generations):
    for generation in generations:
        run.log_generation([[6000 - generation, 2.0], [7000, 1.5]])
    saved = "SELECT max(generation) FROM run_history"
    # Not by the command, which would swap standard output under the recording's thread.
    wait_until(lambda: Tracker(cli.db).sql(saved).iloc[0, 0] == generations[-1])


def poll(cli, client):
    """As a follower does. Returns the one copy."""
    with closing(open_database(database_location(str(cli.db)), "write")) as database:
        Mirror(database, Location.of_file("mlflow.db")).sync("s", audit=False, quick=True)
    ((_, copy),) = copies(client, "s")
    return copy


def curve(client, copy, key="hypervolume"):
    return [(point.step, point.value) for point in client.get_metric_history(copy.info.run_id, key)]


def change(cli, assignments):
    with closing(sqlite3.connect(cli.db)) as database, database:
        database.execute(f"UPDATE tracker_runs SET {assignments}")


@pytest.mark.parametrize(
    ("any_cli", "problem"), [("postgres", "10c"), ("sqlite", "pooled")], indirect=["any_cli"]
)
def test_a_live_run_grows_and_finishes_as_the_same_copy(any_cli, client, problem):
    cli = any_cli
    with record(cli, problem) as run:
        go_on(cli, run, range(3))
        first = poll(cli, client)
        assert first.info.status == "RUNNING" and not files(first)
        assert curve(client, first, "archive_size") == [(0, 2), (1, 2), (2, 2)]
        go_on(cli, run, range(3, 300))
        later = poll(cli, client)
        assert later.data.tags["tracker.progress"] == "running, generation 299"
        if problem == "pooled":
            assert curve(client, later, "best f1")[:3] == [(0, 6000), (1, 5999), (2, 5998)]
            assert later.data.metrics["best f2"] == 1.5
        assert 100 < len(curve(client, later, "archive_size")) < 150
    last = poll(cli, client)
    assert (last.info.run_id, last.info.status) == (first.info.run_id, "FINISHED")
    assert not {"tracker.partial", "tracker.progress"} & set(last.data.tags)
    assert set(files(last)) == {"front.csv", "front.svg"}
    history = dict(cli.sql("SELECT generation, hypervolume FROM run_history"))
    points = curve(client, last)
    assert points == sorted(dict(points).items()) and dict(points).items() <= history.items()
    assert last.data.metrics["hypervolume"] == cli.json("runs")[0]["hypervolume"] > 0


def test_a_run_that_is_cut_short_is_partial_until_it_is_finished(cli, client):
    with suppress(ZeroDivisionError), record(cli) as run:
        go_on(cli, run, range(5))
        first = poll(cli, client)
        raise ZeroDivisionError
    cli("mlflow", "sync")
    failed = poll(cli, client)
    assert (failed.info.run_id, failed.info.status) == (first.info.run_id, "FAILED")
    assert failed.info.run_name == "10c a seed 1 (partial)"
    assert failed.data.tags["tracker.partial"] == "true"
    assert set(files(failed)) == {"error.txt", "front.csv", "front.svg"}
    assert len(curve(client, failed)) == 5
    row = overview(client)["a on 10c"].data
    assert (row.metrics, row.tags["note"]) == ({"finished runs": 0}, "1 failed")

    def shown_in(view):
        tag = client.get_experiment_by_name("s").tags[f"mlflow.sharedViewState.tracker-{view}"]
        return len(client.search_runs(["1"], json.loads(tag)["searchFilter"]))

    assert [shown_in(view) for view in ("runs", "seeds-1", "unfinished")] == [0, 0, 1]

    # It is resumed, interrupted, and resumed to its end, all in one attempt.
    change(cli, "status = 'running', lease_expires = 1e12")
    assert poll(cli, client).info.status == "RUNNING"
    change(cli, "status = 'queued'")
    assert "1,no longer running" in differences(cli)
    assert poll(cli, client).info.status == "KILLED"
    change(cli, "status = 'finished', error = NULL")
    last = poll(cli, client)
    assert (last.info.run_id, last.info.run_name) == (first.info.run_id, "10c a seed 1")
    assert set(files(last)) == {"front.csv", "front.svg"}
    assert [shown_in(view) for view in ("runs", "seeds-1", "unfinished")] == [1, 1, 0]


def test_a_run_that_starts_afresh_or_is_deleted_leaves_nothing_running(cli, client):
    with suppress(ZeroDivisionError), record(cli) as run:
        go_on(cli, run, range(9))
        first = poll(cli, client)
        raise ZeroDivisionError
    with suppress(ZeroDivisionError), record(cli) as run:
        go_on(cli, run, range(2))
        second = poll(cli, client)
        assert second.info.run_id != first.info.run_id and len(curve(client, second)) == 2
        raise ZeroDivisionError
    change(cli, "status = 'queued'")
    with closing(sqlite3.connect(cli.db)) as database, database:
        database.execute("DELETE FROM tracker_generations")
    assert poll(cli, client).info.status == "KILLED"
    cli("delete", 1, "--yes")
    assert not client.search_runs([first.info.experiment_id], "tags.problem = '10c'", 1)


def test_curves_of_best_values_go_on_to_the_end(cli, client):
    with record(cli, "pooled") as run:
        go_on(cli, run, range(3))
        assert poll(cli, client).data.metrics["best f1"] == 5998
        run.log_generation([[10, 2.0]])
    assert poll(cli, client).data.metrics["best f1"] == 10


def test_a_copy_that_is_replaced_keeps_what_the_user_added(cli, client):
    with record(cli) as run:
        go_on(cli, run, range(3))
        old = poll(cli, client).info.run_id
        mine = {"checked": "yes", "mlflow.note.content": "Looks good."}
        for key, value in mine.items():
            client.set_tag(old, key, value)
        client.log_text(old, "kept", "plots/mine.txt")
        with closing(sqlite3.connect(cli.db)) as database, database:
            database.execute("UPDATE tracker_configurations SET algorithm = 'b'")
        new = poll(cli, client)
    assert (new.info.run_name, new.data.params["algorithm"]) == ("10c b seed 1", "b")
    assert mine.items() <= new.data.tags.items()
    assert (files(new)["plots"] / "mine.txt").read_text() == "kept"
